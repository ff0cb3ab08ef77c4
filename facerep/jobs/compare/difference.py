"""Test whether groups of faces differ, by permutation tests of shape and of colour for each pair.

A face's *shape* is its landmarks without position, size and tilt. Its *colour* is a *patch*: a
small picture of the face, warped to the *typical shape*, the geometric median of the shapes. That
median is taken over all groups. So what is measured does not depend on the face's group, and
permuting the labels is a fair picture of chance.

A `PortraitJob` holds the ``faces`` of all groups, their ``typical`` shape in eye distances, and the
workers that read them.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from facerep.errors import BadImageError
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.photos import landmarks_of
from facerep.imaging.geometry import Shape, Similarity, fit_similarity
from facerep.io.images.pixels import Pixels, convert_depth
from facerep.io.sources.source import Source
from facerep.jobs.compare.permutation import PermutationResult, holm_adjust, permutation_test
from facerep.jobs.portrait.job import PortraitJob
from facerep.solvers.solution import Matrix
from facerep.support.log import Log

MAX_GROUPS_COMPARED = 20  # only the largest groups are compared, because every pair is tested

_PATCH_SIZE = (44, 52)  # width and height, in pixels
_PATCH_EYE_DISTANCE = 18  # pixels
_PATCH_EYE_MIDPOINT = 21.5 + 19j  # x + iy, in pixels
_TYPICAL_TO_PATCH = Similarity(_PATCH_EYE_DISTANCE, _PATCH_EYE_MIDPOINT)

# Colour is compared within an oval from the brows to the chin.
_OVAL_CENTRE_Y = 0.45  # eye distances below the eyes
_OVAL_HALF_WIDTH = 0.92  # eye distances
_OVAL_HALF_HEIGHT = 1.12  # eye distances


class AdjustedTest(NamedTuple):
    """The test of one pair of groups, in shape or in colour. The JSON record has these fields."""

    distance: float
    """The RMS difference of the means: in eye distances for shape, in levels of 255 for colour."""
    p_value: float
    p_adjusted: float
    """The p-value adjusted over all the pairs by Holm's method."""
    chance_distance: float
    """The median distance over the permutations."""


class GroupDifference(NamedTuple):
    """Both tests of one pair of groups."""

    groups: tuple[str, str]
    """The labels of the two groups."""
    shape: AdjustedTest
    colour: AdjustedTest


@dataclass(frozen=True, eq=False)
class GroupComparison:
    """The tests of all pairs of groups, and what a report needs to illustrate them."""

    differences: list[GroupDifference]
    sizes: dict[str, int]
    """The number of faces tested in each group, by its label."""
    patches: dict[str, Pixels]
    """Each group's mean patch, as RGB from 0 to 1."""
    face_oval: Pixels
    """A boolean mask of the part of a patch that is compared."""


class FaceMeasurements(NamedTuple):
    """What is compared of N faces, in the same order in each field."""

    names: list[str]
    shapes: Matrix
    """A row x1, y1, x2, y2, ... for each face, in eye distances."""
    patches: Pixels
    """RGB from 0 to 255, with shape (N, height, width, 3)."""


def compare_groups(
    job: PortraitJob, members: Mapping[Hashable, Sequence[Source]], log: Log
) -> GroupComparison | None:
    """Test every pair of groups. Return None if fewer than two have a face that can be read.

    ``members`` holds the faces of each group, by its label. Weights play no part: a face whose
    weight is 0 counts like any other.
    """
    largest_first = sorted(members, key=lambda label: -len(members[label]))
    compared_labels = largest_first[:MAX_GROUPS_COMPARED]
    label_by_face = {face.name: label for label in compared_labels for face in members[label]}
    faces = [face for face in job.faces if face.name in label_by_face]
    # A seeded permutation depends on the order of the faces. Sorting them by ``job.rank`` gives the
    # same p-values however the photos were listed.
    faces.sort(key=lambda face: job.rank[face.name])
    names, shapes, patches = measure_faces(job, faces, log)

    row_labels = [label_by_face[name] for name in names]
    rows_by_group = _rows_by_group(members, row_labels)
    pairs = list(combinations(rows_by_group, 2))
    if not pairs:
        return None

    # A test reports the RMS difference over its columns, which here are single x or y values. A
    # landmark has two of them, so its RMS displacement is sqrt(2) times as large.
    coordinates_per_landmark = 2
    shape_tests = _test_pairs(job, shapes * coordinates_per_landmark**0.5, rows_by_group, pairs)
    oval = face_oval()  # a mask of the pixels of a patch that show the face
    colours = patches[:, oval].reshape(len(patches), -1)  # a row of RGB values for each face
    colour_tests = _test_pairs(job, colours, rows_by_group, pairs)
    differences = [
        GroupDifference(pair, shape_test, colour_test)
        for pair, shape_test, colour_test in zip(pairs, shape_tests, colour_tests, strict=True)
    ]
    white = 255  # The patches have 8 bits, and their means run from 0 to 1.
    mean_patches = {
        label: patches[rows].mean(axis=0) / white for label, rows in rows_by_group.items()
    }
    return GroupComparison(
        differences=differences,
        sizes={label: len(rows) for label, rows in rows_by_group.items()},
        patches=mean_patches,
        face_oval=oval,
    )


def _rows_by_group(
    labels: Iterable[Hashable], row_labels: Sequence[Hashable]
) -> dict[str, list[int]]:
    """Return the indices at which each of ``labels`` occurs in ``row_labels``.

    The keys are the labels as text. A label that does not occur is left out.
    """
    rows_by_group = {}
    for label in labels:
        rows = [row for row, row_label in enumerate(row_labels) if row_label == label]
        if rows:
            rows_by_group[str(label)] = rows
    return rows_by_group


def measure_faces(job: PortraitJob, faces: Sequence[Source], log: Log) -> FaceMeasurements:
    """Return each face's normalised landmarks, and its patch: a small picture in a common shape.

    A face that cannot be read is left out, with a warning in ``log``.
    """
    # The reader decodes a photo, and warps it so that its landmarks lie on ``target``.
    reader = AligningReader(
        size=_PATCH_SIZE,
        gray=job.options.working_format.gray,  # set by --gray
        target=_TYPICAL_TO_PATCH(job.typical),
        warp=True,
    )
    # The workers return each face's patch, or the error that its photo raised.
    results = job.workers.map_sources(partial(_read_patch, reader), faces, "Comparing")

    readable_faces = []
    patches = []
    for face, result in zip(faces, results, strict=True):
        # A photo whose weight is 0 has not been decoded before, and so can still fail here.
        if isinstance(result, BadImageError):
            log.warn_about(face.name, [f"excluded from the comparison of groups: {result}"])
        else:
            readable_faces.append(face)
            patches.append(result)

    return FaceMeasurements(
        names=[face.name for face in readable_faces],
        shapes=_normalised_landmarks(landmarks_of(readable_faces), job.typical),
        patches=np.array(patches),
    )


def _normalised_landmarks(shapes: Sequence[Shape], typical: Shape) -> Matrix:
    """Return a row x1, y1, x2, y2, ... for each of ``shapes``, whose landmarks are x + iy.

    Each is first fitted onto ``typical``, which removes its position, size and tilt.
    """
    fitted = []
    for landmarks in shapes:
        to_typical = fit_similarity(landmarks, typical)
        fitted.append(to_typical(landmarks))
    return np.array(fitted).view(np.float64)  # Each complex128 becomes its x and y.


def face_oval() -> Pixels:
    """Return a boolean mask of the pixels of a patch whose colour is compared."""
    width, height = _PATCH_SIZE
    pixel_positions = np.arange(width) + 1j * np.arange(height)[:, None]
    from_eye_midpoint = _TYPICAL_TO_PATCH.inverse()(pixel_positions)  # in eye distances
    x = from_eye_midpoint.real / _OVAL_HALF_WIDTH
    y = (from_eye_midpoint.imag - _OVAL_CENTRE_Y) / _OVAL_HALF_HEIGHT
    inside: Pixels = np.hypot(x, y) < 1
    return inside


def _read_patch(reader: AligningReader, face: Source) -> Pixels:
    """Return the patch of ``face`` as 8-bit RGB, also if the photo is grey."""
    pixels = convert_depth(reader(face).pixels, np.uint8)
    return pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)


def _test_pairs(
    job: PortraitJob,
    features: Matrix,
    rows_by_group: Mapping[str, list[int]],
    pairs: Sequence[tuple[str, str]],
) -> list[AdjustedTest]:
    """Test each pair of groups on the job's threads, and adjust the p-values for their number.

    ``features`` has a row for each face, and ``rows_by_group`` says which rows each group has.
    """

    def test_pair(pair: tuple[str, str]) -> PermutationResult:
        first, second = pair
        return permutation_test(features[rows_by_group[first]], features[rows_by_group[second]])

    results = list(job.parallel_map(test_pair, pairs))
    adjusted_p_values = holm_adjust([result.p_value for result in results])
    return [
        AdjustedTest(result.distance, result.p_value, p_adjusted, result.chance_distance)
        for result, p_adjusted in zip(results, adjusted_p_values, strict=True)
    ]
