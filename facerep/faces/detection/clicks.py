"""Landmarks for a face that someone has pointed out, by its two eyes and its mouth."""

import numpy as np

from facerep.errors import BadImageError
from facerep.faces.detection.closeup import refined
from facerep.faces.detection.detectors import Box
from facerep.faces.detection.photo import Photo
from facerep.faces.landmarks.schemes import eye_centres
from facerep.imaging.geometry import Shape, fit_similarity, rms_radius
from facerep.io.sources.source import Source

# The eyes and the mouth of a usual face, in a detector's box of width 1 around the origin.
_IN_A_BOX = np.array([-0.23 - 0.2j, 0.23 - 0.2j, 0.29j])
# The predictor's answer changes with its box, so it is tried with several.
_ZOOMS = (1, 0.85, 1.15)
# In eye distances: how far a click may miss its feature, and the least way down to a mouth.
_CLICK, _SHORTEST = 0.15, 0.3
_CLOSEST = 4  # pixels between the eyes


def landmarks_at(source: Source, eye: complex, other_eye: complex, mouth: complex) -> Shape:
    """The 68 points. Places are x + iy in the upright photo; the eyes may come in either order.

    Where the predictor sees the features elsewhere, the clicks win.
    """
    photo = Photo(source)
    clicks = _checked(np.array([eye, other_eye, mouth], np.complex128), photo)
    view = fit_similarity(_IN_A_BOX, clicks)
    shapes = (refined(photo, Box(view.b, zoom * view.a)) for zoom in _ZOOMS)
    shape = min(shapes, key=lambda shape: abs(_features(shape) - clicks).max())
    if abs(_features(shape) - clicks).max() < _CLICK * abs(clicks[1] - clicks[0]):
        return shape
    affine = np.linalg.solve(_homogeneous(_features(shape)), clicks)
    return np.asarray(_homogeneous(shape) @ affine)


def _checked(clicks: Shape, photo: Photo) -> Shape:
    """The clicks, with that eye first which is on the left when the mouth is below."""
    width, height = photo.size
    if not all(-1 <= click.real <= width and -1 <= click.imag <= height for click in clicks):
        raise BadImageError("the eyes and the mouth must be marked inside it")
    if 2 * rms_radius(clicks[:2]) < _CLOSEST:
        raise BadImageError("the two eyes are marked in one place; mark each of them")
    down = ((clicks[2] - clicks[0]) / (clicks[1] - clicks[0])).imag
    if abs(down) < _SHORTEST:
        raise BadImageError("the mouth is marked in line with the eyes; mark it on the lips")
    return clicks if down > 0 else clicks[[1, 0, 2]]


def _features(shape: Shape) -> Shape:
    return np.append(eye_centres(shape), shape[48:].mean())


def _homogeneous(points: Shape) -> Shape:
    return np.column_stack([points.real, points.imag, np.ones_like(points)])
