"""Measure how far heads are turned, and mirror those that face the other way from most.

A *shape* is a complex array of landmarks, x + iy. The *typical shape* is the geometric median of
the set's shapes, in eye distances from the point between the eyes.

A face's *turn score* is how far the centroid of its landmarks lies to the right of the middle of
their extent, relative to their vertical spread. It is under 0.1 in magnitude for someone who looks
ahead, and about 0.75 for a three-quarter view. It needs no knowledge of which landmark is which.
`facerep.faces.landmarks.anatomy.head_turn` is a different measure, on another scale: it compares
the eyes with the outline of the jaw. The thresholds here do not apply to it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from facerep.engine.workers import Workers
from facerep.faces.collect import typical_shape_of_faces
from facerep.faces.landmarks.anatomy import face_outline, mirror_order
from facerep.faces.photos import landmarks_of, upright_size
from facerep.imaging.geometry import Shape, Similarity
from facerep.io.images.decode import DecodedImage
from facerep.io.sources.source import Source
from facerep.jobs.portrait.shapes import superimpose
from facerep.solvers.solution import Vector

MAX_FRONTAL_SCORE = 0.1  # up to this turn score, a head looks ahead
MIN_TURNED_SCORE = 0.35  # from this turn score, a head is turned well aside

# A photo's weight falls as the difference of its turn score from the set's crosses this range.
TURN_DEVIATION_RANGE = (0.5, 0.75)
MIN_POSE_WEIGHT = 0.2  # the weight that it falls to, in a large set
# A small set cannot spare a face, so with n photos the lowest weight is SMALL_SET_BONUS / n higher.
SMALL_SET_BONUS = 1.5

CORRECTION_RANGE = (0.175, 0.7)  # turn scores over which the correction of the head fades in
FRONTAL_CHIN_Y = 1.83  # eye distances from the eyes down to the chin, seen from the front
AXIS_OFFSET_RATIO = 1.4  # the head's axis lies this many times as far aside as the jaw's middle


@dataclass(frozen=True, slots=True, eq=False)
class MirroredSource(Source):
    """A photo that is flipped from left to right when it is decoded."""

    def decode(self, *, reduction: float = 1, gray: bool = False) -> DecodedImage:
        decoded = Source.decode(self, reduction=reduction, gray=gray)
        return replace(decoded, pixels=np.ascontiguousarray(decoded.pixels[:, ::-1]))


def turn_scores(shapes: Sequence[Shape], typical: Shape) -> Vector:
    """Return how far each head is turned: 0 if it looks ahead, and positive if to the right.

    The eyes, nose and mouth move aside with a turn, and take the landmarks' centroid away from the
    middle of their extent. The shapes are first fitted to ``typical``, to set them upright.
    """
    upright_shapes = superimpose(shapes, typical)  # (faces, landmarks)
    x = upright_shapes.real
    middle_of_extent = (x.min(axis=1) + x.max(axis=1)) / 2
    rms_radius = typical.std()  # of complex points, about their centroid
    # The floor keeps the score finite for landmarks that lie nearly on one horizontal line.
    vertical_spread = np.maximum(upright_shapes.imag.std(axis=1), rms_radius / 2)
    return np.asarray((x.mean(axis=1) - middle_of_extent) / vertical_spread)


def _turn_score(upright_shape: Shape) -> float:
    return float(turn_scores([upright_shape], upright_shape)[0])


def is_turned(upright_shape: Shape) -> bool:
    """Return whether a head is turned well aside."""
    return abs(_turn_score(upright_shape)) > MIN_TURNED_SCORE


def pose_weights(shapes: Sequence[Shape], typical: Shape) -> Vector:
    """Return a weight for each head: 1 if it is turned like most, and less if it is not.

    Warping a head to a very different pose stretches it. So the weight falls as its turn score
    departs from the set's. That is the score of ``typical``, moved towards 0 by up to
    `MAX_FRONTAL_SCORE`, so that the heads of a nearly frontal set are compared with 0.
    """
    typical_score = _turn_score(typical)
    ignored_turn = np.clip(typical_score, -MAX_FRONTAL_SCORE, MAX_FRONTAL_SCORE)
    # This is |score - set's score|, where the set's score is typical_score - ignored_turn.
    deviations = np.abs(turn_scores(shapes, typical) - typical_score + ignored_turn)
    lowest_weight = min(1, MIN_POSE_WEIGHT + SMALL_SET_BONUS / len(shapes))
    return np.asarray(np.interp(deviations, TURN_DEVIATION_RANGE, (1, lowest_weight)))


def to_head_coordinates(typical: Shape) -> Similarity:
    """Return the scaling and shift that undo the effect of a turn on the units of ``typical``.

    ``typical`` is measured in eye distances from the point between the eyes. In a turned head the
    eyes look closer together, and lie to one side of the head's vertical axis. *Head coordinates*
    start from that axis instead, and their unit is the eye distance as seen from the front. For a
    frontal face, nothing changes.
    """
    # This is 0 for a frontal face, and 1 for a three-quarter view.
    turn_fraction = np.interp(abs(_turn_score(typical)), CORRECTION_RANGE, (0, 1))
    outline = face_outline(typical)
    # A turn leaves the face's height alone, so the chin's depth below the eyes gives the scale.
    chin_y = outline.imag.max()
    scale_by_chin = min(1, FRONTAL_CHIN_Y / chin_y)  # A turn can only make the chin seem deeper.
    scale = 1 + turn_fraction * (scale_by_chin - 1)
    jaw_middle_x = (outline.real.min() + outline.real.max()) / 2
    axis_x = turn_fraction * AXIS_OFFSET_RATIO * jaw_middle_x
    # This is z -> scale * (z - axis_x).
    return Similarity(complex(scale), complex(-scale * axis_x))


def mirror_to_face_one_way(
    workers: Workers, faces: list[Source], typical: Shape
) -> tuple[list[Source], Shape]:
    """If most heads are turned well aside, mirror those that face the less common way.

    Return the faces, in the same order, and their new typical shape.
    """
    shapes = landmarks_of(faces)
    scores = turn_scores(shapes, typical)
    is_facing_right = scores > MAX_FRONTAL_SCORE
    is_facing_left = scores < -MAX_FRONTAL_SCORE
    in_minority = min(is_facing_right, is_facing_left, key=np.count_nonzero)
    most_are_frontal = np.median(np.abs(scores)) < MIN_TURNED_SCORE
    if most_are_frontal or not in_minority.any():
        return faces, typical

    # Mirroring swaps each left landmark with its right counterpart. If the landmarks form no such
    # pairs, there are no counterparts, and nothing can be mirrored.
    counterparts = mirror_order(_symmetric_shape(shapes, typical, scores))
    if counterparts is None:
        return faces, typical

    indices = np.flatnonzero(in_minority)
    minority = [faces[index] for index in indices]
    results = workers.map_sources(partial(_mirror_face, counterparts), minority)
    new_faces = list(faces)
    for index, result in zip(indices, results, strict=True):
        # An unreadable photo gives an error here. It is reported when it is blended.
        if isinstance(result, Source):
            new_faces[index] = result
    return new_faces, typical_shape_of_faces(new_faces)


def _symmetric_shape(shapes: Sequence[Shape], typical: Shape, scores: Vector) -> Shape:
    """Return a frontal shape, made by adding turned ``shapes`` so that their turns cancel.

    ``scores`` are their turn scores. The weights make the scores of the right-facing shapes sum to
    1, and those of the left-facing ones to -1. The result's scale is arbitrary.
    """
    weights = np.zeros(len(shapes))
    for on_side in (scores > MAX_FRONTAL_SCORE, scores < -MAX_FRONTAL_SCORE):
        weights[on_side] = 1 / abs(scores[on_side].sum())
    return np.asarray(weights @ superimpose(shapes, typical))


def _mirror_face(counterparts: NDArray[np.intp], face: Source) -> Source:
    """Return the mirror image of a face, with each landmark i swapped for ``counterparts[i]``."""
    width, _ = upright_size(face)
    shape = landmarks_of([face])[0]
    # Subtracting the conjugate turns x into width - 1 - x, and keeps y.
    mirrored_shape = width - 1 - shape.conj()[counterparts]
    return MirroredSource(face.name, face.path, face.member, face.pixels, mirrored_shape)
