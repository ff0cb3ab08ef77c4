"""Place iBUG's 68 landmarks on a face whose box is known, with dlib's shape predictor.

The predictor works on a close-up: a square view of the photo with the face upright in its middle.
A shape is a complex array of landmarks x + iy. A box has a centre, and a complex ``side`` whose
modulus is the face's width and whose argument is the face's rotation.

A `GrayPyramid` is a grey photo. Its ``view(Similarity(a, b), size)`` cuts out an 8-bit picture
whose pixel z lies at a z + b in the photo.
"""

import cmath
from typing import NamedTuple

import cv2
import dlib
import numpy as np

from facerep.faces.detection import models
from facerep.faces.detection.detectors import FaceBox
from facerep.faces.detection.pyramid import GrayPyramid
from facerep.faces.landmarks.schemes import IBUG, eye_centres
from facerep.imaging.geometry import Shape, Similarity, rms_radius
from facerep.io.images.pixels import Pixels

# The side of a close-up, in face widths.
_CLOSE_UP_SIDE = 1.6
# The face's width in the close-up, in pixels, for rough landmarks and for precise ones.
_ROUGH_FACE_WIDTH = 120
_PRECISE_FACE_WIDTH = 240
# Precise landmarks are the mean of two predictions, whose boxes are scaled by these factors.
_DIRECT_BOX_SCALE = 1.05
_MIRRORED_BOX_SCALE = 0.95
# Factors for a box's side that make it smaller, larger, and tilted by 0.25 radians each way.
_BOX_VARIATIONS = (0.85, 1.15, cmath.rect(1, 0.25), cmath.rect(1, -0.25))

# The width of a detector's box, in RMS radii of the face's landmarks.
_BOX_WIDTH_PER_RADIUS = 2.6
# The landmarks of the brows, nose, eyes and mouth: all but the jaw's.
_INNER_LANDMARKS = slice(17, None)


class CloseUp(NamedTuple):
    """A square view of a photo, with one face upright in its middle."""

    pixels: Pixels
    to_photo: Similarity
    """The map from its pixels to the photo's."""


def cut_close_up(photo: GrayPyramid, box: FaceBox, face_width: int) -> CloseUp:
    """Return a close-up in which ``box`` is upright, centred and ``face_width`` pixels wide."""
    size = round(_CLOSE_UP_SIDE * face_width)
    # Pixel z of the close-up lies at pixel_step * z + origin in the photo. The origin is chosen so
    # that the close-up's middle, (size - 1) / 2 in both x and y, lies on the box's centre.
    pixel_step = box.side / face_width
    origin = box.centre - pixel_step * (size - 1) * (0.5 + 0.5j)
    to_photo = Similarity(pixel_step, origin)
    return CloseUp(photo.view(to_photo, (size, size)), to_photo)


def box_around(shape: Shape) -> FaceBox:
    """Return the box that a detector would draw around these 68 landmarks, level with the eyes."""
    left_eye, right_eye = eye_centres(shape)
    angle = cmath.phase(right_eye - left_eye)
    width = _BOX_WIDTH_PER_RADIUS * rms_radius(shape)
    return FaceBox(centre=shape[_INNER_LANDMARKS].mean(), side=cmath.rect(width, angle))


def rough_landmarks(photo: GrayPyramid, box: FaceBox) -> Shape:
    """Return the landmarks of the face in ``box``, from one prediction on a small close-up."""
    close_up = cut_close_up(photo, box, _ROUGH_FACE_WIDTH)
    return close_up.to_photo(_predict(close_up.pixels, _ROUGH_FACE_WIDTH))


def precise_landmarks(photo: GrayPyramid, box: FaceBox) -> Shape:
    """Return the landmarks of the face in ``box``, as the mean of two predictions.

    The second prediction has another box, and sees the face in a mirror. The predictor's errors
    change with both, so they partly cancel in the mean.
    """
    direct_box = FaceBox(box.centre, _DIRECT_BOX_SCALE * box.side)
    close_up = cut_close_up(photo, direct_box, _PRECISE_FACE_WIDTH)
    direct = close_up.to_photo(_predict(close_up.pixels, _PRECISE_FACE_WIDTH))

    fitted_box = box_around(direct)
    mirrored_box = FaceBox(fitted_box.centre, _MIRRORED_BOX_SCALE * fitted_box.side)
    close_up = cut_close_up(photo, mirrored_box, _PRECISE_FACE_WIDTH)
    mirrored = close_up.to_photo(_predict_in_mirror(close_up.pixels, _PRECISE_FACE_WIDTH))

    return np.asarray((direct + mirrored) / 2)


def landmark_variants(photo: GrayPyramid, shape: Shape) -> list[Shape]:
    """Return the landmarks of the same face as ``shape``, predicted from slightly different boxes.

    The variants sample the predictor's error, which is large on a turned head.
    """
    box = box_around(shape)
    varied_boxes = [FaceBox(box.centre, factor * box.side) for factor in _BOX_VARIATIONS]
    return [precise_landmarks(photo, varied_box) for varied_box in varied_boxes]


def _predict(pixels: Pixels, face_width: int) -> Shape:
    """Return the landmarks of the face in the middle of a close-up, in the close-up's pixels."""
    close_up_side = len(pixels)
    left = top = (close_up_side - face_width) // 2
    right = bottom = (close_up_side + face_width) // 2 - 1  # dlib's bounds are inclusive.
    rectangle = dlib.rectangle(left, top, right, bottom)
    predictor = models.predictor()
    points = predictor(pixels, rectangle).parts()
    return np.array([complex(point.x, point.y) for point in points])


def _predict_in_mirror(pixels: Pixels, face_width: int) -> Shape:
    """Predict on the mirror image of a close-up, and return the landmarks for the original."""
    in_mirror = _predict(cv2.flip(pixels, 1), face_width)
    last_column = len(pixels) - 1
    flipped_back = last_column - in_mirror.conj()  # (x, y) becomes (last_column - x, y).
    # The mirror's left eye is the original's right eye, so left and right landmarks change places.
    return flipped_back[IBUG.mirror_order]
