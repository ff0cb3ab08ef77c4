"""Follow one person through many photos: describe every face, then see which are theirs.

A face's description stays in memory, and is dropped with the job.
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
from facerep.faces.detection.closeup import refits
from facerep.faces.detection.identity import Match, matches
from facerep.faces.detection.photo import Photo
from facerep.faces.detection.recogniser import chips, description
from facerep.faces.detection.search import detect_faces
from facerep.io.images.pixels import Pixels
from facerep.io.sources.source import Source
from facerep.support.log import Log
from facerep.support.text import printable

BLUR = Path(__file__).with_name("blur.txt")

_DOUBT = "the face taken is only fairly like the person"
_TWO_PEOPLE = 0.65  # the distance between two descriptions


class Described(NamedTuple):
    faces: list[Candidate]
    descriptions: Pixels


def find_person(
    workers: Workers, examples: Sequence[Source], photos: Sequence[Source], log: Log
) -> list[PhotoFaces]:
    """The person's face in each photo that has it."""
    wanted = [views_of(example, log) for example in examples]
    for (one, views), (other, others) in combinations(zip(examples, wanted, strict=True), 2):
        if np.linalg.norm(views.mean(axis=0) - others.mean(axis=0)) > _TWO_PEOPLE:
            log.warn(
                f"{printable(one.name)} and {printable(other.name)} seem to show different people, "
                "and --person takes both."
            )
    seen = workers.each(described, photos, "Finding the person")
    found = iter(matches(wanted, [e.descriptions for e in seen if isinstance(e, Described)]))
    return [_taken(each, next(found)) if isinstance(each, Described) else each for each in seen]


def views_of(example: Source, log: Log) -> Pixels:
    """Descriptions of the largest face, marked in several ways and in a mirror.

    All else is compared with it, so it is worth averaging the errors of its landmarks away.
    """
    try:
        if not (faces := detect_faces(example)):
            raise BadImageError("no face was found in it")
        shapes = [faces[0].shape, *refits(Photo(example), faces[0].shape)]
        views = [view for chip in chips(example, shapes) for view in (chip, chip[:, ::-1])]
    except BadImageError as error:
        raise FacerepError(
            f"cannot use {printable(example.name)} for --person: {error}. "
            "Give a clear photo of that one face."
        ) from error
    if len(faces) > 1:
        log.warn(
            f"{printable(example.name)} shows several faces, and --person follows the largest."
        )
    return _descriptions(views)


def described(photo: Source) -> Described:
    faces = detect_faces(photo, nearby=True)
    shapes = [face.shape for face in faces]
    return Described(faces, _descriptions(chips(photo, shapes) if faces else []))


def _taken(photo: Described, match: Match | None) -> list[Candidate]:
    if match is None:
        return []
    face = photo.faces[match.face]
    return [face if match.sure else face._replace(notes=(*face.notes, _DOUBT))]


def _descriptions(views: Sequence[Pixels]) -> Pixels:
    """Blur moves everyone's description much the same way, so that direction is left out."""
    blur = _blur()
    plain = np.reshape([description(view) for view in views], (-1, len(blur)))
    return np.asarray(plain - np.outer(plain @ blur, blur))


@cache
def _blur() -> Pixels:
    return np.loadtxt(BLUR).ravel()
