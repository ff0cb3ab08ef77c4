"""Plane geometry with points as complex numbers, x + iy.

Whole coordinates are the centres of pixels, and y grows downwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Shape = NDArray[np.complex128]
"""An array of points, x + iy."""


class Similarity(NamedTuple):
    """The transform z -> a z + b, which scales, rotates and shifts points."""

    a: complex
    """Its magnitude is the scale, and its angle is the rotation."""
    b: complex
    """The shift."""

    def __call__(self, points: Shape) -> Shape:
        return self.a * points + self.b

    def inverse(self) -> "Similarity":
        return Similarity(1 / self.a, -self.b / self.a)


def fit_similarity(origin: Shape, target: Shape) -> Similarity:
    """Return the similarity that takes the points ``origin`` nearest to the points ``target``.

    This is the least-squares fit of ``target = a * origin + b``: linear regression, in complex
    numbers.
    """
    origin_centre = origin.mean()
    centred = origin - origin_centre
    # vdot conjugates its first argument. As `centred` sums to 0, the target needs no centring.
    slope = complex(np.vdot(centred, target) / np.vdot(centred, centred))
    intercept = complex(target.mean() - slope * origin_centre)
    return Similarity(a=slope, b=intercept)


def rms_radius(shape: Shape) -> float:
    """Return the root-mean-square distance of the points from their centroid."""
    return float(shape.std())
