"""Resample an image through a coordinate map, and measure how a map stretches it.

A *coordinate map* is an (H, W, 2) float32 array that holds, for each pixel of a result, the x and y
in the input from which that pixel is taken. Its *step* is the number of input pixels between two
neighbouring pixels of the result, so a step over 1 shrinks the image.
"""

import cv2
import numpy as np

from facerep.imaging.arithmetic import to_float32
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.grids import remap, resize, size_of
from facerep.io.images.pixels import Pixels, Size

_ANTIALIAS_SIGMA = 0.45  # pixels of the result; the blur that an image has before it is shrunk
_MAX_CUBIC_STEP = 1.3  # at larger steps that blur leaves cubic interpolation nothing to gain
_MARGIN_STEPS = 4  # how far the blur and the interpolation reach


def resample(pixels: Pixels, places: Pixels, size: Size, step: float = 1) -> Pixels:
    """Return the image ``pixels`` seen through the coordinate map ``places``, without aliasing.

    The result has ``size``, and is float32 from 0 to 1. The map may be coarser than that: it is
    resized first, so that the image is interpolated only once. ``step`` is the number of input
    pixels to one pixel of the result. Beyond the image, its border pixels are repeated.
    """
    rim = np.concatenate([places[0], places[-1], places[:, 0], places[:, -1]])
    last_pixel = np.array(size_of(pixels)) - 1
    margin = _MARGIN_STEPS * (step + 1)
    left, top = (rim.min(axis=0) - margin).clip(0, last_pixel).astype(int)
    right, bottom = (rim.max(axis=0) + margin).clip(0, last_pixel).astype(int) + 1
    region = np.ascontiguousarray(pixels[top:bottom, left:right])
    if step > 1:
        region = gaussian_blur(region, _ANTIALIAS_SIGMA * (step**2 - 1) ** 0.5)

    corner = (float(left), float(top), 0, 0)
    coordinates = _resize_map(cv2.subtract(places, corner), size)  # type: ignore[call-overload]
    interpolation = cv2.INTER_LINEAR if step > _MAX_CUBIC_STEP else cv2.INTER_CUBIC
    result = remap(region, coordinates, interpolation)
    if result.dtype.kind == "f":
        result = result.clip(0, 1)
    return to_float32(result)


def _resize_map(coordinates: Pixels, size: Size) -> Pixels:
    """Resize a coordinate map, continuing its slope to the edge, where OpenCV would flatten it."""
    height, width = coordinates.shape[:2]
    if size[1] <= height:
        return resize(coordinates, size)
    padded = np.pad(coordinates, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
    x_scale = width / size[0]
    y_scale = height / size[1]
    matrix = np.array([[x_scale, 0, x_scale / 2 + 0.5], [0, y_scale, y_scale / 2 + 0.5]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    planes = [cv2.warpAffine(plane, matrix, size, flags=flags) for plane in cv2.split(padded)]
    return cv2.merge(planes)


def jacobian_determinant(places: Pixels) -> Pixels:
    """Return the area of the input that each pixel of the coordinate map ``places`` covers.

    The area is in input pixels, and is negative where the map folds over.
    """
    x_per_column, y_per_column = cv2.split(_central_difference(places, dx=1, dy=0))
    x_per_row, y_per_row = cv2.split(_central_difference(places, dx=0, dy=1))
    area: Pixels = x_per_column * y_per_row - x_per_row * y_per_column
    return area


def _central_difference(image: Pixels, dx: int, dy: int) -> Pixels:
    """Return the derivative of order ``dx`` in x and ``dy`` in y, without smoothing."""
    return cv2.Sobel(image, -1, dx, dy, ksize=1, scale=0.5, borderType=cv2.BORDER_REPLICATE)
