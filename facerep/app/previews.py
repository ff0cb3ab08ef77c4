"""Photos and faces as JPEG files for the page, since a browser cannot show every input format.

A `Source` is an input image before decoding. Where it is called ``face``, it carries the landmarks
of one face in that image.
"""

import io
from functools import lru_cache
from typing import NamedTuple

from PIL import Image

from facerep.faces.alignment.frame import place_in_frame
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.photos import landmarks_of
from facerep.io.images.pixels import Pixels, Size, make_thumbnail
from facerep.io.sources.source import Source

_THUMBNAIL_SIZE = (180, 216)  # width and height in pixels, for a tile in the list of faces
_CLOSE_UP_SIZE = (600, 720)  # width and height in pixels, for one face shown as the result
_MAX_PREVIEW_SIDE = 1400  # pixels, for a whole photo shown as the result
_MAX_EDITOR_SIDE = 4096  # pixels; enough to adjust a face in the back row of a class photo
_JPEG_QUALITY = 90  # on Pillow's scale, up to 100


class EditorImage(NamedTuple):
    """The picture on which the user adjusts landmarks."""

    jpeg: bytes
    original_size: Size
    """The photo's width and height, in which landmarks are measured. The JPEG may be smaller."""


def face_thumbnail(face: Source) -> bytes:
    return face_close_up(face, _THUMBNAIL_SIZE)


def photo_thumbnail(photo: Source) -> bytes:
    return photo_preview(photo, max(_THUMBNAIL_SIZE))


def face_close_up(face: Source, size: Size = _CLOSE_UP_SIZE) -> bytes:
    """Return a JPEG of the head, turned upright and framed as in a portrait, but not warped."""
    # `typical_shape` averages faces' landmarks. Given one face, it only centres, scales and
    # straightens them.
    upright_landmarks = typical_shape(landmarks_of([face]))
    # Move them to where a portrait of this size has its face. With no sample photos to adapt to,
    # the margin around the head is the standard one.
    target_landmarks = place_in_frame(upright_landmarks, samples=[], frame=size)
    # The reader decodes the photo, then shifts, rotates and scales it to fit those landmarks.
    read_aligned = AligningReader(size, gray=False, target=target_landmarks, warp=False)
    return _encode_jpeg(read_aligned(face).pixels, max(size))


def photo_preview(photo: Source, max_side: int = _MAX_PREVIEW_SIDE) -> bytes:
    """Return a JPEG of the whole photo, at most ``max_side`` pixels wide and high."""
    # To save time, let the decoder scale the photo down. The geometric mean of the width and height
    # is at most the longer side, so this factor never leaves the photo smaller than we need.
    mean_side = photo.pixel_count() ** 0.5
    image = photo.decode(reduction=mean_side / max_side)
    return _encode_jpeg(image.pixels, max_side)


@lru_cache(maxsize=4)
def editor_image(photo: Source) -> EditorImage:
    """Return the editor's picture. It is cached, as the page asks for its size, then the JPEG."""
    pixels = photo.decode().pixels
    height, width = pixels.shape[:2]
    return EditorImage(_encode_jpeg(pixels, _MAX_EDITOR_SIDE), (width, height))


def _encode_jpeg(pixels: Pixels, max_side: int) -> bytes:
    """Return the image as a JPEG, scaled down if it is over ``max_side`` pixels wide or high."""
    image = Image.fromarray(make_thumbnail(pixels, max_side))
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=_JPEG_QUALITY)
    return buffer.getvalue()
