"""Landmarks as complex numbers x + iy, on which a similarity transform is z -> a z + b.

Whole coordinates are the centres of pixels, and y grows downwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Shape = NDArray[np.complex128]


class Similarity(NamedTuple):
    a: complex
    b: complex

    def __call__(self, points: Shape) -> Shape:
        return self.a * points + self.b

    def inverse(self) -> "Similarity":
        return Similarity(1 / self.a, -self.b / self.a)


def fit_similarity(origin: Shape, target: Shape) -> Similarity:
    """The similarity that takes ``origin`` nearest to ``target``, in least squares."""
    centred = origin - origin.mean()
    a = complex(np.vdot(centred, target) / np.vdot(centred, centred))
    return Similarity(a, complex(target.mean() - a * origin.mean()))


def rms_radius(shape: Shape) -> float:
    """The RMS distance of the points from their centre."""
    return float(shape.std())
