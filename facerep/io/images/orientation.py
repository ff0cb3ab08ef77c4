"""Read which way up a picture is stored, and turn it upright.

An *orientation* is EXIF's number from 1 to 8, where 1 is upright. A file may hold anything in that
tag, so it is typed as ``object``, and any other value leaves the picture as it is.
"""

import re
from contextlib import suppress

from PIL import ExifTags, Image

from facerep.io.images.pixels import Pixels

UPRIGHT = 1  # the orientation of a picture that needs no turn or flip

# XMP is XML, in which the orientation may be an attribute or an element.
_XMP_ORIENTATION = re.compile(rb"""tiff:Orientation\s*(?:=\s*["']|>)\s*([1-8])""")

# The orientations that need each step, in the order in which the steps are taken.
_NEED_TRANSPOSING = (5, 6, 7, 8)
_NEED_LEFT_RIGHT_FLIP = (2, 3, 6, 7)
_NEED_TOP_BOTTOM_FLIP = (3, 4, 7, 8)


def read_orientation(image: Image.Image) -> object:
    """Return the orientation in the image's EXIF data, or else in its XMP data, or else None."""
    # Like image viewers, we ignore an EXIF block that cannot be read, whatever is wrong with it.
    with suppress(Exception):
        orientation = image.getexif().get(ExifTags.Base.Orientation)
        if orientation:
            return orientation
    return xmp_orientation(image.info.get("xmp"))


def xmp_orientation(packet: object) -> int | None:
    """Return the orientation in an XMP packet of text or bytes, or None if there is none."""
    if isinstance(packet, str):
        packet = packet.encode()
    if not isinstance(packet, bytes):
        return None
    match = _XMP_ORIENTATION.search(packet)
    return int(match[1]) if match else None


def turn_upright(pixels: Pixels, orientation: object) -> Pixels:
    """Return an upright view of ``pixels``, which are stored with ``orientation``."""
    if orientation in _NEED_TRANSPOSING:
        pixels = pixels.swapaxes(0, 1)
    if orientation in _NEED_LEFT_RIGHT_FLIP:
        pixels = pixels[:, ::-1]
    if orientation in _NEED_TOP_BOTTOM_FLIP:
        pixels = pixels[::-1]
    return pixels
