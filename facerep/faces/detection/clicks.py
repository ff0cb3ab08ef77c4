"""Place landmarks on a face that a user has pointed out, by clicking its two eyes and its mouth.

Positions are complex numbers x + iy. The *features* of a face are the centres of its left eye, its
right eye and its mouth, in that order. Left and right are as the upright face is seen.

A `FaceBox` has a ``centre``, and a complex ``side``: the face's width and rotation, in polar form.
A fitted similarity is the map z -> a z + b, so it takes a unit box to the centre b and the side a.
"""

import numpy as np

from facerep.errors import BadImageError
from facerep.faces.detection.detectors import FaceBox
from facerep.faces.detection.predictor import precise_landmarks
from facerep.faces.detection.pyramid import GrayPyramid
from facerep.faces.landmarks.schemes import eye_centres
from facerep.imaging.geometry import Shape, fit_similarity
from facerep.io.images.pixels import Size
from facerep.io.sources.source import Source

# The features of a usual face, in a detector's box of width 1 that is centred on the origin.
_FEATURES_IN_UNIT_BOX = np.array([-0.23 - 0.2j, 0.23 - 0.2j, 0.29j])
# The landmarks of the lips, among iBUG's 68.
_MOUTH_LANDMARKS = slice(48, None)
# The predictor's answer changes with its box, so the box is tried at each of these scales.
_BOX_SCALES = (1, 0.85, 1.15)
# How far a click may miss its feature, in eye distances.
_CLICK_TOLERANCE = 0.15
# The least distance from the line of the eyes to the mouth, in eye distances.
_MIN_MOUTH_DEPTH = 0.3
# The least distance between the eyes, in pixels.
_MIN_EYE_DISTANCE = 4


def landmarks_at(source: Source, eye: complex, other_eye: complex, mouth: complex) -> Shape:
    """Return the 68 landmarks of the face whose features were clicked in the upright photo.

    The eyes may come in either order. If the predictor sees the features elsewhere, the clicks
    win: its landmarks are moved onto them. Raise `BadImageError` if the clicks make no face.
    """
    photo = GrayPyramid(source)
    clicks = np.array([eye, other_eye, mouth], np.complex128)
    _check_clicks(clicks, photo.size)
    right_eye_is_first = _mouth_depth(clicks) < 0
    if right_eye_is_first:
        clicks = np.array([other_eye, eye, mouth], np.complex128)

    # The predictor needs a box around the face. A usual face's box is fitted to the clicks.
    box_to_photo = fit_similarity(_FEATURES_IN_UNIT_BOX, clicks)
    boxes = [FaceBox(centre=box_to_photo.b, side=scale * box_to_photo.a) for scale in _BOX_SCALES]
    shapes = [precise_landmarks(photo, box) for box in boxes]
    best_shape = min(shapes, key=lambda shape: _largest_miss(shape, clicks))

    left_eye, right_eye, _ = clicks
    eye_distance = abs(right_eye - left_eye)
    if _largest_miss(best_shape, clicks) < _CLICK_TOLERANCE * eye_distance:
        return best_shape
    return _move_onto_clicks(best_shape, clicks)


def _check_clicks(clicks: Shape, photo_size: Size) -> None:
    """Raise `BadImageError` unless the three clicks could be the features of a face."""
    width, height = photo_size
    for click in clicks:
        # A click may lie up to one pixel beyond the centres of the outermost pixels.
        is_inside = -1 <= click.real <= width and -1 <= click.imag <= height
        if not is_inside:
            raise BadImageError("a click is outside the photo; click both eyes and the mouth")
    if abs(clicks[1] - clicks[0]) < _MIN_EYE_DISTANCE:
        raise BadImageError("both eyes were clicked in the same place; click each eye once")
    if abs(_mouth_depth(clicks)) < _MIN_MOUTH_DEPTH:
        raise BadImageError("the mouth was clicked in line with the eyes; click on the lips")


def _mouth_depth(clicks: Shape) -> float:
    """Return how far the mouth is below the line of the eyes, in eye distances.

    The result is negative if the right eye comes first.
    """
    first_eye, second_eye, mouth = clicks
    # This division puts the first eye at 0 and the second at 1.
    relative_mouth = (mouth - first_eye) / (second_eye - first_eye)
    return float(relative_mouth.imag)


def _largest_miss(shape: Shape, clicks: Shape) -> float:
    """Return the largest distance from a feature of ``shape`` to its click, in pixels."""
    misses = abs(_features(shape) - clicks)
    return float(misses.max())


def _move_onto_clicks(shape: Shape, clicks: Shape) -> Shape:
    """Return ``shape`` under the affine map that takes its three features exactly to the clicks."""
    affine = np.linalg.solve(_homogeneous(_features(shape)), clicks)
    return np.asarray(_homogeneous(shape) @ affine)


def _features(shape: Shape) -> Shape:
    return np.append(eye_centres(shape), shape[_MOUTH_LANDMARKS].mean())


def _homogeneous(points: Shape) -> Shape:
    """Return a row (x, y, 1) for each point."""
    return np.column_stack([points.real, points.imag, np.ones_like(points)])
