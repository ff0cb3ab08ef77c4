"""Open images with Pillow, under facerep's limits and not those of the program that calls it.

Pillow's settings are global. They are changed only while facerep decodes, and then restored.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO, Any

from PIL import Image, ImageFile, PngImagePlugin

from facerep.errors import BadImageError, missing_extra_message
from facerep.io.images.formats import MAX_PIXELS, check_pixel_limit
from facerep.support.process_state import SharedContext

MAX_PNG_TEXT_BYTES = 64 * 10**6  # in one text chunk, once it is decompressed

# Each entry is a module of Pillow, the name of a setting in it, and our value.
_SETTINGS = [
    # Pillow's own limits are below what cameras and editors produce.
    (Image, "MAX_IMAGE_PIXELS", MAX_PIXELS),
    (PngImagePlugin, "MAX_TEXT_CHUNK", MAX_PNG_TEXT_BYTES),
    # A truncated file must be an error, even if the calling program allows such files.
    (ImageFile, "LOAD_TRUNCATED_IMAGES", False),
    # Pillow hands pixels over in blocks of this many bytes. Joining many small blocks costs half as
    # much time as decoding does.
    (ImageFile, "MAXBLOCK", 2**23),
]


@contextmanager
def _override_settings() -> Iterator[None]:
    """Give Pillow our settings, and restore the previous ones on exit."""
    previous_settings = [(module, name, getattr(module, name)) for module, name, _ in _SETTINGS]
    try:
        for module, name, value in _SETTINGS:
            setattr(module, name, value)
        yield
    finally:
        for module, name, value in previous_settings:
            setattr(module, name, value)


pillow_settings = SharedContext(_override_settings)
"""A context in which our settings hold. Several threads may be inside it at once."""


def open_image(file: IO[bytes], format: str) -> ImageFile.ImageFile:
    """Read the header of a file in ``format``, and return an image that is not yet decoded.

    Raise BadImageError if it is too large. Pillow raises SyntaxError if it cannot read the header.
    """
    file.seek(0)
    image_class = _image_class(format)
    image: ImageFile.ImageFile = image_class(file)
    check_pixel_limit(image.width, image.height)
    return image


def _image_class(format: str) -> Any:
    """Return the class that reads ``format``, such as ``JpegImageFile``, importing only its plugin.

    HEIF's class is used directly, so that the plugin is not registered with the caller's Pillow.
    """
    if format == "HEIF":
        try:
            return import_module("pillow_heif").HeifImageFile
        except ImportError:
            raise BadImageError(missing_extra_message("heif", "reading HEIC")) from None
    name = "WebP" if format == "WEBP" else format.title()
    plugin = import_module(f"PIL.{name}ImagePlugin")
    return getattr(plugin, f"{name}ImageFile")
