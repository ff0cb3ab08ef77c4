"""The schemes of landmarks that we know, and how to tell them from others of as many points.

webmorphR's scheme of 70 is the centres of the eyes and then iBUG's 68, and is read as those.
"""

import numpy as np

from facerep.imaging.geometry import Shape, rms_radius

IBUG_POINT_COUNT = 68
"""The number of points that are detected."""

# The points of each eye, by the number of points in the scheme.
EYES = {
    2: (slice(0, 1), slice(1, 2)),
    46: (slice(9, 13), slice(13, 17)),  # FEI
    IBUG_POINT_COUNT: (slice(36, 42), slice(42, 48)),
    189: (slice(0, 1), slice(1, 2)),  # WebMorph
}

# Where some points of each scheme lie, in eye distances from between the eyes: the outer corners
# of the eyes, the nose, the upper lip, the chin and the sides of the face.
_PLACES = np.array([-0.7, 0.7, 0.65j, 0.9j, 1.75j, -1 + 0.5j, 1 + 0.5j])
_POINTS = {
    46: [9, 15, 0, 4, 23, 18, 27],
    IBUG_POINT_COUNT: [36, 45, 33, 51, 8, 2, 14],
    189: [18, 27, 55, 90, 129, 110, 113],
}
# RMS, in eye distances. A head in three-quarter view has up to 0.32, and other schemes about 0.7.
_MISFIT = 0.38

_LIDS = np.array([[37, 38, 40, 41], [43, 44, 46, 47]])
# In eye distances: a pupil that someone has moved is still this near to the middle of its lids.
_IN_THE_EYE = 0.2

# The number of each of iBUG's points in a mirror.
IBUG_MIRROR_ORDER = np.r_[
    16:-1:-1, 26:16:-1, 27:31, 35:30:-1, 45:41:-1, 47, 46, 39:35:-1, 41, 40,
    54:47:-1, 59:54:-1, 64:59:-1, 67:64:-1,
]  # fmt: skip

CURVES = (
    range(2, 19), range(19, 24), range(24, 29), (29, 30, 31, 32, 35), range(33, 38),
    range(38, 42), (41, 42, 43, 38), range(44, 48), (47, 48, 49, 44),
    range(50, 57), range(62, 67), (66, 67, 68, 69, 62), (*range(56, 62), 50),
)  # fmt: skip
"""The jaw, the brows, the nose, the lids and the lips, as WebMorph draws them."""


def is_known_scheme(typical: Shape) -> bool:
    """Whether the eyes are where `geometry.EYES` has them: it takes the count and the shape."""
    if len(typical) not in _POINTS:
        return len(typical) == 2
    # An affine fit forgives a turned or mirrored face.
    points = typical[_POINTS[len(typical)]]
    basis = np.column_stack([points.real, points.imag, np.ones(len(points))])
    return rms_radius(basis @ (np.linalg.pinv(basis) @ _PLACES) - _PLACES) < _MISFIT


def with_pupils(shape: Shape) -> Shape:
    return np.append(shape[_LIDS].mean(axis=1), shape)


def without_pupils(shape: Shape) -> Shape:
    """iBUG's points, if this is webmorphR's scheme. Any other stays as it is."""
    if len(shape) != IBUG_POINT_COUNT + 2:
        return shape
    eyes = np.ma.masked_invalid(shape[2:][_LIDS]).mean(axis=1)
    misses = abs(np.ma.masked_invalid(shape[:2]) - eyes) - _IN_THE_EYE * abs(eyes[1] - eyes[0])
    return shape if (misses > 0).filled(False).any() else shape[2:]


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
