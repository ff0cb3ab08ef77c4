"""Pillow's readers, under our limits and not those of the program that calls us."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO, Any

from PIL import Image, ImageFile, PngImagePlugin

from facerep.errors import BadImageError, missing_extra_message
from facerep.io.images.formats import MAX_PIXELS, check_size
from facerep.support.process_state import SharedContext

MOST_TEXT = 64 * 10**6

_SETTINGS = [
    # Pillow's own limits are below what cameras and editors make.
    (Image, "MAX_IMAGE_PIXELS", MAX_PIXELS),
    (PngImagePlugin, "MAX_TEXT_CHUNK", MOST_TEXT),
    (ImageFile, "LOAD_TRUNCATED_IMAGES", False),
    # Pixels leave Pillow in blocks of this size, and joining many costs half as much as decoding.
    (ImageFile, "MAXBLOCK", 2**23),
]


@contextmanager
def _settings() -> Iterator[None]:
    found = [(module, name, getattr(module, name)) for module, name, _ in _SETTINGS]
    try:
        for setting in _SETTINGS:
            setattr(*setting)
        yield
    finally:
        for setting in found:
            setattr(*setting)


our_settings = SharedContext(_settings)


def header(file: IO[bytes], format: str) -> ImageFile.ImageFile:
    """Open an image without decoding it. Raises SyntaxError if Pillow cannot make it out."""
    file.seek(0)
    image: ImageFile.ImageFile = _reader(format)(file)
    check_size(*image.size)
    return image


def _reader(format: str) -> Any:
    """Load just that format's class. HEIC is not registered with the caller's Pillow."""
    name = "WebP" if format == "WEBP" else format.title()
    if format != "HEIF":
        return getattr(import_module(f"PIL.{name}ImagePlugin"), f"{name}ImageFile")
    try:
        return import_module("pillow_heif").HeifImageFile
    except ImportError:
        raise BadImageError(missing_extra_message("heif", "reading HEIC")) from None
