"""Read BMP files, including the channel masks and the colour profile that Pillow ignores.

A BMP starts with a file header, followed by an *info header* whose length tells its version. With
*channel masks*, each pixel is a 16-bit or 32-bit word, and a mask selects each channel's bits.
"""

import io
import math
import struct
from typing import NamedTuple

import numpy as np
from PIL import Image

from facerep.io.images.formats import check_pixel_limit, unsupported_error
from facerep.io.images.pillow import open_image
from facerep.io.images.pixels import Pixels

# Where fields lie, in bytes from the start of the file.
_PIXELS_START_FIELD = 10
_INFO_START = 14
_DIMENSIONS_FIELD = _INFO_START + 4
_MASKS_FIELD = _INFO_START + 40
_COLOUR_SPACE_FIELD = _INFO_START + 56
_PROFILE_FIELD = _INFO_START + 112

# Lengths of the info header, in bytes.
_OS2_INFO_LENGTHS = (12, 64)
_MIN_INFO_LENGTH_WITH_ALPHA = 56
_INFO_LENGTH_WITH_PROFILE = 124

# Values of the header's compression field.
_BIT_FIELDS = 3
_ALPHA_BIT_FIELDS = 6
_WRAPPED_FORMATS = {4: "JPEG", 5: "PNG"}

_EMBEDDED_PROFILE = b"DEBM"  # the colour space "MBED", stored little-endian
_ROW_ALIGNMENT = 4  # bytes; each row is padded to a multiple of this


class _BmpInfo(NamedTuple):
    """The first fields of the info header."""

    header_length: int
    """In bytes. It tells the header's version."""
    width: int
    height: int
    """Positive if the bottom row is stored first, and negative if the top row is."""
    bits_per_pixel: int
    compression: int


def load(content: bytes) -> Image.Image:
    """Return the picture in a BMP file, with any embedded profile as ``info["icc_profile"]``."""
    pixels_start, info_length = struct.unpack_from("<II", content, _PIXELS_START_FIELD)
    if info_length in _OS2_INFO_LENGTHS:  # OS/2's headers have neither masks nor a profile.
        return open_image(io.BytesIO(content), "BMP")

    fields = struct.unpack_from("<iiHHI", content, _DIMENSIONS_FIELD)
    width, height, _plane_count, bits, compression = fields
    info = _BmpInfo(info_length, width, height, bits, compression)
    _check_supported(info)

    masks = _channel_masks(content, info)
    if any(masks):  # A file with no masks, or only masks of 0, is left to Pillow.
        words = _pixel_words(content[pixels_start:], info)
        image = _split_channels(words, masks)
    else:
        image = open_image(io.BytesIO(content), "BMP")

    profile = _embedded_profile(content, info)
    if profile is not None:
        image.info["icc_profile"] = profile
    return image


def _check_supported(info: _BmpInfo) -> None:
    if info.compression in _WRAPPED_FORMATS:
        raise unsupported_error(f"a {_WRAPPED_FORMATS[info.compression]} wrapped in a BMP")
    if info.bits_per_pixel in (2, 64):
        raise unsupported_error(f"a {info.bits_per_pixel}-bit BMP")


def _channel_masks(content: bytes, info: _BmpInfo) -> tuple[int, ...]:
    """Return the bit masks of red, green, blue and perhaps alpha, or () if there are none."""
    if info.compression not in (_BIT_FIELDS, _ALPHA_BIT_FIELDS):
        return ()
    if info.bits_per_pixel not in (16, 32):
        return ()
    header_has_alpha_mask = info.header_length >= _MIN_INFO_LENGTH_WITH_ALPHA
    has_alpha = header_has_alpha_mask or info.compression == _ALPHA_BIT_FIELDS
    mask_count = 4 if has_alpha else 3
    return struct.unpack_from(f"<{mask_count}I", content, _MASKS_FIELD)


def _pixel_words(data: bytes, info: _BmpInfo) -> Pixels:
    """Return the pixel data as an (H, W) array of unsigned words, with the top row first."""
    width = info.width
    height = abs(info.height)
    check_pixel_limit(width, height)
    pixel_bytes = info.bits_per_pixel // 8
    row_bytes = width * pixel_bytes
    padded_row_bytes = math.ceil(row_bytes / _ROW_ALIGNMENT) * _ROW_ALIGNMENT
    needed_bytes = padded_row_bytes * (height - 1) + row_bytes  # The last row needs no padding.
    if width < 1 or height < 1 or len(data) < needed_bytes:
        raise ValueError("it has fewer pixels than its header says")

    words: Pixels = np.ndarray(
        shape=(height, width),
        dtype=f"<u{pixel_bytes}",
        buffer=data,
        strides=(padded_row_bytes, pixel_bytes),
    )
    is_bottom_up = info.height > 0  # A negative height means that the top row is stored first.
    return words[::-1] if is_bottom_up else words


def _split_channels(words: Pixels, masks: tuple[int, ...]) -> Image.Image:
    """Return the 8-bit RGB or RGBA image whose channels ``masks`` select from ``words``."""
    channels = []
    for mask in masks:
        # A channel is at its brightest when all the bits of its mask are set.
        scale = 255 / max(mask, 1)  # An unused channel has the mask 0, and comes out as 0.
        levels = np.rint((words & np.uint32(mask)) * scale)
        channels.append(levels.astype(np.uint8))
    # Many programs declare an alpha channel and leave it at zero, which does not mean transparent.
    if len(channels) == 4 and not channels[3].any():
        channels = channels[:3]
    return Image.fromarray(np.dstack(channels))


def _embedded_profile(content: bytes, info: _BmpInfo) -> bytes | None:
    """Return the ICC profile that the file holds, if any."""
    if info.header_length != _INFO_LENGTH_WITH_PROFILE:
        return None
    if not content.startswith(_EMBEDDED_PROFILE, _COLOUR_SPACE_FIELD):
        return None
    offset, length = struct.unpack_from("<II", content, _PROFILE_FIELD)
    start = _INFO_START + offset
    profile = content[start : start + length]
    if len(profile) < length:
        raise ValueError("its colour profile is incomplete")
    return profile
