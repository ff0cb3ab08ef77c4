"""Tell image formats apart by their first bytes."""

import re
from pathlib import PurePath

from facerep.errors import BadImageError

SIGNATURE_BYTES = 4096
"""Bytes that tell a file's format, and whether facerep wrote it."""

MAX_PIXELS = 250_000_000  # above the largest camera sensors
TOO_LARGE = f"over the limit of {MAX_PIXELS // 10**6} megapixels; make a smaller copy"

_SIGNATURES = {
    format: re.compile(pattern, re.DOTALL)
    for format, pattern in {
        "JPEG": rb"\xff\xd8\xff",
        "PNG": rb"\x89PNG\r\n\x1a\n",
        "TIFF": rb"II[*+]\0|MM\0[*+]",
        "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
        "PPM": rb"P[1-6f](\s|#[^\r\n]*[\r\n])+\d+(\s|#[^\r\n]*[\r\n])+\d+\s",
        "GIF": rb"GIF8[79]a",
        "WEBP": rb"RIFF.{4}WEBP",
        "AVIF": rb".{4}ftyp(.{4}){0,8}avi[fs]",
        "HEIF": rb".{4}ftyp(hei[cxms]|hev[cxms]|mif1|msf1)",
    }.items()
}

# Most camera raw files pass for TIFF, and would be read as their preview.
_RAW = ".arw .cr2 .cr3 .dng .nef .nrw .orf .pef .raf .rw2 .srw"
_READ = ".avif .bmp .gif .heic .heif .jfif .jpe .jpeg .jpg .mpo .pbm .pgm .png .pnm .ppm .tif .tiff"
RAW_SUFFIXES = frozenset(_RAW.split())
_IMAGE_SUFFIXES = RAW_SUFFIXES | {*_READ.split(), ".webp", ".jp2", ".jxl"}


def format_of(head: bytes) -> str | None:
    """Pillow's name for the format, if it is one that we read."""
    return next((name for name, signature in _SIGNATURES.items() if signature.match(head)), None)


def has_image_suffix(name: str) -> bool:
    """Such a file is reported, not passed over, when its content turns out to be no image."""
    return PurePath(name).suffix.lower() in _IMAGE_SUFFIXES


def check_size(width: int, height: int) -> None:
    if width * height > MAX_PIXELS:
        raise BadImageError(f"it is {width}x{height}, {TOO_LARGE}")


def unsupported(kind: str) -> BadImageError:
    """For a sound file, which must not be called damaged."""
    return BadImageError(f"it is {kind}, which is not supported; export it as an RGB PNG")
