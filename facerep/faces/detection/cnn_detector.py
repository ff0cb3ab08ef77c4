"""dlib's CNN face detector (King's MMOD), run with NumPy at a single scale.

The network turns an image into a score map, which has one score for every 8 x 8 pixels.
"""

import io
import math
from functools import cache

import numpy as np

from facerep.faces.detection.convolution import (
    ConvLayer,
    convolve,
    fold_normalisation,
    normalise_input,
)
from facerep.faces.detection.dlib_format import (
    BATCH_NORM_TAG,
    CONVOLUTION_TAG,
    ConvLayout,
    find_layers,
    read_convolution,
    read_integers,
    read_tensor,
)
from facerep.faces.detection.models import model_file
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels

_MODEL_NAME = "mmod_human_face_detector.dat"
# Each convolution but the last is followed by batch normalisation and a ReLU.
_LAYOUTS = (
    ConvLayout(filters=16, kernel_size=5, stride=2),
    ConvLayout(filters=32, kernel_size=5, stride=2),
    ConvLayout(filters=32, kernel_size=5, stride=2),
    ConvLayout(filters=45, kernel_size=5, stride=1),
    ConvLayout(filters=45, kernel_size=5, stride=1),
    ConvLayout(filters=45, kernel_size=5, stride=1),
    ConvLayout(filters=1, kernel_size=9, stride=1),
)
# Pixels between neighbouring scores: the product of the strides.
_SCORE_SPACING = 8
# The row and column of the first score: the middle of what the three strided layers gather.
_FIRST_SCORE_PIXEL = 14

# How many integers the model file uses for a tensor's shape, and for the settings that end a batch
# normalisation.
_INTEGERS_PER_SHAPE = 5
_INTEGERS_OF_SETTINGS = 12


def score_map(gray: Pixels) -> Pixels:
    """Return how much each place in an 8-bit grey image looks like an upright face 80 pixels wide.

    A score above 0 means a face. `score_positions` gives the pixel that each score belongs to.
    """
    activations = normalise_input(gray)
    *hidden_layers, output_layer = _load_layers()
    for layer in hidden_layers:
        activations = convolve(activations, layer)
        np.maximum(activations, 0, out=activations)
    return convolve(activations, output_layer)[..., 0]


def score_positions(scores: Pixels) -> Shape:
    """Return the pixel x + iy of the image that each entry of a score map belongs to."""
    rows, columns = _FIRST_SCORE_PIXEL + _SCORE_SPACING * np.indices(scores.shape)
    return np.asarray(columns + 1j * rows)


@cache
def _load_layers() -> list[ConvLayer]:
    """Return the network's convolutions, each with its batch normalisation folded in."""
    content = model_file(_MODEL_NAME).read_bytes()
    streams = find_layers(content, CONVOLUTION_TAG)
    *hidden_layers, output_layer = (
        read_convolution(stream, layout) for stream, layout in zip(streams, _LAYOUTS, strict=True)
    )

    layers = []
    norm_streams = find_layers(content, BATCH_NORM_TAG)
    for layer, norm_stream in zip(hidden_layers, norm_streams, strict=True):
        gain, shift = _read_batch_norm(norm_stream)
        layers.append(fold_normalisation(layer, gain, shift))
    return [*layers, output_layer]


def _read_batch_norm(stream: io.BytesIO) -> tuple[Pixels, Pixels]:
    """Read a batch normalisation, and return the gain and shift that it applies to each channel."""
    gamma, beta = np.split(read_tensor(stream), 2)
    _shapes_of_gamma_and_beta = read_integers(stream, 2 * _INTEGERS_PER_SHAPE)
    _training_tensors = read_tensor(stream), read_tensor(stream)
    mean = read_tensor(stream)
    variance = read_tensor(stream)
    # The last setting is epsilon, as a mantissa and an exponent.
    *_, mantissa, exponent = read_integers(stream, _INTEGERS_OF_SETTINGS)
    epsilon = math.ldexp(mantissa, exponent)

    gain = gamma / np.sqrt(variance + epsilon)
    shift = beta - gain * mean
    return gain, shift
