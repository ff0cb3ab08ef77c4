"""How a face relates to its photo: its name, its landmarks and the photo's size.

A face is a `Source` with landmarks. It is named after its photo, and one of several faces in a
photo also has a number, as in ``photo.jpg#2``.
"""

import re
from collections.abc import Container, Iterable, Sequence

from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Size
from facerep.io.sources.source import Source

_FACE_NUMBER = re.compile(r"#[1-9][0-9]*\Z")
_MAX_JPEG_REDUCTION = 8  # a JPEG decodes fastest when it is reduced by this factor


def face_name(photo: str, number: int) -> str:
    """Return the name of one of several faces in a photo. ``number`` counts from 1."""
    return f"{photo}#{number}"


def photo_name_of(name: str) -> str:
    """Return the name of a face's photo: ``photo.jpg`` for ``photo.jpg#2`` or ``photo.jpg``."""
    return _FACE_NUMBER.sub("", name)


def photo_names_of(names: Iterable[str], photos: Container[str]) -> list[str]:
    """Return the name of each face's photo, given the names of all the ``photos``.

    Unlike `photo_name_of`, this is right for a photo whose own name ends in something like ``#2``.
    """
    return [name if name in photos else photo_name_of(name) for name in names]


def landmarks_of(faces: Sequence[Source]) -> list[Shape]:
    """Return the landmarks of each source that has any."""
    return [face.landmarks for face in faces if face.landmarks is not None]


def upright_size(source: Source) -> Size:
    """Return a photo's width and height, after any turn that its orientation tag asks for."""
    decoded = source.decode(reduction=_MAX_JPEG_REDUCTION, gray=True)
    return decoded.full_size
