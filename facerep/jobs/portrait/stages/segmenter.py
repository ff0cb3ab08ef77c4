"""Find the person in an image with MediaPipe's segmenter, a small neural network."""

import threading

import cv2
import numpy as np

from facerep.imaging.arithmetic import smooth_greater
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels

INPUT_SIZE = (256, 256)  # pixels; fixed by the network
PADDING_FACTOR = 1.07  # of the image's longer side; the network expects room around a head

_thread_state = threading.local()


def segment_person(image: Pixels, model: bytes) -> Pixels:
    """Return the person's opacity, (H, W), in a float RGB ``image`` of shape (H, W, 3).

    ``model`` is the content of the segmenter's TFLite file.
    """
    height, width = image.shape[:2]
    side = round(PADDING_FACTOR * max(height, width))
    top = (side - height) // 2
    bottom = side - height - top
    left = (side - width) // 2
    right = side - width - left
    square = cv2.copyMakeBorder(image, top, bottom, left, right, cv2.BORDER_REPLICATE)

    network = _network_of_this_thread(model)
    network.setInput(cv2.dnn.blobFromImage(resize(square, INPUT_SIZE)))
    probability = network.forward().reshape(INPUT_SIZE)
    probability = resize(probability, (side, side))
    unpadded = probability[top : top + height, left : left + width]
    return smooth_greater(unpadded, 0.5)  # a smooth version of ``unpadded > 0.5``


def _network_of_this_thread(model: bytes) -> cv2.dnn.Net:
    """Return the loaded network. A network keeps state, so threads cannot share one."""
    if getattr(_thread_state, "model", None) != model:
        _thread_state.network = cv2.dnn.readNetFromTFLite(np.frombuffer(model, np.uint8))
        _thread_state.model = model
    network: cv2.dnn.Net = _thread_state.network
    return network
