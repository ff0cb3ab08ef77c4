"""Resize images, and look their pixels up through coordinate maps.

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
