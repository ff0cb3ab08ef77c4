"""Average the faces' shapes.

A *shape* is a complex array of landmarks, x + iy. The *typical shape* is the geometric median of
the set's shapes, in units of the eye distance.
"""

import math
from collections.abc import Sequence

import numpy as np

from facerep.faces.landmarks.typical import normalise_shape
from facerep.imaging.geometry import Shape, fit_similarity
from facerep.solvers.solution import Vector

TAU_IN_MEDIANS = 2.5  # tau is this many times the shapes' median distance from the typical shape
MIN_TAU = 0.12  # eye distances; in a set of very similar shapes, small differences still pass


def superimpose(shapes: Sequence[Shape], typical: Shape) -> Shape:
    """Return each shape moved, rotated and scaled to fit ``typical``, as (faces, landmarks)."""
    return np.array([fit_similarity(shape, typical)(shape) for shape in shapes])


def robust_mean_shape(shapes: Sequence[Shape], typical: Shape, weights: Vector) -> Shape:
    """Return the weighted mean of ``shapes``, in which those far from ``typical`` count less.

    A shape keeps its whole weight up to a distance tau. Beyond that, its weight falls with the
    fourth power of the distance.
    """
    fitted_shapes = superimpose(shapes, typical)
    distances = np.abs(fitted_shapes - typical).mean(axis=1)
    tau = max(TAU_IN_MEDIANS * float(np.median(distances)), MIN_TAU)
    closeness = tau / np.maximum(distances, tau)
    robust_weights = weights * np.square(np.square(closeness))
    mean_shape = robust_weights @ fitted_shapes / math.fsum(robust_weights)
    return normalise_shape(mean_shape)
