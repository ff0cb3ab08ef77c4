"""Check that landmarks from files lie on a face, and if they do not, find the likely cause.

Landmarks select a small patch of their photo, which is summarised in an *edge descriptor*. The
*likeness* is the dot product of that with the *template*, the descriptor of a face: -1 to 1.

Where the likeness is low, common mistakes are undone one by one, such as a photo that was rotated
or resized after its landmarks were placed. Each such trial is a *correction*. If one raises the
likeness enough, its mistake is reported as the cause. The landmarks themselves are not changed.
A *verdict* holds one face's likeness, and the cause and likeness of its best correction.

A *shape* is a complex array of landmarks x + iy, and a *scheme* is their layout. ``typical`` is the
set's typical shape. A *thumbnail* is a small copy of a photo, with the landmarks from its file.
Those, and all other shapes that it is asked about, are in the pixels of the full photo.
"""

import math
from collections import Counter
from collections.abc import Container, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.landmarks.schemes import is_known_scheme, is_mirrored
from facerep.faces.landmarks.thumbnail import FaceThumbnail
from facerep.faces.likeness import (
    MAX_NON_FACE_LIKENESS,
    MIN_FACE_LIKENESS,
    generic_face_descriptor,
)
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels
from facerep.io.sources.source import Source

_CAUSE_UPWARD_Y = "their y coordinates seem to count upwards from the bottom"
_CAUSE_MIRRORED = "they seem to have been placed before the photo was mirrored"
_CAUSE_ROTATED = (
    "they seem to have been placed before the photo was rotated, perhaps by its EXIF orientation"
)
_CAUSE_SHRUNK = "they seem to have been placed on a larger copy of the photo"
_CAUSE_ENLARGED = "they seem to have been placed on a smaller copy of the photo"
_CAUSE_UNKNOWN = "they may belong to another photo, or the photo may have been cropped since"

_WORST_LIKENESS = -1.0
# Below this likeness, landmarks get a warning even if no cause is found.
_WARNING_LIKENESS = MIN_FACE_LIKENESS / 2
# A correction proves its cause if it reaches this likeness, and gains this much.
_MIN_CORRECTED_LIKENESS = 0.3
_MIN_LIKENESS_GAIN = 0.2
# A cause is widespread if it is proven in more photos than this, and in more than half of them.
_WIDESPREAD_COUNT = 2

# The likeness that a correction gains if it unmirrors a shape, or loses if it mirrors one.
_HANDEDNESS_BONUS = 0.15
# In a known scheme, other sizes are tried only below this likeness.
_MAX_LIKENESS_FOR_RESIZING = 1.5 * MIN_FACE_LIKENESS
# The likeness that a change of size loses, since among so many sizes one may fit by chance.
_RESIZING_PENALTY = 0.08
# The landmarks are scaled by 2 ** (step / 24): from an eighth to four times their size.
_STEPS_PER_OCTAVE = 24
_SHRINKING_STEPS = range(-72, -1)
_ENLARGING_STEPS = range(2, 49)

# For an unknown scheme, the template is learnt from this many of the photos.
_MIN_TEMPLATE_PHOTOS = 6
_MAX_TEMPLATE_PHOTOS = 24
# Those photos must have this mean likeness to each other.
_MIN_AGREEMENT = 0.2
# The template is learnt from reoriented landmarks only if that raises the agreement by this much.
_MIN_AGREEMENT_GAIN = 0.1


class _LandmarkCorrection(NamedTuple):
    """A face's landmarks, with one possible mistake undone."""

    cause: str
    shape: Shape
    bonus: float = 0
    """What is added to its likeness, for being more plausible or less."""


class _PlacementVerdict(NamedTuple):
    """How well one face's landmarks lie on its photo."""

    likeness: float
    is_outside: bool
    """Whether the landmarks' centroid lies outside the photo."""
    cause: str = _CAUSE_UNKNOWN
    """The mistake that the best correction undoes."""
    corrected_likeness: float = -1
    """The likeness after that correction, with its bonus."""

    @property
    def is_cause_proven(self) -> bool:
        needed = max(_MIN_CORRECTED_LIKENESS, self.likeness + _MIN_LIKENESS_GAIN)
        return self.corrected_likeness > needed


def find_misplaced_landmarks(
    workers: Workers, faces: Sequence[Source], typical: Shape
) -> list[str | BadImageError | None]:
    """Return for each face a warning, or an error if it cannot be used, or None if all is well.

    ``typical`` is the set's typical shape, in eye distances from between the eyes.
    """
    template: Pixels | None
    if is_known_scheme(typical):
        template = generic_face_descriptor()
    else:
        # The eyes cannot be located, so the faces are compared with each other instead.
        template = _learn_template(workers, faces, typical)

    judge = partial(_judge_placement, typical=typical, template=template)
    verdicts = workers.map_sources(judge, faces, "Checking landmarks")
    widespread_causes = _find_widespread_causes(verdicts)

    problems: list[str | BadImageError | None] = []
    for verdict in verdicts:
        if isinstance(verdict, BadImageError):
            problems.append(verdict)
        else:
            problems.append(_describe_problem(verdict, widespread_causes))
    return problems


def _find_widespread_causes(verdicts: Sequence[_PlacementVerdict | BadImageError]) -> set[str]:
    """Return the causes that are proven for most of the faces."""
    counts: Counter[str] = Counter()
    for verdict in verdicts:
        if isinstance(verdict, _PlacementVerdict) and verdict.is_cause_proven:
            counts[verdict.cause] += 1
    threshold = max(_WIDESPREAD_COUNT, len(verdicts) / 2)
    return {cause for cause, count in counts.items() if count > threshold}


def _describe_problem(
    verdict: _PlacementVerdict, widespread_causes: Container[str]
) -> str | BadImageError | None:
    """Return an error for landmarks outside their photo, a warning for misplaced ones, or None.

    A cause is *proven* if its correction raises the likeness clearly. ``widespread_causes`` are
    those that are proven for most faces in the set.
    """
    # A mistake that most files share is likely here too, so any gain in likeness confirms it.
    correction_helps = verdict.corrected_likeness > verdict.likeness
    shares_widespread_cause = correction_helps and verdict.cause in widespread_causes
    is_cause_known = verdict.is_cause_proven or shares_widespread_cause
    cause = verdict.cause if is_cause_known else _CAUSE_UNKNOWN

    if verdict.is_outside:
        return BadImageError(f"its landmarks lie outside the photo; {cause}")
    if is_cause_known or verdict.likeness < _WARNING_LIKENESS:
        return f"its landmarks do not lie on a face; {cause}"
    return None


def _judge_placement(face: Source, typical: Shape, template: Pixels | None) -> _PlacementVerdict:
    """Measure the likeness of a face's landmarks, and if it is low, find the best correction.

    Without a template, the only check is whether the landmarks lie inside the photo.
    """
    thumbnail = FaceThumbnail.from_face(face, typical)
    is_outside = not thumbnail.contains_centroid(thumbnail.landmarks)
    if template is None:
        # The likeness cannot be measured. It is reported as perfect, so that it causes no warning.
        return _PlacementVerdict(likeness=1, is_outside=is_outside)

    likeness = _WORST_LIKENESS  # for landmarks outside the photo
    if not is_outside:
        likeness = float(thumbnail.descriptor_at(thumbnail.landmarks) @ template)
    if likeness > MAX_NON_FACE_LIKENESS:  # This is surely a face, and needs no correction.
        return _PlacementVerdict(likeness, is_outside)

    # Find the correction with the highest likeness, counting its bonus for being plausible, which
    # may be negative. A tie goes to the correction that is tried last.
    cause = _CAUSE_UNKNOWN
    corrected_likeness = _WORST_LIKENESS
    for correction in _plausible_corrections(thumbnail, likeness):
        if not thumbnail.contains_centroid(correction.shape):
            continue
        descriptor = thumbnail.descriptor_at(correction.shape)
        trial_likeness = float(descriptor @ template) + correction.bonus
        if trial_likeness >= corrected_likeness:
            cause = correction.cause
            corrected_likeness = trial_likeness
    return _PlacementVerdict(likeness, is_outside, cause, corrected_likeness)


def _plausible_corrections(
    thumbnail: FaceThumbnail, likeness: float
) -> Iterator[_LandmarkCorrection]:
    """Yield the corrections that are worth trying, for landmarks that now have this likeness.

    Every flip and rotation is tried. A known scheme tells whether a shape is mirrored, with its
    left eye on the right. A correction then gets a bonus for curing that, or a penalty for causing
    it.

    Other sizes are tried too. There are so many that one may fit by chance, so in a known scheme
    they are tried only if the likeness is very low.
    """
    for correction in _other_orientations(thumbnail.landmarks, thumbnail.photo_bottom_right):
        if thumbnail.has_known_scheme:
            bonus = _handedness_bonus(thumbnail.landmarks, correction.shape)
            correction = correction._replace(bonus=bonus)
        yield correction
    if likeness < _MAX_LIKENESS_FOR_RESIZING or not thumbnail.has_known_scheme:
        yield from _other_sizes(thumbnail.landmarks)


def _handedness_bonus(original: Shape, corrected: Shape) -> float:
    """Return a bonus if only ``original`` is mirrored, a penalty if only ``corrected`` is, or 0.

    For a face in the middle of a photo, an upside-down flip and a rotation by 180 degrees move the
    landmarks to much the same place, and so give much the same likeness. Only the flip swaps left
    and right, so the bonus decides between them.
    """
    if is_mirrored(original) == is_mirrored(corrected):
        return 0
    return _HANDEDNESS_BONUS if is_mirrored(original) else -_HANDEDNESS_BONUS


def _other_orientations(shape: Shape, bottom_right: complex) -> list[_LandmarkCorrection]:
    """Return the landmarks under the seven other ways of flipping or rotating their photo.

    ``bottom_right`` is the x + iy of the photo's bottom right pixel.
    """
    x, y = shape.real, shape.imag
    last_column, last_row = bottom_right.real, bottom_right.imag
    return [
        _LandmarkCorrection(_CAUSE_UPWARD_Y, x + 1j * (last_row - y)),
        _LandmarkCorrection(_CAUSE_MIRRORED, (last_column - x) + 1j * y),
        _LandmarkCorrection(_CAUSE_ROTATED, (last_column - x) + 1j * (last_row - y)),
        # In the other four, x and y change places first, so y counts columns and x counts rows.
        _LandmarkCorrection(_CAUSE_ROTATED, y + 1j * x),
        _LandmarkCorrection(_CAUSE_ROTATED, y + 1j * (last_row - x)),
        _LandmarkCorrection(_CAUSE_ROTATED, (last_column - y) + 1j * x),
        _LandmarkCorrection(_CAUSE_ROTATED, (last_column - y) + 1j * (last_row - x)),
    ]


def _other_sizes(shape: Shape) -> Iterator[_LandmarkCorrection]:
    """Yield the landmarks as they would lie if the photo had been resized by various factors."""
    for cause, steps in ((_CAUSE_SHRUNK, _SHRINKING_STEPS), (_CAUSE_ENLARGED, _ENLARGING_STEPS)):
        for step in steps:
            scale = math.pow(2, step / _STEPS_PER_OCTAVE)
            yield _LandmarkCorrection(cause, shape * scale, bonus=-_RESIZING_PENALTY)


def _learn_template(workers: Workers, faces: Sequence[Source], typical: Shape) -> Pixels | None:
    """Return a template for an unknown scheme: the mean descriptor of a sample of the faces.

    All the files may share one mistake, such as an upward y, so the landmarks are tried in eight
    *orientations*: as they are, and flipped or rotated. An orientation's *agreement* is the mean
    likeness between the photos' patches, which is high if they all show a face. The template comes
    from the landmarks as they are, unless another orientation agrees clearly better.

    Return None if there are too few readable photos, or if the agreement is too low.
    """
    faces_by_name = sorted(faces, key=lambda face: face.name)
    stride = len(faces) // _MAX_TEMPLATE_PHOTOS + 1
    sampled_faces = faces_by_name[::stride]
    if len(sampled_faces) < _MIN_TEMPLATE_PHOTOS:
        return None
    describe = partial(_descriptors_by_orientation, typical=typical)
    results = workers.map_sources(describe, sampled_faces)
    # This array is (photos, orientations, descriptor length).
    descriptors = np.array([result for result in results if not isinstance(result, BadImageError)])
    if len(descriptors) < _MIN_TEMPLATE_PHOTOS:
        return None

    agreement = _mean_pairwise_likeness(descriptors)  # one value for each orientation
    as_given = 0  # the first orientation
    orientation = as_given
    if agreement.max() > agreement[as_given] + _MIN_AGREEMENT_GAIN:
        orientation = int(agreement.argmax())
    if agreement[orientation] > _MIN_AGREEMENT:
        totals_by_orientation = descriptors.sum(axis=0)
        total = totals_by_orientation[orientation]
        return np.asarray(total / np.linalg.norm(total))
    return None


def _descriptors_by_orientation(face: Source, typical: Shape) -> Pixels:
    """Return eight descriptors as rows: for the landmarks as they are, and then reoriented.

    A row is zero where the landmarks fall outside the photo.
    """
    thumbnail = FaceThumbnail.from_face(face, typical)
    corrections = _other_orientations(thumbnail.landmarks, thumbnail.photo_bottom_right)
    shapes = [thumbnail.landmarks] + [correction.shape for correction in corrections]
    descriptor_length = len(generic_face_descriptor())
    descriptors = np.zeros((len(shapes), descriptor_length))
    for row, shape in enumerate(shapes):
        if thumbnail.contains_centroid(shape):
            descriptors[row] = thumbnail.descriptor_at(shape)
    return descriptors


def _mean_pairwise_likeness(descriptors: Pixels) -> Pixels:
    """Return for each orientation the mean dot product between two different photos' descriptors.

    ``descriptors`` has the shape (photos, orientations, descriptor length).
    """
    # The sum of d_i . d_j over all i != j equals |sum of d_i|^2 minus the sum of |d_i|^2.
    totals = descriptors.sum(axis=0)
    all_products = (totals**2).sum(axis=1)
    self_products = (descriptors**2).sum(axis=(0, 2))
    pair_count = len(descriptors) * (len(descriptors) - 1)
    return np.asarray((all_products - self_products) / pair_count)
