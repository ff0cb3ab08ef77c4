"""Which of a photo's faces are taken, and what they are called."""

from dataclasses import replace
from typing import NamedTuple

from facerep.errors import BadImageError
from facerep.faces.photos import face_name
from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.sources.source import Source
from facerep.support.log import Log


class Candidate(NamedTuple):
    shape: Shape
    notes: tuple[str, ...] = ()
    """What the user should be warned of, if it is taken."""
    number: int = 0
    """Its number in the photo, if it has one already."""


PhotoFaces = list[Candidate] | BadImageError
"""The faces in one photo."""


def choose_faces(photo: Source, faces: list[Candidate], everyone: bool, log: Log) -> list[Source]:
    """The largest face, or all of them from the left."""
    if not everyone:
        if len(faces) > 1:
            log.warn_about(photo.name, ["several faces were found, and the largest was used"])
        named = {photo.name: max(faces, key=lambda face: rms_radius(face.shape))}
    elif len({face.number for face in faces} - {0}) == len(faces):
        named = {face_name(photo.name, face.number): face for face in faces}
    elif len(faces) > 1:
        row = sorted(faces, key=lambda face: face.shape.mean().real)
        named = {face_name(photo.name, number): face for number, face in enumerate(row, start=1)}
    else:
        named = {photo.name: faces[0]}
    for name, face in named.items():
        log.warn_about(name, face.notes)
    return [replace(photo, name=name, landmarks=face.shape) for name, face in named.items()]
