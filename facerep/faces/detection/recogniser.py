"""dlib's face recognition model, a residual network, run with NumPy.

The network takes a *chip*: an upright colour crop of a face, 150 pixels square. It gives a
*descriptor*: 128 numbers that lie close together for faces of the same person. Activations have
the shape (height, width, channels), and are always square.

Its layers are the *stem*, which is one convolution, then residual blocks, and last a projection.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import dlib
import numpy as np

from facerep.faces.detection.convolution import (
    ConvLayer,
    convolve,
    fold_normalisation,
    normalise_input,
)
from facerep.faces.detection.dlib_format import (
    AFFINE_TAG,
    CONVOLUTION_TAG,
    FULLY_CONNECTED_TAG,
    ConvLayout,
    find_layers,
    read_convolution,
    read_integers,
    read_tensor,
)
from facerep.faces.detection.models import model_file
from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.images.pixels import Pixels, convert_depth
from facerep.io.sources.source import Source

_MODEL_NAME = "dlib_face_recognition_resnet_model_v1.dat"
# A photo may be decoded smaller, as long as each face's landmarks keep this RMS radius, in pixels.
# That is more detail than a chip holds.
_MIN_DECODED_RADIUS = 60

_STEM_LAYOUT = ConvLayout(filters=32, kernel_size=7, stride=2)
# The number of filters and of residual blocks in each stage of the network.
_STAGES = ((32, 3), (64, 4), (128, 3), (256, 3), (256, 1))


class _ResidualBlock(NamedTuple):
    """Two convolutions, whose output is added to the block's input."""

    first: ConvLayer
    second: ConvLayer


class _RecognitionNetwork(NamedTuple):
    stem: ConvLayer
    """The convolution that comes before the residual blocks."""
    blocks: list[_ResidualBlock]
    projection: Pixels
    """The (256, 128) matrix from the last block's channels to the descriptor."""


def cut_chips(photo: Source, shapes: Sequence[Shape]) -> list[Pixels]:
    """Return a (150, 150, 3) uint8 chip for each face, given its 68 landmarks in the photo."""
    smallest_radius = min(rms_radius(shape) for shape in shapes)
    decoded = photo.decode(reduction=smallest_radius / _MIN_DECODED_RADIUS)
    rgb = _as_rgb(decoded.pixels)
    # A decoded pixel stands for a block of the photo's pixels, and lies at the block's centre.
    first_pixel_centre = (decoded.reduction - 1) * (0.5 + 0.5j)

    chips = []
    for shape in shapes:
        landmarks = (shape - first_pixel_centre) / decoded.reduction
        points = [dlib.point(round(point.real), round(point.imag)) for point in landmarks]
        # dlib places the chip by the landmarks alone, so the rectangle may be empty.
        detection = dlib.full_object_detection(dlib.rectangle(), points)
        chips.append(dlib.get_face_chip(rgb, detection))
    return chips


def compute_descriptor(chip: Pixels) -> Pixels:
    """Return the 128 numbers that describe the face in a chip."""
    network = _load_network()
    activations = convolve(normalise_input(chip), network.stem)
    activations = _relu(_pool(activations, window=3, combine=np.maximum))
    for block in network.blocks:
        activations = _apply_block(activations, block)
    channel_means = activations.mean(axis=(0, 1))
    return np.asarray(channel_means @ network.projection)


def _as_rgb(pixels: Pixels) -> Pixels:
    """Return a grey or colour image as the C-ordered (H, W, 3) uint8 array that dlib needs."""
    channels = np.atleast_3d(convert_depth(pixels, np.uint8))
    height, width = channels.shape[:2]
    return np.array(np.broadcast_to(channels, (height, width, 3)), order="C")


def _apply_block(activations: Pixels, block: _ResidualBlock) -> Pixels:
    """Return the output of a residual block. ``activations`` may be overwritten."""
    hidden = _relu(convolve(activations, block.first))
    residual = convolve(hidden, block.second)

    shortcut = activations
    if block.first.stride > 1:
        # The residual has half the size, and may have more channels. The shortcut is made to match
        # by averaging 2 x 2 windows, and by adding channels of zeros.
        shortcut = _pool(activations, window=2, combine=np.add) / 4
        extra_channels = residual.shape[2] - shortcut.shape[2]
        shortcut = np.pad(shortcut, [(0, 0), (0, 0), (0, extra_channels)])

    # A strided convolution is not padded, so the residual may lack the last row and column.
    size = len(residual)
    shortcut[:size, :size] += residual
    np.maximum(shortcut, 0, out=shortcut)  # a ReLU, in place
    return shortcut


def _relu(activations: Pixels) -> Pixels:
    return activations.clip(min=0)


def _pool(activations: Pixels, window: int, combine: np.ufunc) -> Pixels:
    """Reduce each square of ``window`` x ``window`` values with ``combine``, at a stride of 2."""
    stride = 2
    # Each pass pools along the first axis and then transposes, so two passes pool both axes.
    for _axis in ("rows", "columns"):
        positions = len(activations) - window + 1  # of the window, if its stride were 1
        shifted = [activations[offset : offset + positions : stride] for offset in range(window)]
        activations = combine.reduce(shifted).swapaxes(0, 1)
    return activations


@cache
def _load_network() -> _RecognitionNetwork:
    """Read the network from dlib's model file."""
    content = model_file(_MODEL_NAME).read_bytes()
    stem, *layers = _read_convolutions(content)
    pairs = zip(layers[::2], layers[1::2], strict=True)
    blocks = [_ResidualBlock(first, second) for first, second in pairs]

    (projection_stream,) = find_layers(content, FULLY_CONNECTED_TAG)
    outputs, inputs = read_integers(projection_stream, 2)
    projection = read_tensor(projection_stream).reshape(inputs, outputs)
    return _RecognitionNetwork(stem, blocks, projection)


def _read_convolutions(content: bytes) -> list[ConvLayer]:
    """Return the model file's convolutions, each with the affine layer after it folded in."""
    convolution_streams = find_layers(content, CONVOLUTION_TAG)
    affine_streams = find_layers(content, AFFINE_TAG)
    layers = []
    for layout, convolution_stream, affine_stream in zip(
        _convolution_layouts(), convolution_streams, affine_streams, strict=True
    ):
        layer = read_convolution(convolution_stream, layout)
        gain, shift = np.split(read_tensor(affine_stream), 2)
        layers.append(fold_normalisation(layer, gain, shift))
    return layers


def _convolution_layouts() -> list[ConvLayout]:
    """Return the dimensions of every convolution: the stem, and then two for each block."""
    layouts = [_STEM_LAYOUT]
    for stage, (filters, block_count) in enumerate(_STAGES):
        for block in range(block_count):
            # Every stage but the first begins by halving the size of the activations.
            halves_size = stage > 0 and block == 0
            layouts.append(ConvLayout(filters, kernel_size=3, stride=2 if halves_size else 1))
            layouts.append(ConvLayout(filters, kernel_size=3, stride=1))
    return layouts
