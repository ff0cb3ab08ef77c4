"""Look closely at a proposed face, to decide whether it is one and which way is up.

Rough landmarks are placed in the proposal's box. Four measures then say whether a face lies just
there: the scores of the HOG and the CNN detector, the likeness to a generic face, and the symmetry.
The result is a `Sighting`. The thresholds and weights below are tuned values.

A box has a centre x + iy, and a complex ``side`` whose modulus is the face's width and whose
argument is the face's rotation. Multiplying ``side`` therefore scales or rotates the box.

A `GrayPyramid` is a grey photo. Its ``view(Similarity(a, b), size)`` cuts out an 8-bit picture
whose pixel z lies at a z + b in the photo. A *close-up* is such a view, with a box upright in its
middle. Two patches are compared by the dot product of their *edge descriptors*, from -1 to 1.
"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from facerep.faces.detection import cnn_detector, models
from facerep.faces.detection.detectors import DETECTOR_WINDOW, FaceBox, FaceProposal
from facerep.faces.detection.predictor import box_around, cut_close_up, rough_landmarks
from facerep.faces.detection.pyramid import GrayPyramid
from facerep.faces.landmarks.schemes import eye_centres
from facerep.faces.likeness import (
    PATCH_SIZE,
    PATCH_TO_FACE,
    edge_descriptor,
    generic_face_descriptor,
)
from facerep.imaging.geometry import Shape, Similarity
from facerep.io.images.pixels import Pixels

# A proposal with a higher score needs no verification. Only the HOG detector scores this high,
# and only for a plain face that is the right way up.
_OBVIOUS_SCORE = 1.25
# The CNN is not run on such a face. It is assumed to give this score, which makes the face certain.
_ASSUMED_CNN_SCORE = 1

# A sighting is certain if both detectors' scores exceed this.
_CERTAIN_SCORE = 0.5
# The weights in a sighting's quality. The other measures have a weight of 1.
_HOG_WEIGHT = 0.5
_UPRIGHTNESS_WEIGHT = 0.4
# A face counts as upright if the cosine of its rotation exceeds this: within about 32 degrees.
_MIN_UPRIGHTNESS = 0.85
# A HOG score above this is strong evidence of a face.
_STRONG_HOG_SCORE = 0.9
# An upright face without a strong HOG score needs this sum of its CNN score and its appearance.
_MIN_UPRIGHT_EVIDENCE = -0.1
# A rotated face that is not certain needs this appearance, and this CNN score or a strong HOG one.
_MIN_ROTATED_APPEARANCE = 0.2
_MIN_ROTATED_CNN_SCORE = 0.4
# Landmarks are doubtful if the sum of the two scores and the symmetry are both below these.
_DOUBTFUL_SCORE_SUM = 0.8
_DOUBTFUL_SYMMETRY = 0.5

_QUARTER_TURNS = (1, 1j, -1j, -1)
# The CNN knows a face at any of these tilts, but the predictor must start near the true one.
_TILTS = np.exp(1j * np.radians([0, 35, -35]))
# A better box to start from is sought within this many face widths, and needs this CNN score.
_RESTART_RADIUS = 0.6
_MIN_RESTART_SCORE = -0.7

# A detection confirms the landmarks if its centre is within this many face widths of theirs.
_CONFIRMATION_RADIUS = 0.2
# The face's width, in pixels, in the close-up that the HOG detector is asked about.
_HOG_FACE_WIDTH = 90
# The lowest score that the HOG detector is asked to report. It also stands for no detection.
_MIN_HOG_SCORE = -1.0
# The HOG detector has a filter for each of five poses. These two are for tilted faces.
_TILTED_HOG_POSES = (3, 4)
# Once the CNN gives a higher score than this, no further view is tried.
_SUFFICIENT_CNN_SCORE = 0.8


class _CnnView(NamedTuple):
    """One way of showing a box to the CNN."""

    box_scale: float
    equalise: bool = False
    """Whether to equalise the histogram: a bright mask or backdrop leaves dark skin few levels."""


_CNN_VIEWS = (_CnnView(1), _CnnView(0.87), _CnnView(1.15), _CnnView(1, equalise=True))


@dataclass(frozen=True, eq=False)
class Sighting:
    """Rough landmarks, and the evidence that they lie on a face."""

    shape: Shape
    hog_score: float
    """From -1 upwards. A plain face scores 2."""
    cnn_score: float
    """About -1 for no face, and 1 for a face."""
    likeness: float = 1
    """The similarity to a generic face, from -1 to 1. It is high if the eyes are just in place."""
    symmetry: float = 1
    """The similarity to its own mirror image, from -1 to 1. It too needs the eyes in place."""

    @cached_property
    def box(self) -> FaceBox:
        return box_around(self.shape)

    @property
    def uprightness(self) -> float:
        """The cosine of the face's rotation: 1 if it is upright, and -1 if it is upside down."""
        return math.cos(cmath.phase(self.box.side))

    @property
    def quality(self) -> float:
        """A figure by which to choose between sightings of one face. Higher is better.

        It rewards uprightness: most faces are upright, so a rotated one has to be clearly better.
        """
        return (
            self.cnn_score
            + _HOG_WEIGHT * self.hog_score
            + self.likeness
            + self.symmetry
            + _UPRIGHTNESS_WEIGHT * self.uprightness
        )

    @property
    def is_certain(self) -> bool:
        """Whether both detectors clearly see a face here."""
        return self.hog_score > _CERTAIN_SCORE and self.cnn_score > _CERTAIN_SCORE

    @property
    def is_face(self) -> bool:
        """Whether there is enough evidence of a face. A rotated face needs more of it."""
        appearance = (self.likeness + self.symmetry) / 2
        has_strong_hog_score = self.hog_score > _STRONG_HOG_SCORE
        if self.uprightness > _MIN_UPRIGHTNESS:
            return has_strong_hog_score or self.cnn_score + appearance > _MIN_UPRIGHT_EVIDENCE
        if self.is_certain:
            return True
        is_detected = has_strong_hog_score or self.cnn_score > _MIN_ROTATED_CNN_SCORE
        return is_detected and appearance > _MIN_ROTATED_APPEARANCE

    @property
    def has_doubtful_landmarks(self) -> bool:
        """Whether the face is both unclear and lopsided, as a profile or a hidden face is."""
        is_unclear = self.hog_score + self.cnn_score < _DOUBTFUL_SCORE_SUM
        return is_unclear and self.symmetry < _DOUBTFUL_SYMMETRY


def verify_proposal(photo: GrayPyramid, proposal: FaceProposal) -> Sighting | None:
    """Return the best sighting of the proposed face, or None if it is not a face."""
    if proposal.score > _OBVIOUS_SCORE:  # Only the HOG detector scores this high.
        shape = rough_landmarks(photo, proposal.box)
        return Sighting(shape, hog_score=proposal.score, cnn_score=_ASSUMED_CNN_SCORE)

    # The landmarks depend on the box that they start from, so shifted and rotated boxes are tried.
    accepted = []
    for box in _starting_boxes(photo, proposal.box):
        sighting = _gather_evidence(photo, box)
        if sighting.is_face:
            accepted.append(sighting)
        if sighting.is_certain:
            break
    return max(accepted, key=lambda sighting: sighting.quality, default=None)


def _starting_boxes(photo: GrayPyramid, box: FaceBox) -> Iterator[FaceBox]:
    """Yield the boxes from which to try placing landmarks.

    The first is ``box`` itself. Then the CNN looks near it for a face that is upright, on either
    side, or upside down. Each face that it sees gives a box at each of `_TILTS`. The CNN is slow,
    so this is a generator, which the caller can stop early.
    """
    yield box
    for quarter_turn in _QUARTER_TURNS:
        rotated_box = FaceBox(box.centre, quarter_turn * box.side)
        proposals = _cnn_proposals_near(photo, rotated_box, _RESTART_RADIUS)
        best = max(proposals, key=lambda proposal: proposal.score)
        if best.score > _MIN_RESTART_SCORE:
            for tilt in _TILTS:
                yield FaceBox(best.box.centre, tilt * best.box.side)


def _gather_evidence(photo: GrayPyramid, starting_box: FaceBox) -> Sighting:
    """Place rough landmarks, and measure whether a face lies just where they are."""
    # The second prediction starts from a box that is centred on the face and level with its eyes.
    first_shape = rough_landmarks(photo, starting_box)
    shape = rough_landmarks(photo, box_around(first_shape))

    box = box_around(shape)
    hog_score = _hog_score_at(photo, box)
    cnn_score = _cnn_score_at(photo, box)

    # A small upright picture of the face is compared with a generic face, and with its own mirror.
    patch = _face_patch(photo, shape)
    edges = edge_descriptor(patch)
    mirrored_edges = edge_descriptor(patch[:, ::-1])
    likeness = float(edges @ generic_face_descriptor())
    symmetry = float(edges @ mirrored_edges)
    return Sighting(shape, hog_score, cnn_score, likeness, symmetry)


def _hog_score_at(photo: GrayPyramid, box: FaceBox) -> float:
    """Return the HOG detector's best score for a face that is centred and upright in the box.

    The box is drawn around landmarks, so a high score confirms that they lie on a face.
    """
    pixels, to_photo = cut_close_up(photo, box, _HOG_FACE_WIDTH)
    upsamplings = 0
    rectangles, scores, poses = models.hog_detector().run(pixels, upsamplings, _MIN_HOG_SCORE)

    best_score = _MIN_HOG_SCORE
    for rectangle, score, pose in zip(rectangles, scores, poses, strict=True):
        # A face that is tilted within the box does not match the landmarks, so it is no evidence.
        if pose in _TILTED_HOG_POSES:
            continue
        centre = rectangle.dcenter()
        centre_in_close_up = complex(centre.x, centre.y)
        centre_in_photo = to_photo.a * centre_in_close_up + to_photo.b
        face_width = abs(box.side)
        if abs(centre_in_photo - box.centre) < _CONFIRMATION_RADIUS * face_width:
            best_score = max(best_score, score)
    return best_score


def _cnn_score_at(photo: GrayPyramid, box: FaceBox) -> float:
    """Return the CNN's best score for a face that is centred in the box."""
    best_score = -math.inf
    for proposal in _cnn_proposals_near(photo, box, _CONFIRMATION_RADIUS):
        best_score = max(best_score, proposal.score)
        if best_score > _SUFFICIENT_CNN_SCORE:
            break
    return best_score


def _cnn_proposals_near(photo: GrayPyramid, box: FaceBox, radius: float) -> Iterator[FaceProposal]:
    """Yield the CNN's best proposals whose centres are within ``radius`` face widths of the box's.

    The CNN is run on several close-ups, listed in `_CNN_VIEWS`: of the box as it is, a little
    smaller, a little larger, and with its histogram equalised. Each gives one proposal.
    """
    for view in _CNN_VIEWS:
        side = view.box_scale * box.side
        pixels, to_photo = cut_close_up(photo, FaceBox(box.centre, side), DETECTOR_WINDOW)
        if view.equalise:
            pixels = cv2.equalizeHist(pixels)
        scores = cnn_detector.score_map(pixels)  # on a coarse grid of possible face centres
        centres_in_close_up = cnn_detector.score_positions(scores)
        centres = to_photo(centres_in_close_up)

        is_near = abs(centres - box.centre) < radius * abs(box.side)
        near_scores = scores[is_near]
        near_centres = centres[is_near]
        best = near_scores.argmax()
        yield FaceProposal(near_scores[best], FaceBox(near_centres[best], side))


def _face_patch(photo: GrayPyramid, shape: Shape) -> Pixels:
    """Return the small upright patch around the shape's eyes, with values from 0 to 1."""
    left_eye, right_eye = eye_centres(shape)
    eye_vector = right_eye - left_eye
    between_eyes = (left_eye + right_eye) / 2
    # PATCH_TO_FACE gives eye distances from between the eyes, which z -> eye_vector * z +
    # between_eyes takes into the photo. This is the composition of the two maps.
    patch_to_photo = Similarity(
        eye_vector * PATCH_TO_FACE.a, eye_vector * PATCH_TO_FACE.b + between_eyes
    )
    return photo.view(patch_to_photo, PATCH_SIZE) / 255
