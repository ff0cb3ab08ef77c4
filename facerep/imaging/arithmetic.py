"""Pixel-by-pixel arithmetic on float32 images, whose values run from 0 to 1.

A *plane* is an (H, W) array with one number for each pixel, such as a weight or a mask.
"""

import cv2
import numpy as np

from facerep.io.images.pixels import Pixels, white_level

EPSILON = 1e-12  # guards a division against a divisor of 0
_LUMA_WEIGHTS = np.array([[0.299, 0.587, 0.114]], np.float32)  # of R, G and B, by ITU-R BT.601


def luma(image: Pixels) -> Pixels:
    """Return the brightness of an (H, W, 3) RGB image, as a plane."""
    return cv2.transform(image, _LUMA_WEIGHTS)


def gray_to_rgb(plane: Pixels) -> Pixels:
    """Return an (H, W, 3) image that has ``plane`` in every channel."""
    return cv2.merge([plane, plane, plane])


def to_uint8(image: Pixels) -> Pixels:
    """Return a float image in 8 bits. Values over 1 saturate; negative ones lose their sign."""
    return cv2.convertScaleAbs(image, alpha=255)


def to_float32(image: Pixels) -> Pixels:
    """Return a float32 copy of an image of any depth, scaled so that white is 1."""
    floats = image.astype(np.float32)
    floats *= 1 / white_level(image.dtype)
    return floats


def multiply_channels(image: Pixels, factor: Pixels) -> Pixels:
    """Return ``image`` with each channel multiplied by the plane ``factor``."""
    if image.ndim == 2:
        return image * factor
    # Repeating the plane for each channel is faster than NumPy's broadcast over a short last axis.
    channel_count = image.shape[2]
    return image * cv2.merge([factor] * channel_count)


def lerp(first: Pixels, second: Pixels, fraction: Pixels) -> Pixels:
    """Interpolate linearly: ``first`` where the plane ``fraction`` is 0, ``second`` where 1."""
    mixed: Pixels = first + multiply_channels(second - first, fraction)
    return mixed


def smoothstep(values: Pixels, low: float, high: float) -> Pixels:
    """Return 0 where ``values`` are at ``low``, 1 at ``high``, and a cubic S-curve in between.

    The result is constant beyond both. ``low`` may exceed ``high``, which gives a falling curve.
    """
    start = np.float32(low)
    width = np.float32(high - low)
    t = np.clip((values - start) / width, 0, 1)
    step: Pixels = t * t * (3 - 2 * t)
    return step


def smooth_greater(values: Pixels, limit: float) -> Pixels:
    """Return a smooth version of ``values > limit``, for a positive ``limit``.

    The result rises from 0 at two thirds of the limit to 1 at four thirds of it.
    """
    half_width = limit / 3
    return smoothstep(values, limit - half_width, limit + half_width)


def masked_mean(values: Pixels, region: Pixels) -> float:
    """Return the mean of ``values`` weighted by the mask ``region``, or 0 if the mask is empty."""
    weighted_sum = np.sum(values * region)
    area = np.sum(region)
    return float(weighted_sum / (area + EPSILON))
