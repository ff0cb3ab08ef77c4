"""The landmark schemes that facerep knows, and how to tell them from others of the same size.

A *scheme* is a layout of landmarks. A *shape* is a complex array of landmarks x + iy, with y
downwards. *Face coordinates* have their origin between the eyes, and the eye distance as their
unit. Left and right are as the upright face is seen, and landmarks are indexed from 0.

Two more layouts need no entry in `SCHEMES`. A shape of two landmarks is just the eyes. webmorphR's
scheme of 70 is the two pupils and then iBUG's 68, and is read as those 68.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from facerep.imaging.geometry import Shape, rms_radius

CANONICAL_EYES = np.array([-0.5 + 0j, 0.5])
"""The centres of the left and the right eye, in face coordinates."""

IBUG_LANDMARK_COUNT = 68
"""The number of landmarks in iBUG's scheme, which is the one that is detected."""

# The anchors are seven landmarks by which a scheme is recognised. These are their usual positions,
# in face coordinates.
_ANCHOR_POSITIONS = np.array(
    [
        -0.7,  # outer corner of the left eye
        0.7,  # outer corner of the right eye
        0.65j,  # nose
        0.9j,  # upper lip
        1.75j,  # chin
        -1 + 0.5j,  # left side of the face
        1 + 0.5j,  # right side of the face
    ]
)
# The largest RMS error of the anchors in a known scheme, in eye distances. A head in three-quarter
# view has up to 0.32, and other schemes have about 0.7.
_MAX_ANCHOR_ERROR = 0.38

# The landmarks on the lids of each eye in iBUG's scheme, without the corners.
_IBUG_LIDS = np.array([[37, 38, 40, 41], [43, 44, 46, 47]])
# A pupil that someone has moved is still this near to the middle of its lids, in eye distances.
_MAX_PUPIL_OFFSET = 0.2


class MouthIndices(NamedTuple):
    """The landmarks around the opening of the mouth. All three lists start on the same side."""

    corners: list[int]
    upper_lip: list[int]
    """Along the lip's inner edge, without the corners."""
    lower_lip: list[int]
    """Along the lip's inner edge, each opposite its partner in ``upper_lip``."""


class Scheme(NamedTuple):
    """Which landmarks of a scheme lie on which part of the face."""

    eyes: tuple[slice, slice]
    """The landmarks whose mean is the centre of the left eye, and of the right."""
    anchors: list[int]
    """The landmarks that lie at `_ANCHOR_POSITIONS`."""
    jaw: list[int]
    """The outline of the face from ear to ear, in either direction."""
    mouth: MouthIndices | None
    """None if the scheme lacks the inner edges of the lips."""
    mirror_order: NDArray[np.intp]
    """For each landmark, the index of its counterpart on the other side of the face."""


def _span(first: int, last: int) -> list[int]:
    """Return the indices from ``first`` to ``last`` inclusive, counting up or down."""
    step = 1 if first <= last else -1
    return list(range(first, last + step, step))


def _swap_order(count: int, swaps: list[tuple[list[int], list[int]]]) -> NDArray[np.intp]:
    """Return the read-only permutation of ``count`` indices that swaps each pair of lists."""
    order = np.arange(count)
    for indices, counterparts in swaps:
        order[indices] = counterparts
        order[counterparts] = indices
    order.flags.writeable = False
    return order


# In the mirror orders below, a curve that crosses the middle of the face swaps with its own
# reverse. A landmark that is not listed lies on the middle, and is its own counterpart.
FEI = Scheme(
    eyes=(slice(9, 13), slice(13, 17)),
    anchors=[9, 15, 0, 4, 23, 18, 27],
    jaw=_span(17, 29),
    mouth=None,
    mirror_order=_swap_order(
        46,
        [
            ([0], [1]),
            (_span(2, 6), _span(6, 2)),
            ([7], [8]),
            (_span(9, 11), _span(15, 13)),
            ([12], [16]),
            (_span(17, 29), _span(29, 17)),
            (_span(30, 37), _span(37, 30)),
            (_span(38, 45), _span(45, 38)),
        ],
    ),
)

IBUG = Scheme(
    eyes=(slice(36, 42), slice(42, 48)),
    anchors=[36, 45, 33, 51, 8, 2, 14],
    jaw=_span(0, 16),
    mouth=MouthIndices(corners=[48, 54], upper_lip=_span(61, 63), lower_lip=_span(67, 65)),
    mirror_order=_swap_order(
        IBUG_LANDMARK_COUNT,
        [
            (_span(0, 16), _span(16, 0)),  # jaw
            (_span(17, 26), _span(26, 17)),  # brows
            (_span(31, 35), _span(35, 31)),  # base of the nose
            (_span(36, 39), _span(45, 42)),  # upper lids
            (_span(40, 41), _span(47, 46)),  # lower lids
            (_span(48, 54), _span(54, 48)),  # outer edge of the upper lip
            (_span(55, 59), _span(59, 55)),  # outer edge of the lower lip
            (_span(60, 64), _span(64, 60)),  # inner edge of the upper lip
            (_span(65, 67), _span(67, 65)),  # inner edge of the lower lip
        ],
    ),
)

WEBMORPH = Scheme(
    eyes=(slice(0, 1), slice(1, 2)),
    anchors=[18, 27, 55, 90, 129, 110, 113],
    jaw=_span(109, 111) + _span(125, 133) + _span(114, 112),
    mouth=MouthIndices(corners=[87, 93], upper_lip=_span(94, 98), lower_lip=_span(99, 103)),
    mirror_order=_swap_order(
        189,
        [
            ([0], [1]),
            ([2], [10]),
            (_span(3, 9), _span(17, 11)),
            (_span(18, 27), _span(27, 18)),
            (_span(28, 33), _span(33, 28)),
            (_span(34, 43), _span(43, 34)),
            (_span(44, 49), _span(49, 44)),
            (_span(50, 54), _span(56, 60)),
            (_span(61, 65), _span(66, 70)),
            (_span(71, 82), _span(82, 71)),
            (_span(83, 86), _span(86, 83)),
            (_span(87, 93), _span(93, 87)),
            (_span(94, 98), _span(98, 94)),
            (_span(99, 103), _span(103, 99)),
            (_span(104, 108), _span(108, 104)),
            (_span(109, 111), _span(112, 114)),
            (_span(115, 119), _span(120, 124)),
            (_span(125, 133), _span(133, 125)),
            (_span(134, 144), _span(144, 134)),
            (_span(145, 157), _span(157, 145)),
            (_span(158, 160), _span(161, 163)),
            (_span(164, 166), _span(167, 169)),
            (_span(170, 171), _span(172, 173)),
            ([176], [178]),
            (_span(179, 182), _span(182, 179)),
            ([183], [184]),
            (_span(185, 186), _span(187, 188)),
        ],
    ),
)

SCHEMES = {46: FEI, IBUG_LANDMARK_COUNT: IBUG, 189: WEBMORPH}
"""The known schemes, by their number of landmarks."""

WEBMORPHR_CURVES = (
    _span(2, 18),  # jaw
    _span(19, 23),  # left brow
    _span(24, 28),  # right brow
    [29, 30, 31, 32, 35],  # ridge of the nose
    _span(33, 37),  # base of the nose
    _span(38, 41),  # left upper lid
    [41, 42, 43, 38],  # left lower lid
    _span(44, 47),  # right upper lid
    [47, 48, 49, 44],  # right lower lid
    _span(50, 56),  # outer edge of the upper lip
    _span(62, 66),  # inner edge of the upper lip
    [66, 67, 68, 69, 62],  # inner edge of the lower lip
    [56, 57, 58, 59, 60, 61, 50],  # outer edge of the lower lip
)
"""The curves that WebMorph draws through webmorphR's 70 landmarks."""


def is_known_scheme(shape: Shape) -> bool:
    """Return whether the shape is just two eyes, or follows one of `SCHEMES`.

    The number of landmarks is not enough, since another scheme may have as many. The anchors must
    also lie where a face has them.
    """
    if len(shape) == 2:
        return True
    scheme = SCHEMES.get(len(shape))
    if scheme is None:
        return False
    # The anchors are fitted by an affine map, which forgives a turned or mirrored face.
    anchors = shape[scheme.anchors]
    homogeneous = np.column_stack([anchors.real, anchors.imag, np.ones(len(anchors))])
    affine = np.linalg.pinv(homogeneous) @ _ANCHOR_POSITIONS  # the least-squares fit
    errors = homogeneous @ affine - _ANCHOR_POSITIONS
    return rms_radius(errors) < _MAX_ANCHOR_ERROR


def eye_centres(shape: Shape) -> Shape:
    """Return the centres of the left and the right eye, for a shape of a known scheme."""
    if len(shape) == 2:
        eyes = np.array(shape)
        right_eye_is_first = eyes[0].real > eyes[1].real
    else:
        eyes = _eyes_as_numbered(shape)
        right_eye_is_first = is_mirrored(shape)
    return eyes[::-1] if right_eye_is_first else eyes


def is_mirrored(shape: Shape) -> bool:
    """Return whether the landmarks of the left eye lie on the right, once the face is upright.

    That happens when landmarks are flipped with their photo, but not renumbered. The result is
    False for a shape whose number of landmarks is not in `SCHEMES`.
    """
    if len(shape) not in SCHEMES:
        return False
    first_eye, second_eye = _eyes_as_numbered(shape)
    # In an upright face that is not mirrored, eye_vector points right (+x) and the landmarks'
    # centroid lies below the eyes (+y), so the cross product is positive. Rotation keeps its sign.
    eye_vector = second_eye - first_eye
    towards_face = shape.mean() - first_eye
    cross_product = (towards_face * eye_vector.conjugate()).imag
    return bool(cross_product < 0)


def add_pupils(shape: Shape) -> Shape:
    """Return iBUG's 68 landmarks in webmorphR's scheme of 70, which begins with the pupils."""
    pupils = shape[_IBUG_LIDS].mean(axis=1)
    return np.append(pupils, shape)


def remove_pupils(shape: Shape) -> Shape:
    """Drop the two pupils from a shape in webmorphR's scheme. Return any other shape unchanged.

    A shape of 70 landmarks is taken to follow that scheme, unless one of its first two landmarks is
    too far from the middle of its eye to be a pupil. Hidden landmarks (NaN) are ignored.
    """
    pupil_count = 2
    if len(shape) != pupil_count + IBUG_LANDMARK_COUNT:
        return shape
    # Masked arrays leave the hidden landmarks out of the means and the comparison.
    pupils = np.ma.masked_invalid(shape[:pupil_count])
    ibug_shape = shape[pupil_count:]
    eyes = np.ma.masked_invalid(ibug_shape[_IBUG_LIDS]).mean(axis=1)  # left and right
    max_offset = _MAX_PUPIL_OFFSET * abs(eyes[1] - eyes[0])
    excess_offsets = abs(pupils - eyes) - max_offset
    is_outside_eye = (excess_offsets > 0).filled(False)  # False where it cannot be measured
    return shape if is_outside_eye.any() else ibug_shape


def _eyes_as_numbered(shape: Shape) -> Shape:
    """Return the two eye centres in the scheme's order, even if the shape is mirrored."""
    scheme = SCHEMES[len(shape)]
    return np.array([shape[eye].mean() for eye in scheme.eyes])
