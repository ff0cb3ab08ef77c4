"""Take an image onto another grid of pixels."""

from functools import lru_cache

import cv2
import numpy as np

from facerep.io.images.pixels import Pixels, Size


def size_of(image: Pixels) -> Size:
    return image.shape[1], image.shape[0]


def resize(image: Pixels, size: Size) -> Pixels:
    if size == size_of(image):
        return image
    way = cv2.INTER_AREA if size[0] < image.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(image, size, interpolation=way)


def halve(image: Pixels) -> Pixels:
    return resize(image, (-(-image.shape[1] // 2), -(-image.shape[0] // 2)))


@lru_cache(maxsize=4)
def identity_map(size: Size) -> Pixels:
    """Each pixel's own x and y."""
    return np.dstack(np.meshgrid(*(np.arange(side, dtype=np.float32) for side in size)))


def remap(image: Pixels, at: Pixels, way: int = cv2.INTER_LINEAR) -> Pixels:
    """The image at the places ``at``. Beyond it, its edge continues."""
    return cv2.remap(image, at, None, way, borderMode=cv2.BORDER_REPLICATE)
