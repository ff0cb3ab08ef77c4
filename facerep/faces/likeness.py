"""How much a small patch of a photo looks like a face, by the directions of its edges.

Directions do not depend on skin, light or contrast, and a mask or sunglasses leave enough of them.
"""

from functools import cache

import numpy as np

from facerep.imaging.geometry import Similarity
from facerep.io.images.pixels import Pixels

SIZE = (19, 21)
PATCH = Similarity(1 / 11, -(9 + 5j) / 11)
"""From a patch's pixels to eye distances, counted from between the eyes."""
GRID = PATCH(np.add.outer(1j * np.arange(SIZE[1]), np.arange(SIZE[0])))

NO_FACE, FACE = 0.08, 0.35
"""Nearly all faces have a likeness above the first, and nearly nothing else above the second."""

# The right half of a face as soft spots: x, y, width, height and darkness.
_SKETCH = (
    (0.58, 0.0, 0.33, 0.15, 0.8),  # eye
    (0.5, -0.23, 0.3, 0.1, 0.4),  # brow
    (0.23, 0.0, 0.17, 0.24, 0.2),  # the eye's socket
    (0.0, 0.4, 0.05, 0.3, -0.1),  # the ridge of the nose
    (0.13, 0.7, 0.16, 0.1, 0.4),  # nostril
    (0.0, 1.04, 0.38, 0.06, 0.4),  # mouth
    (1.33, 0.9, 0.4, 0.73, 0.5),  # cheek
)


def edges(patch: Pixels) -> Pixels:
    """A unit vector. Its product with another patch's is their likeness, from -1 to 1."""
    light = np.pad(np.log(patch + 0.1 * patch.mean() + 1e-3), 1, mode="edge")
    light = (light[:-2] + 4 * light[1:-1] + light[2:]) / 6
    light = (light[:, :-2] + 4 * light[:, 1:-1] + light[:, 2:]) / 6
    down, across = np.gradient(light)
    slope = across + 1j * down
    steepness = abs(slope) ** 2
    slope /= np.sqrt(steepness + np.median(steepness) + 1e-6)
    # A doubled angle is the same for a dark line on light skin as for a light one on dark.
    lines = slope**2 / (abs(slope) + 1e-9)
    vector = np.append(slope, 0.7 * (lines - lines.mean())).view(np.float64)
    return np.asarray(vector / (np.linalg.norm(vector) + 1e-9))


@cache
def any_face() -> Pixels:
    """The edges of a sketch that stands for all faces."""
    x, y = abs(GRID.real), GRID.imag
    shade = sum(
        dark * np.exp(-(((x - a) / w) ** 2) - ((y - b) / h) ** 2) for a, b, w, h, dark in _SKETCH
    )
    return edges(np.exp(-shade))
