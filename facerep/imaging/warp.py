"""Sample a picture through a map: an array that has, for each pixel, its x and y in the picture."""

import cv2
import numpy as np

from facerep.imaging.arithmetic import to_float32
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.grids import remap, resize
from facerep.io.images.pixels import Pixels, Size

_ANTIALIAS = 0.45  # the blur before shrinking, in pixels of the result
_LINEAR_FROM = 1.3  # pixels to a step, from which that blur leaves a cubic nothing to gain
_MARGIN = 4  # steps that blur and interpolation reach


def resample(pixels: Pixels, places: Pixels, size: Size, step: float = 1) -> Pixels:
    """The picture at ``places``, as floats from 0 to 1, sampled once at ``size``.

    The map may be coarser than that. ``step`` is the picture's pixels to one of the result.
    """
    rim = np.concatenate([places[0], places[-1], places[:, 0], places[:, -1]])
    last, margin = np.array(pixels.shape[1::-1]) - 1, _MARGIN * (step + 1)
    left, top = (rim.min(axis=0) - margin).clip(0, last).astype(int)
    right, bottom = (rim.max(axis=0) + margin).clip(0, last).astype(int) + 1
    region = np.ascontiguousarray(pixels[top:bottom, left:right])
    if step > 1:
        region = gaussian_blur(region, _ANTIALIAS * (step**2 - 1) ** 0.5)
    at = enlarged(cv2.subtract(places, (float(left), float(top), 0, 0)), size)  # type: ignore[call-overload]
    seen = remap(region, at, cv2.INTER_LINEAR if step > _LINEAR_FROM else cv2.INTER_CUBIC)
    return to_float32(seen.clip(0, 1) if seen.dtype.kind == "f" else seen)


def enlarged(places: Pixels, size: Size) -> Pixels:
    """Resize a map, continuing its slope to the very edge, where OpenCV would hold it still."""
    height, width = places.shape[:2]
    if size[1] <= height:
        return resize(places, size)
    padded = np.pad(places, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
    x, y = width / size[0], height / size[1]
    matrix = np.array([[x, 0, x / 2 + 0.5], [0, y, y / 2 + 0.5]])
    way = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.merge([cv2.warpAffine(axis, matrix, size, flags=way) for axis in cv2.split(padded)])


def jacobian_determinant(places: Pixels) -> Pixels:
    """How much of its source each pixel of a map takes; negative where the map folds."""
    (xx, yx), (xy, yy) = (
        cv2.split(
            cv2.Sobel(places, -1, dx, 1 - dx, ksize=1, scale=0.5, borderType=cv2.BORDER_REPLICATE)
        )
        for dx in (1, 0)
    )
    area: Pixels = xx * yy - xy * yx
    return area
