"""Filters that look at a pixel's surroundings."""

from collections.abc import Iterable

import cv2
import numpy as np

from facerep.imaging.arithmetic import (
    EPSILON,
    lerp,
    multiply_channels,
    to_float32,
    to_uint8,
)
from facerep.imaging.grids import halve, resize, size_of
from facerep.io.images.pixels import Pixels


def gaussian_blur(image: Pixels, sigma: float) -> Pixels:
    """A Gaussian. A wide one is taken on a smaller copy, so all cost about the same."""
    if sigma > 3.5:
        return resize(gaussian_blur(halve(image), sigma / 2), size_of(image))
    side = 2 * round(2.5 * sigma + 0.5) + 1
    return cv2.GaussianBlur(image, (side, side), sigma, borderType=cv2.BORDER_REFLECT)


def dilate(image: Pixels, radius: int) -> Pixels:
    """Return the largest value in a square that reaches ``radius`` pixels from each pixel."""
    square = np.ones((2 * radius + 1, 2 * radius + 1), np.uint8)
    return cv2.dilate(image, square)


def erode(image: Pixels, radius: int) -> Pixels:
    """Return the smallest value in a square that reaches ``radius`` pixels from each pixel."""
    square = np.ones((2 * radius + 1, 2 * radius + 1), np.uint8)
    return cv2.erode(image, square)


def median_filter(image: Pixels, radius: int) -> Pixels:
    """It keeps surfaces and their edges, and drops what is smaller than it. In 8 bits."""
    return to_float32(cv2.medianBlur(to_uint8(image), 2 * radius + 1))


def local_mean(image: Pixels, weight: Pixels, sigma: float, least: float = 1e-6) -> Pixels:
    """The weighted mean around each pixel. It fades to 0 where the weight is below ``least``."""
    return multiply_channels(
        gaussian_blur(multiply_channels(image, weight), sigma),
        1 / (gaussian_blur(weight, sigma) + least),
    )


def inpaint(image: Pixels, known: Pixels) -> Pixels:
    """Continue ``image`` smoothly to where ``known``, from 0 to 1, says that it is not."""
    if known.min() >= 1 or max(known.shape) == 1:
        return image
    weight = halve(gaussian_blur(known, 1))
    coarse = multiply_channels(
        halve(gaussian_blur(multiply_channels(image, known), 1)), 1 / np.maximum(weight, EPSILON)
    )
    coarse = inpaint(coarse, np.minimum(4 * weight, 1))
    return lerp(resize(coarse, size_of(image)), image, known)


def signed_distance(inside: Pixels) -> Pixels:
    """To the outline of a boolean region, in pixels; positive outside it."""
    mask = inside.astype(np.uint8)
    inner, outer = (cv2.distanceTransform(m, cv2.DIST_L2, 5) for m in (mask, 1 - mask))
    distance: Pixels = np.minimum(outer, 1e3) - np.minimum(inner, 1e3) + (mask - np.float32(0.5))
    return distance


def weighted_mean_image(pairs: Iterable[tuple[Pixels, Pixels]]) -> Pixels:
    """Of images, each with a weight for every pixel. Where none has any, the rest continues."""
    image, weight = next(rest := iter(pairs))
    total, weight = multiply_channels(image, weight), weight.copy()
    for image, share in rest:
        total += multiply_channels(image, share)
        weight += share
    return divide_by_weight(total, weight)


def divide_by_weight(total: Pixels, weight: Pixels) -> Pixels:
    known = np.minimum(weight / (1e-4 * weight.max() + EPSILON), 1)
    return inpaint(multiply_channels(total, 1 / np.maximum(weight, EPSILON)), known)
