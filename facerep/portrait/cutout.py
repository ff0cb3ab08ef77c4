"""Cut a person out with MediaPipe's segmenter."""

import threading
from typing import Any

import cv2
import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import ramp, resized

_SIDE = 256
_thread = threading.local()


def cut_out(image: Pixels, model: bytes) -> Pixels:
    """The probability that each pixel shows a person."""
    height, width = image.shape[:2]
    side = round(1.07 * max(height, width))  # The model expects some room around a head.
    top, left = (side - height) // 2, (side - width) // 2
    margins = top, side - height - top, left, side - width - left
    square = cv2.copyMakeBorder(image, *margins, cv2.BORDER_REPLICATE)
    network = _network(model)
    network.setInput(cv2.dnn.blobFromImage(resized(square, (_SIDE, _SIDE))))
    person = resized(network.forward().reshape(_SIDE, _SIDE), (side, side))
    return ramp(person[top : top + height, left : left + width], 0.2, 0.9)


def _network(model: bytes) -> Any:
    """A network keeps state, so each thread has its own."""
    if getattr(_thread, "model", None) != model:
        _thread.network = cv2.dnn.readNetFromTFLite(np.frombuffer(model, np.uint8))
        _thread.model = model
    return _thread.network
