"""Which way up a picture is stored, and turning it upright."""

import re
from contextlib import suppress

from PIL import ExifTags, Image

from facerep.io.images.pixels import Pixels

_IN_XMP = re.compile(rb"""tiff:Orientation\s*(?:=\s*["']|>)\s*([1-8])""")


def orientation_of(image: Image.Image) -> object:
    """EXIF's word on it, or else XMP's."""
    # Viewers, too, pass over an EXIF block that they cannot read, whatever is wrong with it.
    with suppress(Exception):
        if orientation := image.getexif().get(ExifTags.Base.Orientation):
            return orientation
    return in_xmp(image.info.get("xmp"))


def in_xmp(packet: object) -> int | None:
    packet = packet.encode() if isinstance(packet, str) else packet
    found = isinstance(packet, bytes) and _IN_XMP.search(packet)
    return int(found[1]) if found else None


def upright(pixels: Pixels, orientation: object) -> Pixels:
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[::-1]
    return pixels
