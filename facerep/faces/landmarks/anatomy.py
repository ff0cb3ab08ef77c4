"""Locate the parts of a face among its landmarks, whatever their scheme.

A *shape* is a complex array of landmarks x + iy, with y downwards. A *scheme* is a layout of
landmarks, such as iBUG's 68. In *face coordinates* the face is upright, the origin lies between
the eyes, and the unit is the eye distance.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from facerep.faces.landmarks.consistency import search_mirror_order
from facerep.faces.landmarks.schemes import (
    CANONICAL_EYES,
    SCHEMES,
    Scheme,
    eye_centres,
    is_known_scheme,
)
from facerep.faces.landmarks.typical import typical_shape
from facerep.imaging.geometry import Shape, Similarity, fit_similarity, rms_radius

# A typical jaw in face coordinates, from left to right. It serves schemes whose jaw is unknown.
_LEFT_JAW = np.array([-1.14 + 0.1j, -1.08 + 0.7j, -0.87 + 1.26j, -0.48 + 1.69j])
_CHIN = 1.86j
_RIGHT_JAW = -_LEFT_JAW[::-1].conj()
_TYPICAL_JAW = np.concatenate([_LEFT_JAW, [_CHIN], _RIGHT_JAW])

# The forehead's height above the eyes, as a fraction of the chin's depth below them.
_FOREHEAD_HEIGHT = 0.54
# The number of points on the forehead's outline.
_FOREHEAD_POINT_COUNT = 11
# The eyes define the pose only if the whole shape's RMS radius is under this many times theirs.
_MAX_SHAPE_TO_EYES_RATIO = 5


def scheme_of(shape: Shape) -> Scheme | None:
    """Return the scheme that a shape follows, or None if it is unknown or has only the eyes."""
    return SCHEMES.get(len(shape)) if _has_known_scheme(shape) else None


def face_pose(shape: Shape) -> Similarity:
    """Return the similarity that maps face coordinates to the coordinates of ``shape``.

    It is fitted to the eyes. If they are unknown, or implausibly close together, it is fitted to
    all the landmarks, as `typical_shape` puts them in face coordinates. In an unknown scheme, that
    takes the shape to be upright, and guesses the eye distance from its extent.
    """
    if _has_known_scheme(shape):
        eyes = eye_centres(shape)
        if rms_radius(eyes) > rms_radius(shape) / _MAX_SHAPE_TO_EYES_RATIO:
            return fit_similarity(CANONICAL_EYES, eyes)
    in_face_coordinates = typical_shape([shape])  # The median of one shape is that shape.
    return fit_similarity(in_face_coordinates, shape)


def face_outline(shape: Shape) -> Shape:
    """Return a polygon around the face: the jaw from the left, then the forehead from the right.

    It does not follow the hairline, which few schemes have and a fringe hides.
    """
    from_face_coordinates = face_pose(shape)
    scheme = scheme_of(shape)
    if scheme is None:
        jaw = _TYPICAL_JAW
    else:
        to_face_coordinates = from_face_coordinates.inverse()
        jaw = to_face_coordinates(shape[scheme.jaw])
        starts_on_left = jaw[0].real < jaw[-1].real
        if not starts_on_left:
            jaw = jaw[::-1]
    return from_face_coordinates(np.append(jaw, _forehead_arc(jaw)))


def head_turn(shape: Shape) -> float:
    """Return how far the eyes lie to the right of the head's middle, in half widths of the head.

    The result is 0 for a frontal face, and negative if the face looks to the left of the picture.
    """
    to_face_coordinates = face_pose(shape).inverse()
    outline_x = to_face_coordinates(face_outline(shape)).real
    left = outline_x.min()
    right = outline_x.max()
    middle = (left + right) / 2
    half_width = (right - left) / 2
    return float(-middle / half_width)  # The point between the eyes is at x = 0.


def mouth_outline(shape: Shape) -> Shape | None:
    """Return a polygon around the opening between the lips, or None if the scheme lacks it."""
    scheme = scheme_of(shape)
    if scheme is None or scheme.mouth is None:
        return None
    mouth = scheme.mouth
    first_corner, last_corner = mouth.corners
    return shape[[first_corner, *mouth.upper_lip, last_corner, *reversed(mouth.lower_lip)]]


def lip_gaps(shape: Shape) -> NDArray[np.float64]:
    """Return the height of the mouth's opening at each pair of lip landmarks, in eye distances.

    The result is empty if the scheme lacks the inner edges of the lips.
    """
    scheme = scheme_of(shape)
    if scheme is None or scheme.mouth is None:
        return np.zeros(0)
    gaps = shape[scheme.mouth.lower_lip] - shape[scheme.mouth.upper_lip]
    # The pose is z -> a z + b. Dividing by a takes a vector into face coordinates.
    rotation_and_scale = face_pose(shape).a
    return (gaps / rotation_and_scale).imag


def mirror_order(shape: Shape) -> NDArray[np.intp] | None:
    """Return for each landmark the index of its counterpart on the other side of the face.

    A known scheme has a table for this. In any other, the counterparts are searched for, and the
    result is None if the landmarks are not symmetric.
    """
    scheme = scheme_of(shape)
    if scheme is None:
        return search_mirror_order(shape)
    return scheme.mirror_order


def _forehead_arc(jaw: Shape) -> Shape:
    """Return half an ellipse over the forehead, from the jaw's right end to its left end.

    Both the jaw and the result are in face coordinates. The two ends are not repeated.
    """
    centre = (jaw[-1] + jaw[0]) / 2
    centre_to_right_end = (jaw[-1] - jaw[0]) / 2
    chin_depth = jaw.imag.max()
    top = -_FOREHEAD_HEIGHT * chin_depth  # The eyes are at y = 0, and up is negative.
    height = centre.imag - top

    angles_with_ends = np.linspace(0, np.pi, _FOREHEAD_POINT_COUNT + 2)
    half_circle = np.exp(1j * angles_with_ends[1:-1])
    cosines, sines = half_circle.real, half_circle.imag
    # The ellipse's half axes are centre_to_right_end and -1j * height, which points upwards.
    arc: Shape = centre + centre_to_right_end * cosines - 1j * height * sines
    return arc


def _has_known_scheme(shape: Shape) -> bool:
    """Return `is_known_scheme` from a cache, since a transform asks it of each shape many times."""
    return _cached_is_known_scheme(tuple(shape.tolist()))


@lru_cache(maxsize=64)
def _cached_is_known_scheme(landmarks: tuple[complex, ...]) -> bool:
    return is_known_scheme(np.array(landmarks))
