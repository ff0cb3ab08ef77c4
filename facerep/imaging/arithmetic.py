"""Arithmetic on float32 images and the planes that weigh them, pixel by pixel."""

import cv2
import numpy as np

from facerep.io.images.pixels import Pixels, white_level

EPSILON = 1e-12  # keeps a divisor from 0
_LUMA = np.array([[0.299, 0.587, 0.114]], np.float32)


def luma(image: Pixels) -> Pixels:
    return cv2.transform(image, _LUMA)


def gray_to_rgb(plane: Pixels) -> Pixels:
    return cv2.merge([plane] * _LUMA.size)


def to_uint8(image: Pixels) -> Pixels:
    return cv2.convertScaleAbs(image, alpha=255)


def to_float32(image: Pixels) -> Pixels:
    floats = image.astype(np.float32)
    floats *= 1 / white_level(image.dtype)
    return floats


def multiply_channels(image: Pixels, factor: Pixels) -> Pixels:
    """Each channel of ``image`` times the plane ``factor``; NumPy's broadcast is slow at this."""
    return image * (factor if image.ndim == 2 else cv2.merge([factor] * image.shape[2]))


def lerp(first: Pixels, second: Pixels, share: Pixels) -> Pixels:
    """``first`` where ``share`` is 0, ``second`` where it is 1."""
    mixed: Pixels = first + multiply_channels(second - first, share)
    return mixed


def smoothstep(values: Pixels, low: float, high: float) -> Pixels:
    """A smooth step from 0 at ``low`` to 1 at ``high``."""
    t = np.clip((values - np.float32(low)) / np.float32(high - low), 0, 1)
    step: Pixels = t * t * (3 - 2 * t)
    return step


def soft_threshold(values: Pixels, limit: float) -> Pixels:
    """A soft comparison: 0 up to two thirds of a positive ``limit``, and 1 from a third over it."""
    return smoothstep(values, limit - limit / 3, limit + limit / 3)


def masked_mean(values: Pixels, region: Pixels) -> float:
    return float(np.sum(values * region) / (np.sum(region) + EPSILON))
