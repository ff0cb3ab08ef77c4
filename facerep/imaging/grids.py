"""Resize images, and make, apply and measure coordinate maps.

A *size* is (width, height). A *coordinate map* is an (H, W, 2) float32 array that holds, for each
pixel of a result, the x and y in the input from which that pixel is taken.
"""

import math
from functools import lru_cache

import cv2
import numpy as np

from facerep.io.images.pixels import Pixels, Size


def size_of(image: Pixels) -> Size:
    """Return the width and height."""
    return image.shape[1], image.shape[0]


def resize(image: Pixels, size: Size) -> Pixels:
    """Return ``image`` at ``size``: shrunk by averaging areas, or enlarged bilinearly.

    An image that has this size already is returned itself, and not copied.
    """
    if size == size_of(image):
        return image
    is_shrinking = size[0] < image.shape[1]
    interpolation = cv2.INTER_AREA if is_shrinking else cv2.INTER_LINEAR
    return cv2.resize(image, size, interpolation=interpolation)


def halve(image: Pixels) -> Pixels:
    """Return ``image`` at half its width and height, rounded up."""
    width, height = size_of(image)
    half_size = math.ceil(width / 2), math.ceil(height / 2)
    return resize(image, half_size)


@lru_cache(maxsize=4)
def identity_map(size: Size) -> Pixels:
    """Return the coordinate map that moves nothing. It is cached, so do not change it in place."""
    width, height = size
    columns = np.arange(width, dtype=np.float32)
    rows = np.arange(height, dtype=np.float32)
    x, y = np.meshgrid(columns, rows)
    return np.dstack([x, y])


def remap(image: Pixels, coordinates: Pixels, interpolation: int = cv2.INTER_LINEAR) -> Pixels:
    """Return ``image`` looked up through the coordinate map ``coordinates``, with no anti-aliasing.

    Beyond the image, its border pixels are repeated.
    """
    return cv2.remap(image, coordinates, None, interpolation, borderMode=cv2.BORDER_REPLICATE)


def resize_map(coordinates: Pixels, size: Size) -> Pixels:
    """Return a coordinate map resized to ``size``.

    A plain enlargement repeats the border values, which would smear the edges of a picture that is
    looked up through the map. So the map is extrapolated instead. Shrinking needs no such care.
    """
    width, height = size_of(coordinates)
    new_width, new_height = size
    is_enlarging = new_height > height  # The width is assumed to change in the same direction.
    if not is_enlarging:
        return resize(coordinates, size)
    # An odd reflection extrapolates linearly, here by one pixel on each side.
    padded = np.pad(coordinates, ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd")
    x_scale = width / new_width
    y_scale = height / new_height
    # The first new pixel's centre is half a new pixel from the old map's outer corner, which lies
    # at (0.5, 0.5) in the padded map.
    first_x = x_scale / 2 + 0.5
    first_y = y_scale / 2 + 0.5
    new_to_padded = np.array([[x_scale, 0, first_x], [0, y_scale, first_y]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    padded_planes = cv2.split(padded)
    planes = [cv2.warpAffine(plane, new_to_padded, size, flags=flags) for plane in padded_planes]
    return cv2.merge(planes)


def jacobian_determinant(coordinates: Pixels) -> Pixels:
    """Return the area of the input that each pixel of a coordinate map covers.

    The area is in input pixels, and is negative where the map folds over.
    """
    x_per_column, y_per_column = cv2.split(_central_difference(coordinates, dx=1, dy=0))
    x_per_row, y_per_row = cv2.split(_central_difference(coordinates, dx=0, dy=1))
    area: Pixels = x_per_column * y_per_row - x_per_row * y_per_column
    return area


def _central_difference(image: Pixels, dx: int, dy: int) -> Pixels:
    """Return the derivative of order ``dx`` in x and ``dy`` in y, without smoothing."""
    return cv2.Sobel(image, -1, dx, dy, ksize=1, scale=0.5, borderType=cv2.BORDER_REPLICATE)
