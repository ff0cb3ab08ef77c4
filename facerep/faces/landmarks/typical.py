"""The typical shape of a set of faces: the geometric median of their aligned landmarks.

A *shape* is a complex array of landmarks x + iy, with y downwards. In *face coordinates* the face
is upright, the origin lies between the eyes, and the unit is the eye distance.
"""

from collections.abc import Sequence

import numpy as np

from facerep.faces.landmarks.schemes import CANONICAL_EYES, eye_centres, is_known_scheme
from facerep.imaging.geometry import Shape, fit_similarity, rms_radius
from facerep.solvers.api import solve

# If shapes of RMS radius 1 have a median that is smaller than this, they have cancelled out.
_MIN_MEDIAN_RADIUS = 0.1
# How many times the shapes are aligned to their median, and the median is taken again.
_ALIGNMENT_ROUNDS = 2

# An unknown scheme with this many landmarks or more is assumed to include the jaw. One with fewer
# is assumed to have only the eyes, the nose and the mouth.
_MIN_LANDMARKS_WITH_JAW = 12
# The longer side of such a scheme's bounding box, in eye distances.
_EXTENT_WITH_JAW = 2.2
_EXTENT_WITHOUT_JAW = 1.2
# Where the centroid of an unknown scheme is put, in face coordinates.
_UNKNOWN_SCHEME_CENTROID = 0.45j


def typical_shape(shapes: Sequence[Shape]) -> Shape:
    """Return the geometric median of the aligned shapes, in face coordinates.

    This is generalised Procrustes analysis with a median, which one bad detection cannot bend.
    """
    standardised = [(shape - shape.mean()) / rms_radius(shape) for shape in shapes]
    typical = _geometric_median(standardised)
    if rms_radius(typical) < _MIN_MEDIAN_RADIUS:
        # The shapes are rotated in all directions, so their median has collapsed towards a point.
        # Nothing can be aligned to that, so the first shape is the starting guess instead.
        typical = shapes[0]
    for _ in range(_ALIGNMENT_ROUNDS):
        aligned = [fit_similarity(shape, typical)(shape) for shape in shapes]
        typical = _geometric_median(aligned)
    return normalise_shape(typical)


def normalise_shape(shape: Shape) -> Shape:
    """Return the shape in face coordinates.

    In an unknown scheme the eyes cannot be located. The shape then keeps its rotation, and its
    size and position are estimated from its extent.
    """
    if is_known_scheme(shape):
        to_face_coordinates = fit_similarity(eye_centres(shape), CANONICAL_EYES)
        return to_face_coordinates(shape)
    includes_jaw = len(shape) >= _MIN_LANDMARKS_WITH_JAW
    wanted_extent = _EXTENT_WITH_JAW if includes_jaw else _EXTENT_WITHOUT_JAW
    extent = max(np.ptp(shape.real), np.ptp(shape.imag))
    scale = wanted_extent / extent
    return np.asarray((shape - shape.mean()) * scale + _UNKNOWN_SCHEME_CENTROID)


def _geometric_median(shapes: Sequence[Shape]) -> Shape:
    """Return the geometric median of the shapes, each taken as one vector (x0, y0, x1, y1, ...)."""
    nodes = np.array(shapes).view(np.float64)
    median = solve(nodes).x  # It minimises the sum of the Euclidean distances to the rows.
    return np.ascontiguousarray(median).view(np.complex128)
