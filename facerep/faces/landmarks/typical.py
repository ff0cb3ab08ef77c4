"""The typical shape of a set of faces."""

from collections.abc import Sequence

import numpy as np

from facerep.faces.landmarks.schemes import eye_centres, is_known_scheme
from facerep.imaging.geometry import Shape, fit_similarity, rms_radius
from facerep.solvers.api import solve


def typical_shape(shapes: Sequence[Shape]) -> Shape:
    """The geometric median of the aligned shapes, which one bad detection cannot bend.

    It comes upright, with the origin between its eyes and their distance as the unit.
    """
    typical = _median([(shape - shape.mean()) / rms_radius(shape) for shape in shapes])
    if rms_radius(typical) < 0.1:  # The photos are turned every way, and cancel.
        typical = shapes[0]
    for _ in range(2):
        typical = _median([fit_similarity(shape, typical)(shape) for shape in shapes])
    return normalise_shape(typical)


def normalise_shape(typical: Shape) -> Shape:
    """With the origin between its eyes and their distance as the unit, or about so."""
    if is_known_scheme(typical):
        return fit_similarity(eye_centres(typical), np.array([-0.5 + 0j, 0.5]))(typical)
    # An unknown scheme stays as most photos hold it. A few points mark eyes, nose and mouth;
    # many also mark the jaw.
    span = (1.2 if len(typical) < 12 else 2.2) / max(np.ptp(typical.real), np.ptp(typical.imag))
    return np.asarray((typical - typical.mean()) * span + 0.45j)


def _median(shapes: Sequence[Shape]) -> Shape:
    return np.ascontiguousarray(solve(np.array(shapes).view(np.float64)).x).view(np.complex128)
