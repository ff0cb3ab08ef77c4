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

from facerep.align.geometry import Similarity, fit
from facerep.align.given import shapes_of
from facerep.align.warp import AligningReader
from facerep.errors import BadImageError, FacerepError
from facerep.images.pixels import Pixels, as_type
from facerep.portrait.job import Job
from facerep.portrait.result import Portrait
from facerep.solvers.solution import Matrix
from facerep.sources.source import Source

SHUFFLES = 4999
MOST_COMPARED = 20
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


class Difference(NamedTuple):
    groups: tuple[str, str]
    shape: Test
    colour: Test


@dataclass(frozen=True, eq=False)
class Comparison:
    differences: list[Difference]
    patches: dict[str, Pixels]
    """Each group's mean face, all in one shape."""
    face: Pixels
    """The part of a patch that is compared."""


def compare_groups(job: Job, portraits: Mapping[Hashable, Portrait]) -> Comparison:
    largest = sorted(portraits, key=lambda label: -len(portraits[label].names))[:MOST_COMPARED]
    by_name = {face.name: face for face in job.faces}
    groups = {
        str(label): job.counting([by_name[name] for name in portrait.names])
        for label, portrait in portraits.items()
        if label in largest
    }
    shapes, patches, face = measure(job, [face for faces in groups.values() for face in faces])
    ends = np.cumsum([len(faces) for faces in groups.values()])
    rows = dict(zip(groups, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
    colours = patches[:, face].reshape(len(patches), -1)

    def difference(pair: tuple[str, str]) -> Difference:
        first, second = (rows[label] for label in pair)
        shape, colour = (tested(each[first], each[second]) for each in (shapes, colours))
        return Difference(pair, shape._replace(distance=shape.distance * 2**0.5), colour)

    means = {label: patches[each].mean(axis=0) / 255 for label, each in rows.items()}
    return Comparison(list(job.each(difference, combinations(groups, 2))), means, face)


def measure(job: Job, faces: Sequence[Source]) -> tuple[Matrix, Pixels, Pixels]:
    """Each face's landmarks, less place, size and tilt; its patch; and the mask of the face."""
    reader = AligningReader(PATCH, job.options.view.gray, TO_PATCH(job.typical), warp=True)
    patches = job.workers.each(partial(_patch, reader), faces, "Comparing")
    for face, patch in zip(faces, patches, strict=True):
        if isinstance(patch, BadImageError):
            raise FacerepError(f"{face.name} changed during the run: {patch}. Run again.")
    shapes = np.array([fit(shape, job.typical)(shape) for shape in shapes_of(faces)])
    place = TO_PATCH.inverse()(np.arange(PATCH[0]) + 1j * np.arange(PATCH[1])[:, None])
    mask = np.hypot(place.real / _ACROSS, (place.imag - _MIDDLE) / _DOWN) < 1
    return shapes.view(np.float64), np.array(patches), mask


def tested(first: Matrix, second: Matrix) -> Test:
    """How often shuffled labels put the two means as far apart as the true ones do.

    Apart is measured against how the faces vary, as in Hotelling's test with a ridge. Otherwise the
    one largest kind of variation, such as skin tone, would drown all others.
    """
    both: Pixels = np.concatenate([first, second], dtype=np.result_type(first, np.float32))
    both -= both.mean(axis=0)
    labels = np.repeat([1 / len(first), -1 / len(second)], [len(first), len(second)])
    distance = float(np.sqrt(np.mean((labels @ both) ** 2)))
    scores = _whitened(both)
    observed = np.sum((labels @ scores) ** 2)
    generator, as_far = np.random.default_rng(2022), 0
    for batch in np.array_split(np.arange(SHUFFLES), 10):
        shuffled = generator.permuted(np.tile(labels, (len(batch), 1)), axis=1)
        as_far += int(np.sum(np.sum((shuffled @ scores) ** 2, axis=1) >= observed * (1 - 1e-9)))
    return Test(distance, (1 + as_far) / (1 + SHUFFLES))


def _whitened(centred: Matrix, most: int = 40) -> Matrix:
    """The rows on their leading principal axes, each scaled down by its spread and a ridge."""
    wide = len(centred) < centred.shape[1]
    gram = centred @ centred.T if wide else centred.T @ centred
    values, vectors = np.linalg.eigh(gram.astype(np.float64))
    values, vectors = values[-most:].clip(0), vectors[:, -most:]
    scores = vectors * np.sqrt(values) if wide else centred @ vectors
    return np.asarray(scores / np.sqrt(values + values.mean() + 1e-30))


def _patch(reader: AligningReader, face: Source) -> Pixels:
    pixels = as_type(reader(face).pixels, np.uint8)
    return pixels if pixels.ndim == 3 else np.dstack([pixels] * 3)
