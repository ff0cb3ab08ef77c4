"""Follow one person through many photos, with dlib's recognition model.

A face's description stays in memory, and is dropped with the job.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from facerep.align.choice import Candidate
from facerep.align.finding.recogniser import chips, description
from facerep.align.finding.search import detect
from facerep.basics.log import Log
from facerep.basics.text import shown
from facerep.errors import BadImageError, FacerepError
from facerep.images.pixels import Pixels
from facerep.sources.source import Source

# Distances between descriptions. dlib's own limit of 0.6 is for one pair, and lets in too many of
# the strangers that a set of group photos holds.
_SURE, _SAME = 0.45, 0.5


def described(path: Path, log: Log) -> Pixels:
    """The description of the largest face in the photo that shows who is wanted."""
    photo = Source(path.name, path)
    try:
        if not (faces := detect(photo)):
            raise BadImageError("no face was found in it")
        if len(faces) > 1:
            log.warn(f"{shown(path)} shows several faces, and --person follows the largest.")
        return np.asarray(_descriptions(photo, faces[:1])[0])
    except BadImageError as error:
        raise FacerepError(
            f"cannot use {shown(path)} for --person: {error}. Give a clear photo of that one face."
        ) from error


def find_person(wanted: Pixels, photo: Source) -> list[Candidate]:
    """The face most like the one ``wanted``, if it is like enough."""
    if not (faces := detect(photo, everyone=True)):
        return []
    distances = np.linalg.norm(_descriptions(photo, faces) - wanted, axis=1)
    if distances.min() > _SAME:
        return []
    face = faces[distances.argmin()]
    if distances.min() > _SURE:
        return [face._replace(notes=(*face.notes, "the face taken is only fairly like the person"))]
    return [face]


def _descriptions(photo: Source, faces: Sequence[Candidate]) -> Pixels:
    return np.array([description(chip) for chip in chips(photo, [face.shape for face in faces])])
