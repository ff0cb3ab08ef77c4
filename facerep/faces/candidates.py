"""Choose which of the faces in a photo are used, and name them.

A face is named after its photo. One of several also has a number, as in ``photo.jpg#2``.
"""

from dataclasses import replace
from typing import NamedTuple

from facerep.errors import BadImageError
from facerep.faces.photos import face_name
from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.sources.source import Source
from facerep.support.log import Log


class Candidate(NamedTuple):
    """A face that was detected in a photo, or read from a landmark file."""

    shape: Shape
    """Its landmarks, as x + iy."""
    notes: tuple[str, ...] = ()
    """Warnings for the user, which are shown only if this face is used."""
    number: int = 0
    """The number that its landmark file gives it, counted from 1; or 0 if it has none."""


PhotoFaces = list[Candidate] | BadImageError
"""The faces in one photo, or the reason that the photo cannot be used."""


def choose_faces(photo: Source, faces: list[Candidate], everyone: bool, log: Log) -> list[Source]:
    """Return a copy of ``photo`` for each face that is used, with that face's name and landmarks.

    All of ``faces`` are used if ``everyone`` is true, and otherwise only the largest. The warnings
    about them are added to ``log``.
    """
    if everyone:
        faces_by_name = _name_faces(photo.name, faces)
    else:
        if len(faces) > 1:
            log.warn_about(photo.name, ["several faces were found, and the largest was used"])
        largest = max(faces, key=lambda face: rms_radius(face.shape))
        faces_by_name = {photo.name: largest}

    sources = []
    for name, face in faces_by_name.items():
        log.warn_about(name, face.notes)
        sources.append(replace(photo, name=name, landmarks=face.shape))
    return sources


def _name_faces(photo_name: str, faces: list[Candidate]) -> dict[str, Candidate]:
    """Return all the faces of one photo, by name.

    A face from the landmark file ``photo.jpg#2.pts`` has the ``number`` 2. A face that was given no
    number has 0. The given numbers are kept if all the faces have one, and no two are the same.
    Otherwise a single face takes the photo's name, and several are numbered from left to right.
    """
    given_numbers = {face.number for face in faces if face.number != 0}
    if len(given_numbers) == len(faces):
        return {face_name(photo_name, face.number): face for face in faces}
    if len(faces) == 1:
        return {photo_name: faces[0]}
    from_left = sorted(faces, key=lambda face: face.shape.mean().real)
    return {face_name(photo_name, number): face for number, face in enumerate(from_left, start=1)}
