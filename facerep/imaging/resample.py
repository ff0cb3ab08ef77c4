"""Anti-aliased bilinear sampling of a photo at arbitrary places.

This is much of the time that an aligned photo takes, so OpenCV does it where it is installed.
Without it NumPy gives the same values, at half of what scipy.ndimage would cost: all channels
share their indices, and work stays in the cache.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from facerep.io.images.pixels import Pixels, round_to_dtype
from facerep.support import opencv

_ROWS = 48  # blurred at a time
_PLACES = 32_000  # sampled at a time
_OPENCV_SIDE = 32_767  # the longest that it takes


def sample(pixels: Pixels, places: Pixels, step: float) -> Pixels:
    """Return (channels, n) values at the (2, n) rows and columns, which are about ``step`` apart.

    Beyond the photo its edge continues.
    """
    last = np.array(pixels.shape[:2], np.float32)[:, None] - 1
    places = places.astype(np.float32, copy=False).clip(0, last)
    corner = np.floor(places.min(axis=1))
    top, left = corner.astype(int)
    bottom, right = places.max(axis=1).astype(int) + 2
    taps = _taps(step)
    reach = len(taps) - 1
    region = _cut(np.atleast_3d(pixels), top - reach, bottom + reach, left - reach, right + reach)
    places -= corner[:, None]
    parts = (places[:, start : start + _PLACES] for start in range(0, places.shape[1], _PLACES))
    if _has_opencv() and max(region.shape) < _OPENCV_SIDE:
        return np.concatenate(list(_by_opencv(region, taps, parts)), dtype=pixels.dtype).T
    planes = _blurred(region, taps)
    return np.hstack([round_to_dtype(_bilinear(planes, part), pixels.dtype) for part in parts])


@cache
def _has_opencv() -> bool:
    """Before version 5 it rounds places to 1/32 of a pixel."""
    return opencv.version() >= (5, 0)


def _by_opencv(region: Pixels, taps: Pixels, parts: Iterator[Pixels]) -> Iterator[Pixels]:
    """Integers stay integers, which is much faster and at most one level off."""
    import cv2

    kernel, reach = np.concatenate([taps[:0:-1], taps]), len(taps) - 1
    if region.dtype.kind == "f":
        region = region.astype(np.float32, copy=False)
    blurred = cv2.sepFilter2D(region, -1, kernel, kernel)[reach:-reach, reach:-reach]
    for rows, columns in parts:
        values = cv2.remap(blurred, columns[None], rows[None], cv2.INTER_LINEAR)
        yield values.reshape(len(rows), -1)


def _taps(step: float) -> Pixels:
    """Half a kernel, centre first, that blurs to what pixels ``step`` times as large would see."""
    variance = max(0.0, step**2 - 1) / 4
    if variance <= 0.6:  # Three taps have this variance exactly, where a sampled Gaussian fails.
        return np.array([1 - variance, variance / 2], np.float32)
    taps = np.exp(-(np.arange(round(2.5 * math.sqrt(variance)) + 1) ** 2) / (2 * variance))
    return np.asarray(taps / (2 * taps.sum() - 1), np.float32)


def _cut(pixels: Pixels, top: int, bottom: int, left: int, right: int) -> Pixels:
    height, width, _ = pixels.shape
    inside = pixels[max(0, top) : bottom, max(0, left) : right]
    beyond = np.maximum(0, [(-top, bottom - height), (-left, right - width), (0, 0)])
    return np.pad(inside, beyond, mode="edge") if beyond.any() else inside


def _blurred(region: Pixels, taps: Pixels) -> Pixels:
    """(H, W, C) pixels as (C, H, W) floats, less the margin that the kernel needs."""
    margin = 2 * (len(taps) - 1)
    height, width, channels = region.shape
    planes = np.empty((channels, height - margin, width - margin), np.float32)
    for start in range(0, height - margin, _ROWS):
        strip = region[start : start + _ROWS + margin].astype(np.float32)
        strip = _convolved(_convolved(strip, taps).swapaxes(0, 1), taps)
        for channel, plane in enumerate(planes):
            plane[start : start + _ROWS] = strip[..., channel].T
    return planes


def _convolved(values: Pixels, taps: Pixels) -> Pixels:
    """Along the first axis."""
    start, stop = len(taps) - 1, len(values) - len(taps) + 1
    total: Pixels = values[start:stop] * taps[0]
    for offset in range(1, len(taps)):
        pair = values[start - offset : stop - offset] + values[start + offset : stop + offset]
        pair *= taps[offset]
        total += pair
    return total


def _bilinear(planes: Pixels, places: Pixels) -> Pixels:
    whole = np.floor(places)
    down, across = places - whole
    width = planes.shape[2]
    index = whole[0].astype(np.intp) * width + whole[1].astype(np.intp)
    values = np.empty((len(planes), len(index)), np.float32)
    for plane, value in zip(planes.reshape(len(planes), -1), values, strict=True):
        a, b, c, d = (
            plane[offset:].take(index, mode="clip") for offset in (0, 1, width, width + 1)
        )
        a += across * (b - a)
        c += across * (d - c)
        np.add(a, down * (c - a), out=value)
    return values
