"""How a face relates to its photo: its name, its landmarks and the photo's size."""

import re
from collections.abc import Container, Iterable, Sequence

from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Size
from facerep.io.sources.source import Source


def face_name(photo: str, number: int) -> str:
    """The name of one of several faces in a photo, counted from 1."""
    return f"{photo}#{number}"


def photo_of(name: str) -> str:
    """The photo that a face is from: ``photo.jpg`` for ``photo.jpg#2``, and for ``photo.jpg``."""
    return re.sub(r"#[1-9][0-9]*\Z", "", name)


def photos_of(names: Iterable[str], photos: Container[str]) -> list[str]:
    """The photo of each face, among ``photos``: one of them may itself be named as a face is."""
    return [name if name in photos else photo_of(name) for name in names]


def landmarks_of(faces: Sequence[Source]) -> list[Shape]:
    return [face.landmarks for face in faces if face.landmarks is not None]


def upright_size(source: Source) -> Size:
    picture = source.decode(reduction=8, gray=True)
    height, width = picture.pixels.shape[:2]
    return width * picture.reduction, height * picture.reduction
