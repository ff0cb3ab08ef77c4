"""Filters that look at a pixel's surroundings."""

from collections.abc import Iterable

import cv2
import numpy as np

from facerep.imaging.arithmetic import (
    TINY,
    as_bytes,
    as_floats,
    mix,
    times,
)
from facerep.imaging.grids import halved, resized, size_of
from facerep.io.images.pixels import Pixels


def blur(image: Pixels, sigma: float) -> Pixels:
    """A Gaussian. A wide one is taken on a smaller copy, so all cost about the same."""
    if sigma > 3.5:
        return resized(blur(halved(image), sigma / 2), size_of(image))
    side = 2 * round(2.5 * sigma + 0.5) + 1
    return cv2.GaussianBlur(image, (side, side), sigma, borderType=cv2.BORDER_REFLECT)


def grown(image: Pixels, radius: int) -> Pixels:
    """The greatest value within ``radius``; the least, if that is negative."""
    square = np.ones((2 * abs(radius) + 1,) * 2, np.uint8)
    return (cv2.dilate if radius > 0 else cv2.erode)(image, square)


def median(image: Pixels, radius: int) -> Pixels:
    """It keeps surfaces and their edges, and drops what is smaller than it. In 8 bits."""
    return as_floats(cv2.medianBlur(as_bytes(image), 2 * radius + 1))


def local_mean(image: Pixels, weight: Pixels, sigma: float, least: float = 1e-6) -> Pixels:
    """The weighted mean around each pixel. It fades to 0 where the weight is below ``least``."""
    return times(blur(times(image, weight), sigma), 1 / (blur(weight, sigma) + least))


def filled(image: Pixels, known: Pixels) -> Pixels:
    """Continue ``image`` smoothly to where ``known``, from 0 to 1, says that it is not."""
    if known.min() >= 1 or max(known.shape) == 1:
        return image
    weight = halved(blur(known, 1))
    coarse = times(halved(blur(times(image, known), 1)), 1 / np.maximum(weight, TINY))
    coarse = filled(coarse, np.minimum(4 * weight, 1))
    return mix(resized(coarse, size_of(image)), image, known)


def signed_distance(inside: Pixels) -> Pixels:
    """To the outline of a boolean region, in pixels; positive outside it."""
    mask = inside.astype(np.uint8)
    inner, outer = (cv2.distanceTransform(m, cv2.DIST_L2, 5) for m in (mask, 1 - mask))
    distance: Pixels = np.minimum(outer, 1e3) - np.minimum(inner, 1e3) + (mask - np.float32(0.5))
    return distance


def weighted_mean(pairs: Iterable[tuple[Pixels, Pixels]]) -> Pixels:
    """Of images, each with a weight for every pixel. Where none has any, the rest continues."""
    image, weight = next(rest := iter(pairs))
    total, weight = times(image, weight), weight.copy()
    for image, share in rest:
        total += times(image, share)
        weight += share
    return quotient(total, weight)


def quotient(total: Pixels, weight: Pixels) -> Pixels:
    known = np.minimum(weight / (1e-4 * weight.max() + TINY), 1)
    return filled(times(total, 1 / np.maximum(weight, TINY)), known)
