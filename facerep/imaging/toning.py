"""Change a picture's tones as light would: by gains, which add to its logarithm."""

import cv2
import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import grey, resized, size_of

_BLACK = np.float32(0.15)  # an offset, which keeps the noise in shadows small


def logarithm(image: Pixels) -> Pixels:
    return cv2.log(image + _BLACK)


def brightened(image: Pixels, gain: Pixels) -> Pixels:
    """The image with ``gain``, of any size, added to its `logarithm`."""
    result: Pixels = (image + _BLACK) * resized(np.exp(gain), size_of(image)) - _BLACK
    return result


def hue(log: Pixels) -> Pixels:
    """What is left of a logarithmic colour without its lightness."""
    rest: Pixels = log - cv2.merge([grey(log)] * 3)
    return rest
