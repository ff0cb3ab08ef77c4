"""Find one person in many photos, for ``--person``.

The user gives *examples*: photos of that person. Every face in the examples and in the photos gets
a *descriptor*, 128 numbers that lie close together for the same person. It is computed from a
*chip*, a small upright crop of the face. Descriptors stay in memory, and are dropped with the job.

`Workers.map_sources` applies a function to photos in parallel. Where the function raises
`BadImageError`, that error takes the place of the photo's result.
"""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError, FacerepError
from facerep.faces.candidates import Candidate, PhotoFaces
from facerep.faces.detection.identity import PersonMatch, match_person
from facerep.faces.detection.predictor import landmark_variants
from facerep.faces.detection.pyramid import GrayPyramid
from facerep.faces.detection.recogniser import compute_descriptor, cut_chips
from facerep.faces.detection.search import detect_faces
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels
from facerep.io.sources.source import Source
from facerep.support.log import Log
from facerep.support.text import printable

BLUR_DIRECTION_FILE = Path(__file__).with_name("blur.txt")
"""The unit vector along which blur moves descriptors, as scripts/measure_blur.py measures it."""

_UNCERTAIN_MATCH_NOTE = "the face that was used is an uncertain match for the person"
# Two examples whose descriptors lie further apart than this seem to show different people.
_DIFFERENT_PEOPLE_DISTANCE = 0.65


class DescribedFaces(NamedTuple):
    """The faces in one photo, and their descriptors."""

    faces: list[Candidate]
    descriptors: Pixels
    """Of shape (faces, 128)."""


def find_person(
    workers: Workers, examples: Sequence[Source], photos: Sequence[Source], log: Log
) -> list[PhotoFaces]:
    """Return an item for each photo: a list of just the person's face, or an empty list.

    For a photo that cannot be read, the item is its error.
    """
    example_descriptors = [describe_example(example, log) for example in examples]
    _warn_of_different_people(examples, example_descriptors, log)

    results = workers.map_sources(describe_faces, photos, "Finding the person")
    readable = [result for result in results if isinstance(result, DescribedFaces)]
    photo_descriptors = [result.descriptors for result in readable]
    # Each readable photo gets a match that says which of its faces is the person's, or None.
    matches = iter(match_person(example_descriptors, photo_descriptors))

    found: list[PhotoFaces] = []
    for result in results:
        if isinstance(result, DescribedFaces):
            found.append(_matched_face(result.faces, next(matches)))
        else:
            found.append(result)
    return found


def describe_example(example: Source, log: Log) -> Pixels:
    """Return an (n, 128) array of descriptors of the largest face in an example.

    They come from n slightly different chips of that face. Every other face is compared with their
    mean, which depends less on errors in the landmarks than a single descriptor would. Raise
    `FacerepError` if the example cannot be read or shows no face.
    """
    name = printable(example.name)
    try:
        faces = detect_faces(example)  # the largest first
        if not faces:
            raise BadImageError("no face was found in it")
        chips = _varied_chips(example, faces[0].shape)
    except BadImageError as error:
        raise FacerepError(
            f"cannot use {name} for --person: {error}. Use a clear photo of that person alone."
        ) from error
    if len(faces) > 1:
        log.warn(f"{name} shows several faces, so --person uses the largest.")
    return _describe_chips(chips)


def describe_faces(photo: Source) -> DescribedFaces:
    """Detect the faces in a photo, including those in the background, and describe each."""
    faces = detect_faces(photo, nearby=True)
    shapes = [face.shape for face in faces]
    chips = cut_chips(photo, shapes) if faces else []
    return DescribedFaces(faces, _describe_chips(chips))


def _varied_chips(photo: Source, shape: Shape) -> list[Pixels]:
    """Return chips of one face, cut by several variants of its landmarks and also mirrored."""
    # The variants are the same face's landmarks, predicted again from slightly different boxes.
    variants = landmark_variants(GrayPyramid(photo), shape)
    shapes = [shape, *variants]
    chips = []
    for chip in cut_chips(photo, shapes):
        chips.append(chip)
        chips.append(chip[:, ::-1])
    return chips


def _warn_of_different_people(
    examples: Sequence[Source], descriptors: Sequence[Pixels], log: Log
) -> None:
    """Warn of each pair of examples that are unlike. ``descriptors`` has an array for each."""
    names = [printable(example.name) for example in examples]
    means = [example_descriptors.mean(axis=0) for example_descriptors in descriptors]
    for first, second in combinations(range(len(examples)), 2):
        if np.linalg.norm(means[first] - means[second]) > _DIFFERENT_PEOPLE_DISTANCE:
            log.warn(
                f"{names[first]} and {names[second]} seem to show different people. "
                "--person accepts faces that match either."
            )


def _matched_face(faces: Sequence[Candidate], match: PersonMatch | None) -> list[Candidate]:
    """Return a list of just the matched face, with a warning if it is uncertain; or no face."""
    if match is None:
        return []
    face = faces[match.face_index]
    if not match.is_confident:
        face = face._replace(notes=(*face.notes, _UNCERTAIN_MATCH_NOTE))
    return [face]


def _describe_chips(chips: Sequence[Pixels]) -> Pixels:
    """Return the chips' descriptors as a (chips, 128) array, without the effect of blur.

    Blur moves everyone's descriptor in much the same direction, which is therefore projected out.
    """
    blur_direction = _load_blur_direction()
    rows = [compute_descriptor(chip) for chip in chips]
    descriptors = np.reshape(rows, (-1, len(blur_direction)))  # It is 2-D even with no chips.
    blur_amounts = descriptors @ blur_direction
    return np.asarray(descriptors - np.outer(blur_amounts, blur_direction))


@cache
def _load_blur_direction() -> Pixels:
    return np.loadtxt(BLUR_DIRECTION_FILE).ravel()
