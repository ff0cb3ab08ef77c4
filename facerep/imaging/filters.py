"""OpenCV's filters on float32 images, in the forms that the other modules need."""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from facerep.images.pixels import Pixels, Size, white_of

Map = Callable[..., Iterable[Any]]
"""As the built-in ``map``, perhaps on several threads."""

TINY = 1e-12
"""Keeps a divisor from 0."""

_LUMA = np.array([[0.299, 0.587, 0.114]], np.float32)


def rgb(plane: Pixels) -> Pixels:
    return cv2.merge([plane] * _LUMA.size)


def size_of(image: Pixels) -> Size:
    return image.shape[1], image.shape[0]


def grey(image: Pixels) -> Pixels:
    return cv2.transform(image, _LUMA)


def as_bytes(image: Pixels) -> Pixels:
    return cv2.convertScaleAbs(image, alpha=255)


def as_floats(image: Pixels) -> Pixels:
    floats = image.astype(np.float32)
    floats *= 1 / white_of(image.dtype)
    return floats


def times(image: Pixels, factor: Pixels) -> Pixels:
    """Each channel of ``image`` times the plane ``factor``; NumPy's broadcast is slow at this."""
    return image * (factor if image.ndim == 2 else cv2.merge([factor] * image.shape[2]))


def mix(first: Pixels, second: Pixels, share: Pixels) -> Pixels:
    """``first`` where ``share`` is 0, ``second`` where it is 1."""
    mixed: Pixels = first + times(second - first, share)
    return mixed


def ramp(values: Pixels, low: float, high: float) -> Pixels:
    """A smooth step from 0 at ``low`` to 1 at ``high``."""
    t = np.clip((values - np.float32(low)) / np.float32(high - low), 0, 1)
    step: Pixels = t * t * (3 - 2 * t)
    return step


def above(values: Pixels, limit: float) -> Pixels:
    """A soft comparison: 0 up to two thirds of a positive ``limit``, and 1 from a third over it."""
    return ramp(values, limit - limit / 3, limit + limit / 3)


def resized(image: Pixels, size: Size) -> Pixels:
    if size == size_of(image):
        return image
    way = cv2.INTER_AREA if size[0] < image.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(image, size, interpolation=way)


def halved(image: Pixels) -> Pixels:
    return resized(image, (-(-image.shape[1] // 2), -(-image.shape[0] // 2)))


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


@lru_cache(maxsize=4)
def places(size: Size) -> Pixels:
    """Each pixel's own x and y."""
    return np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size)))


def sampled(image: Pixels, at: Pixels, way: int = cv2.INTER_LINEAR) -> Pixels:
    """The image at the places ``at``. Beyond it, its edge continues."""
    return cv2.remap(image, at, None, way, borderMode=cv2.BORDER_REPLICATE)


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


def mean_over(values: Pixels, region: Pixels) -> float:
    return float(np.sum(values * region) / (np.sum(region) + TINY))
