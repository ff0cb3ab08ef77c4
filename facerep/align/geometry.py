"""Landmarks as complex numbers x + iy, on which a similarity transform is z -> a z + b.

Whole coordinates are the centres of pixels, and y grows downwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Shape = NDArray[np.complex128]

IBUG = 68
"""The number of points that are detected."""

# The points of each eye, by the number of points in the scheme.
EYES = {
    2: (slice(0, 1), slice(1, 2)),
    46: (slice(9, 13), slice(13, 17)),  # FEI
    IBUG: (slice(36, 42), slice(42, 48)),
    189: (slice(0, 1), slice(1, 2)),  # WebMorph
}


class Similarity(NamedTuple):
    a: complex
    b: complex

    def __call__(self, points: Shape) -> Shape:
        return self.a * points + self.b

    def inverse(self) -> "Similarity":
        return Similarity(1 / self.a, -self.b / self.a)


def fit(origin: Shape, target: Shape) -> Similarity:
    """The similarity that takes ``origin`` nearest to ``target``, in least squares."""
    centred = origin - origin.mean()
    a = complex(np.vdot(centred, target) / np.vdot(centred, centred))
    return Similarity(a, complex(target.mean() - a * origin.mean()))


def eye_centres(shape: Shape) -> Shape:
    """In a scheme of `EYES`: the two centres, left first as an upright face is seen."""
    eyes = np.array([shape[points].mean() for points in EYES[len(shape)]])
    swap = eyes[0].real > eyes[1].real if len(shape) == 2 else is_mirrored(shape)
    return eyes[::-1] if swap else eyes


def is_mirrored(shape: Shape) -> bool:
    """Whether the first eye of a known scheme is on the right, with the rest of the face below."""
    if len(shape) == 2 or len(shape) not in EYES:
        return False
    first, second = (shape[points].mean() for points in EYES[len(shape)])
    return bool(((shape.mean() - first) * (second - first).conjugate()).imag < 0)


def spread(shape: Shape) -> float:
    """The RMS distance of the points from their centre."""
    return float(shape.std())
