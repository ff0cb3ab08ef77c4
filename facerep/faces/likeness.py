"""Measure how much a small patch of a photo looks like a face, by the directions of its edges.

Directions do not depend on skin, light or contrast, and a mask or sunglasses leave enough of them.
A patch's edges are summarised in a unit vector, its *edge descriptor*. The *likeness* of two
patches is the dot product of their descriptors, from -1 to 1.

*Face coordinates* are x + iy in eye distances, from the point between the eyes, with y downwards.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from facerep.imaging.geometry import Similarity
from facerep.io.images.pixels import Pixels

_PATCH_WIDTH = 19
_PATCH_HEIGHT = 21
# The distance between the eyes in a patch, in pixels.
_PATCH_EYE_DISTANCE = 11
# The pixel of a patch that lies between the eyes.
_PATCH_ORIGIN = 9 + 5j
# The position x + iy of each pixel of a patch.
_PATCH_PIXELS = np.add.outer(1j * np.arange(_PATCH_HEIGHT), np.arange(_PATCH_WIDTH))

PATCH_SIZE = (_PATCH_WIDTH, _PATCH_HEIGHT)
PATCH_TO_FACE = Similarity(1 / _PATCH_EYE_DISTANCE, -_PATCH_ORIGIN / _PATCH_EYE_DISTANCE)
"""The map from a patch's pixels to face coordinates."""
PATCH_GRID = PATCH_TO_FACE(_PATCH_PIXELS)
"""The face coordinates of every pixel of a patch, as a (height, width) array."""

MIN_FACE_LIKENESS = 0.08
"""Nearly all faces have a likeness to the generic face above this."""
MAX_NON_FACE_LIKENESS = 0.35
"""Nearly nothing but a face has a likeness to the generic face above this."""

# This fraction of a patch's mean brightness is added before the logarithm, to damp dark pixels.
_RELATIVE_LOG_OFFSET = 0.1
# The weight of the edges' orientations in a descriptor. Their directions have a weight of 1.
_ORIENTATION_WEIGHT = 0.7
# These keep the logarithm and the divisions finite on a black or flat patch.
_TINY_BRIGHTNESS = 1e-3
_TINY_SQUARED_STRENGTH = 1e-6
_TINY_LENGTH = 1e-9


class _SketchSpot(NamedTuple):
    """A Gaussian spot in the sketch of a face. Its position and size are in face coordinates."""

    x: float
    y: float
    width: float
    height: float
    darkness: float


# The right half of the generic face. The left half is its mirror image.
_SKETCH = (
    _SketchSpot(x=0.58, y=0.0, width=0.33, height=0.15, darkness=0.8),  # eye
    _SketchSpot(x=0.5, y=-0.23, width=0.3, height=0.1, darkness=0.4),  # brow
    _SketchSpot(x=0.23, y=0.0, width=0.17, height=0.24, darkness=0.2),  # eye socket
    _SketchSpot(x=0.0, y=0.4, width=0.05, height=0.3, darkness=-0.1),  # ridge of the nose
    _SketchSpot(x=0.13, y=0.7, width=0.16, height=0.1, darkness=0.4),  # nostril
    _SketchSpot(x=0.0, y=1.04, width=0.38, height=0.06, darkness=0.4),  # mouth
    _SketchSpot(x=1.33, y=0.9, width=0.4, height=0.73, darkness=0.5),  # cheek
)


def edge_descriptor(patch: Pixels) -> Pixels:
    """Return the edges of a grey patch, whose values are from 0 to 1, as a real unit vector.

    The vector has two complex numbers for each pixel. The *direction* points from dark to light.
    The *orientation* is the same for opposite directions, so it tells only how the edge runs.
    """
    log_brightness = np.log(patch + _RELATIVE_LOG_OFFSET * patch.mean() + _TINY_BRIGHTNESS)
    gradient_y, gradient_x = np.gradient(_smooth(log_brightness))
    gradient = gradient_x + 1j * gradient_y

    # Edges well above the median strength get a length near 1, so that only their direction counts.
    squared_strength = abs(gradient) ** 2
    divisors = np.sqrt(squared_strength + np.median(squared_strength) + _TINY_SQUARED_STRENGTH)
    directions = gradient / divisors

    # z**2 / |z| keeps the length of z and doubles its angle, which makes opposite directions equal.
    # A dark line on light skin then has the same orientation as a light line on dark skin.
    orientations = directions**2 / (abs(directions) + _TINY_LENGTH)
    # Subtract the mean, or two patches would be alike just because most edges run the same way.
    orientations = orientations - orientations.mean()

    complex_descriptor = np.append(directions, _ORIENTATION_WEIGHT * orientations)
    descriptor = complex_descriptor.view(np.float64)  # real and imaginary parts, in turn
    return np.asarray(descriptor / (np.linalg.norm(descriptor) + _TINY_LENGTH))


@cache
def generic_face_descriptor() -> Pixels:
    """Return the edge descriptor of a sketch that stands for all faces.

    The sketch is a white patch, shaded by the Gaussian spots in `_SKETCH`: an eye, a brow, a
    nostril and so on. Their positions and sizes are in face coordinates.
    """
    x = abs(PATCH_GRID.real)  # This mirrors the right half of the sketch onto the left.
    y = PATCH_GRID.imag
    darkness = np.zeros(PATCH_GRID.shape)
    for spot in _SKETCH:
        squared_distance = ((x - spot.x) / spot.width) ** 2 + ((y - spot.y) / spot.height) ** 2
        darkness += spot.darkness * np.exp(-squared_distance)
    brightness = np.exp(-darkness)
    return edge_descriptor(brightness)


def _smooth(image: Pixels) -> Pixels:
    """Return the image filtered with the kernel (1, 4, 1) / 6 along both axes."""
    padded = np.pad(image, 1, mode="edge")
    vertical = (padded[:-2] + 4 * padded[1:-1] + padded[2:]) / 6
    return np.asarray((vertical[:, :-2] + 4 * vertical[:, 1:-1] + vertical[:, 2:]) / 6)
