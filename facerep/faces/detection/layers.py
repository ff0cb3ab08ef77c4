"""dlib's convolutional layers, read from its files and run on NumPy's matrix products.

dlib's wheels have no BLAS. There the same weights take many times as long, and hold the GIL.
"""

import io
import math
import re
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from facerep.io.images.pixels import Pixels

_MEAN = np.array([122.782, 117.001, 104.298], np.float32)


class Layer(NamedTuple):
    weights: Pixels
    """(rows, columns x channels, filters)."""
    bias: Pixels
    stride: int

    def scaled(self, gain: Pixels, shift: Pixels) -> "Layer":
        """With the normalisation that follows it folded in."""
        return Layer(self.weights * gain, self.bias * gain + shift, self.stride)


def centred(pixels: Pixels) -> Pixels:
    """8-bit grey or colour, as the first layer takes it."""
    return np.asarray((np.atleast_3d(pixels) - _MEAN) / 256)


def convolved(values: Pixels, layer: Layer) -> Pixels:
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


def sections(content: bytes, kind: bytes) -> list[io.BytesIO]:
    """A model's file, opened at each layer of one kind."""
    files = []
    for tag in re.finditer(kind, content):
        files.append(io.BytesIO(content))  # It shares the bytes.
        files[-1].seek(tag.end())
    return files


def convolution(file: io.BytesIO, filters: int, side: int, stride: int) -> Layer:
    weights, bias = np.split(tensor(file), [-filters])
    weights = weights.reshape(filters, -1, side, side).transpose(2, 3, 1, 0)
    return Layer(np.ascontiguousarray(weights).reshape(side, -1, filters), bias, stride)


def tensor(file: io.BytesIO) -> Pixels:
    _version, *shape = integers(file, 5)
    return np.frombuffer(file.read(4 * math.prod(shape)), "<f4")


def integers(file: io.BytesIO, count: int) -> list[int]:
    """Each is a byte for its sign and length, and then its magnitude."""
    values = []
    for _ in range(count):
        negative, length = divmod(file.read(1)[0], 128)
        values.append((-1) ** negative * int.from_bytes(file.read(length), "little"))
    return values
