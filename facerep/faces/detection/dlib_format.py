"""Read the weights of a network from one of dlib's model files.

Each layer in such a file begins with a tag that names its kind, such as ``con_4``. The tag is
followed by the layer's tensors and integers.
"""

import io
import math
import re
from typing import NamedTuple

import numpy as np

from facerep.faces.detection.convolution import ConvLayer
from facerep.io.images.pixels import Pixels

CONVOLUTION_TAG = b"con_4"
BATCH_NORM_TAG = b"bn_con2"
AFFINE_TAG = b"affine_"
FULLY_CONNECTED_TAG = b"fc_2"

_TENSOR_DTYPE = np.dtype("<f4")
# The byte before an integer has the sign in its top bit, and the length in the other bits.
_SIGN_BIT = 0x80
_LENGTH_BITS = 0x7F


class ConvLayout(NamedTuple):
    """The dimensions of a convolution, which must be known to read its weights."""

    filters: int
    """The number of output channels."""
    kernel_size: int
    stride: int


def find_layers(content: bytes, tag: bytes) -> list[io.BytesIO]:
    """Return a stream for each layer of one kind in a model file, positioned just after its tag."""
    streams = []
    for match in re.finditer(tag, content):
        stream = io.BytesIO(content)  # This shares the bytes, and copies nothing.
        stream.seek(match.end())
        streams.append(stream)
    return streams


def read_convolution(stream: io.BytesIO, layout: ConvLayout) -> ConvLayer:
    """Read a convolution, which is one tensor: all the kernels, and then a bias for each."""
    filters, kernel_size, stride = layout
    kernels, bias = np.split(read_tensor(stream), [-filters])
    # dlib's axes are (filter, input channel, row, column). Ours are (row, column, channel, filter).
    kernels = kernels.reshape(filters, -1, kernel_size, kernel_size)
    kernels = np.ascontiguousarray(kernels.transpose(2, 3, 1, 0))
    return ConvLayer(kernels.reshape(kernel_size, -1, filters), bias, stride)


def read_tensor(stream: io.BytesIO) -> Pixels:
    """Read a tensor as a flat float32 array. It begins with a version and four dimensions."""
    _version, *dimensions = read_integers(stream, 5)
    byte_count = _TENSOR_DTYPE.itemsize * math.prod(dimensions)
    return np.frombuffer(stream.read(byte_count), _TENSOR_DTYPE)


def read_integers(stream: io.BytesIO, count: int) -> list[int]:
    """Read ``count`` integers. Each is a byte for its sign and length, and then its magnitude."""
    values = []
    for _ in range(count):
        header = stream.read(1)[0]
        magnitude = int.from_bytes(stream.read(header & _LENGTH_BITS), "little")
        values.append(-magnitude if header & _SIGN_BIT else magnitude)
    return values
