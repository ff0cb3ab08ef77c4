"""dlib's CNN face detector (King's MMOD), run on NumPy's matrix products.

dlib's wheels have no BLAS. There the same weights take many times as long, and hold the GIL.
"""

import io
import math
import re
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from facerep.align.finding.models import model_file
from facerep.align.geometry import Shape
from facerep.images.pixels import Pixels

# Each convolution's filters, their side, and its stride.
_PLAN = ((16, 5, 2), (32, 5, 2), (32, 5, 2), (45, 5, 1), (45, 5, 1), (45, 5, 1), (1, 9, 1))
_MEAN = np.array([122.782, 117.001, 104.298], np.float32)


class _Layer(NamedTuple):
    weights: Pixels
    """(rows, columns x channels, filters)."""
    bias: Pixels
    stride: int


def scores(gray: Pixels) -> Pixels:
    """How much each place looks like an upright face 80 pixels wide. Above 0 it is one."""
    values = (gray[..., None] - _MEAN) / 256
    *hidden, last = _layers()
    for layer in hidden:
        values = _convolved(values, layer)
        np.maximum(values, 0, out=values)
    return _convolved(values, last)[..., 0]


def places(scores: Pixels) -> Shape:
    """The pixel that each score is for: the middle of what the three strides gather."""
    rows, columns = 14 + 8 * np.indices(scores.shape)
    return np.asarray(columns + 1j * rows)


def _convolved(values: Pixels, layer: _Layer) -> Pixels:
    """One product for each row of the filters, which copies far less than one for the whole."""
    side, stride = len(layer.weights), layer.stride
    if stride == 1:
        values = np.pad(values, [(side // 2,), (side // 2,), (0,)])
    height, _, channels = values.shape
    runs = sliding_window_view(values.reshape(height, -1), side * channels, axis=1)
    runs = runs[:, :: stride * channels]
    phases = [np.ascontiguousarray(runs[first::stride]) for first in range(stride)]
    rows, columns = (height - side) // stride + 1, runs.shape[1]
    total = np.tile(layer.bias, (rows * columns, 1))
    for row, weights in enumerate(layer.weights):
        start, phase = divmod(row, stride)
        total += phases[phase][start : start + rows].reshape(rows * columns, -1) @ weights
    return total.reshape(rows, columns, -1)


@cache
def _layers() -> list[_Layer]:
    """The convolutions, each with the batch normalisation that follows it folded in."""
    content = model_file("mmod_human_face_detector.dat").read_bytes()
    convolutions, norms = (
        [io.BytesIO(content[tag.end() :]) for tag in re.finditer(name, content)]
        for name in (b"con_4", b"bn_con2")
    )
    layers = []
    for index, (filters, side, stride) in enumerate(_PLAN):
        weights, bias = np.split(_tensor(convolutions[index]), [-filters])
        weights = weights.reshape(filters, -1, side, side).transpose(2, 3, 1, 0)
        if index < len(norms):
            gain, shift = _normalisation(norms[index])
            weights, bias = weights * gain, bias * gain + shift
        layers.append(
            _Layer(np.ascontiguousarray(weights).reshape(side, -1, filters), bias, stride)
        )
    return layers


def _normalisation(file: io.BytesIO) -> tuple[Pixels, Pixels]:
    gamma, beta = np.split(_tensor(file), 2)
    _integers(file, 10)  # the shapes of those two
    *_, mean, variance = (_tensor(file) for _ in range(4))
    *_, mantissa, exponent = _integers(file, 12)  # settings of the training; epsilon is the last
    gain = gamma / np.sqrt(variance + math.ldexp(mantissa, exponent))
    return gain, beta - gain * mean


def _tensor(file: io.BytesIO) -> Pixels:
    _version, *shape = _integers(file, 5)
    return np.frombuffer(file.read(4 * math.prod(shape)), "<f4")


def _integers(file: io.BytesIO, count: int) -> list[int]:
    """Each is a byte for its sign and length, and then its magnitude."""
    values = []
    for _ in range(count):
        negative, length = divmod(file.read(1)[0], 128)
        values.append((-1) ** negative * int.from_bytes(file.read(length), "little"))
    return values
