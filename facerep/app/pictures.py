"""The library's views of a photo, as files that any browser shows."""

import io
import tempfile
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from PIL import Image

from facerep.faces.alignment.frame import place_in_frame
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.photos import landmarks_of
from facerep.io.images.pixels import Pixels, Size, make_thumbnail
from facerep.io.sources.source import Source

JPEG, PNG = "image/jpeg", "image/png"

_TILE, _CLOSE_UP = (180, 216), (600, 720)
# Pixels along the longer side. A photo being mended has enough for the back row of a class.
_SCREENFUL, _MENDED = 1400, 4096


def face_tile(face: Source) -> bytes:
    return close_up(face, _TILE)


def photo_tile(photo: Source) -> bytes:
    return screenful(photo, max(_TILE))


def close_up(face: Source, size: Size = _CLOSE_UP) -> bytes:
    """The head, upright and in a portrait's frame."""
    target = place_in_frame(typical_shape(landmarks_of([face])), [], size)
    return _jpeg(AligningReader(size, False, target, warp=False)(face).pixels, max(size))


def screenful(photo: Source, side: int = _SCREENFUL) -> bytes:
    return _jpeg(photo.decode(reduction=photo.pixel_count() ** 0.5 / side).pixels, side)


@lru_cache(maxsize=4)
def whole_photo(photo: Source) -> tuple[bytes, Size]:
    """The picture to mend on, and the size in which the photo's landmarks are measured."""
    pixels = photo.decode().pixels
    return _jpeg(pixels, _MENDED), (pixels.shape[1], pixels.shape[0])


def written(save: Callable[[Path], object], folder: Path, suffix: str = ".png") -> bytes:
    """The content of the file that ``save`` writes."""
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        save(path := Path(scratch, f"file{suffix}"))
        return path.read_bytes()


def _jpeg(pixels: Pixels, side: int) -> bytes:
    file = io.BytesIO()
    Image.fromarray(make_thumbnail(pixels, side)).save(file, "JPEG", quality=90)
    return file.getvalue()
