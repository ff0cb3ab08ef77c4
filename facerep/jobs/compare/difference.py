"""Is the difference between two groups real? A permutation test of shape, and one of colour.

Each face is measured against the typical shape of everyone, so what is measured does not depend on
its group, and shuffling the labels is a fair picture of chance.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from facerep.errors import BadImageError
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.photos import landmarks_of
from facerep.imaging.geometry import Similarity, fit_similarity
from facerep.io.images.pixels import Pixels, convert_depth
from facerep.io.sources.source import Source
from facerep.jobs.compare.permutation import Outcome, holm, permutation_test
from facerep.jobs.portrait.job import PortraitJob
from facerep.solvers.solution import Matrix
from facerep.support.log import Log

MAX_GROUPS_COMPARED = 20
"""The largest groups: there is a test for every pair."""

# A patch around the face, and the way into it from the units of the typical shape.
PATCH = (44, 52)
TO_PATCH = Similarity(18, 21.5 + 19j)
# The oval that is compared, from the brows to the chin, in eye distances from between the eyes.
_MIDDLE, _ACROSS, _DOWN = 0.45, 0.92, 1.12


class Test(NamedTuple):
    distance: float
    """RMS between the two means: in eye distances for shape, in levels of 255 for colour."""
    p_value: float
    p_adjusted: float
    """By Holm's method, over all the pairs."""
    chance_distance: float
    """The median distance of the shuffles."""


class Difference(NamedTuple):
    groups: tuple[str, str]
    shape: Test
    colour: Test


@dataclass(frozen=True, eq=False)
class Comparison:
    differences: list[Difference]
    sizes: dict[str, int]
    patches: dict[str, Pixels]
    """Each group's mean face, all in one shape."""
    face: Pixels
    """The part of a patch that is compared."""


def compare_groups(
    job: PortraitJob, members: Mapping[Hashable, Sequence[Source]], log: Log
) -> Comparison | None:
    """Weights play no part: a face whose weight is 0 counts like any other."""
    largest = sorted(members, key=lambda label: -len(members[label]))[:MAX_GROUPS_COMPARED]
    label_of = {face.name: label for label in largest for face in members[label]}
    faces = sorted((f for f in job.faces if f.name in label_of), key=lambda f: job.rank[f.name])
    names, shapes, patches, face = measure(job, faces, log)
    found = {
        str(label): [row for row, name in enumerate(names) if label_of[name] == label]
        for label in members
    }
    rows = {label: each for label, each in found.items() if each}
    if not (pairs := list(combinations(rows, 2))):
        return None

    def tests(features: Matrix) -> list[Test]:
        def test(pair: tuple[str, str]) -> Outcome:
            return permutation_test(features[rows[pair[0]]], features[rows[pair[1]]])

        outcomes = list(job.each(test, pairs))
        adjusted = holm([outcome.p_value for outcome in outcomes])
        return [
            Test(one.distance, one.p_value, p_adjusted, one.chance_distance)
            for one, p_adjusted in zip(outcomes, adjusted, strict=True)
        ]

    # A point has two coordinates, and the distance is the RMS over points.
    both = tests(shapes * 2**0.5), tests(patches[:, face].reshape(len(patches), -1))
    return Comparison(
        differences=list(map(Difference, pairs, *both)),
        sizes={label: len(each) for label, each in rows.items()},
        patches={label: patches[each].mean(axis=0) / 255 for label, each in rows.items()},
        face=face,
    )


def measure(
    job: PortraitJob, faces: Sequence[Source], log: Log
) -> tuple[list[str], Matrix, Pixels, Pixels]:
    """Each face's name; its landmarks, less place, size and tilt; its patch; the patches' mask."""
    reader = AligningReader(
        PATCH, job.options.working_format.gray, TO_PATCH(job.typical), warp=True
    )
    read = job.workers.each(partial(_patch, reader), faces, "Comparing")
    patches = {}
    for face, patch in zip(faces, read, strict=True):
        if isinstance(patch, BadImageError):  # With no weight, it has not been read before.
            log.warn_about(face.name, [f"left out of the test of differences: {patch}"])
        else:
            patches[face.name] = patch
    faces = [face for face in faces if face.name in patches]
    shapes = np.array([fit_similarity(shape, job.typical)(shape) for shape in landmarks_of(faces)])
    place = TO_PATCH.inverse()(np.arange(PATCH[0]) + 1j * np.arange(PATCH[1])[:, None])
    mask = np.hypot(place.real / _ACROSS, (place.imag - _MIDDLE) / _DOWN) < 1
    return list(patches), shapes.view(np.float64), np.array(list(patches.values())), mask


def _patch(reader: AligningReader, face: Source) -> Pixels:
    pixels = convert_depth(reader(face).pixels, np.uint8)
    return pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)
