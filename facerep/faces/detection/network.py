"""dlib's CNN face detector (King's MMOD)."""

import io
import math
from functools import cache

import numpy as np

from facerep.faces.detection.layers import (
    Layer,
    centred,
    convolution,
    convolved,
    integers,
    sections,
    tensor,
)
from facerep.faces.detection.models import model_file
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels

# Each convolution's filters, their side, and its stride.
_PLAN = ((16, 5, 2), (32, 5, 2), (32, 5, 2), (45, 5, 1), (45, 5, 1), (45, 5, 1), (1, 9, 1))


def scores(gray: Pixels) -> Pixels:
    """How much each place looks like an upright face 80 pixels wide. Above 0 it is one."""
    values = centred(gray)
    *hidden, last = _layers()
    for layer in hidden:
        values = convolved(values, layer)
        np.maximum(values, 0, out=values)
    return convolved(values, last)[..., 0]


def places(scores: Pixels) -> Shape:
    """The pixel that each score is for: the middle of what the three strides gather."""
    rows, columns = 14 + 8 * np.indices(scores.shape)
    return np.asarray(columns + 1j * rows)


@cache
def _layers() -> list[Layer]:
    content = model_file("mmod_human_face_detector.dat").read_bytes()
    files, norms = sections(content, b"con_4"), sections(content, b"bn_con2")
    *hidden, last = (convolution(file, *plan) for file, plan in zip(files, _PLAN, strict=True))
    return [*(a.scaled(*_normalisation(b)) for a, b in zip(hidden, norms, strict=True)), last]


def _normalisation(file: io.BytesIO) -> tuple[Pixels, Pixels]:
    gamma, beta = np.split(tensor(file), 2)
    integers(file, 10)  # the shapes of those two
    *_, mean, variance = (tensor(file) for _ in range(4))
    *_, mantissa, exponent = integers(file, 12)  # settings of the training; epsilon is the last
    gain = gamma / np.sqrt(variance + math.ldexp(mantissa, exponent))
    return gain, beta - gain * mean
