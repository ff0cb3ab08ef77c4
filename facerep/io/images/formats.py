"""Recognise image formats by their first bytes, and refuse images that facerep cannot take."""

import re
from pathlib import PurePath

from facerep.errors import BadImageError

SIGNATURE_BYTES = 4096
"""How much of a file's start is read to tell its format, and whether facerep wrote it."""

PROVENANCE_KEYWORD = "facerep"
"""The keyword of the PNG text chunk in which facerep records how it made a picture."""

MAX_PIXELS = 250_000_000  # more than the largest camera sensors have
OVER_PIXEL_LIMIT = f"over the limit of {MAX_PIXELS // 10**6} megapixels; use a smaller copy"

# How a file of each format begins. AVIF comes before HEIF, whose pattern some AVIF files match too.
_SIGNATURE_PATTERNS = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    "PPM": rb"P[1-6f](\s|#[^\r\n]*[\r\n])+\d+(\s|#[^\r\n]*[\r\n])+\d+\s",
    "GIF": rb"GIF8[79]a",
    "WEBP": rb"RIFF.{4}WEBP",
    "AVIF": rb".{4}ftyp(.{4}){0,8}avi[fs]",
    "HEIF": rb".{4}ftyp(hei[cxms]|hev[cxms]|mif1|msf1)",
}
_SIGNATURES = {
    format: re.compile(pattern, re.DOTALL) for format, pattern in _SIGNATURE_PATTERNS.items()
}

RAW_SUFFIXES = frozenset(
    {".arw", ".cr2", ".cr3", ".dng", ".nef", ".nrw", ".orf", ".pef", ".raf", ".rw2", ".srw"}
)
"""Camera raw files are refused by name. Most look like TIFF, and would give only a preview."""

_SUPPORTED_SUFFIXES = {
    ".avif",
    ".bmp",
    ".gif",
    ".heic",
    ".heif",
    ".jfif",
    ".jpe",
    ".jpeg",
    ".jpg",
    ".mpo",
    ".pbm",
    ".pgm",
    ".png",
    ".pnm",
    ".ppm",
    ".tif",
    ".tiff",
    ".webp",
}
_UNSUPPORTED_SUFFIXES = RAW_SUFFIXES | {".jp2", ".jxl"}


def format_of(head: bytes) -> str | None:
    """Return Pillow's name for the format of a file that starts with ``head``, if we read it."""
    for format, signature in _SIGNATURES.items():
        if signature.match(head):
            return format
    return None


def has_image_suffix(name: str) -> bool:
    """Return whether a file is named like an image, in a format that is supported or not.

    If such a file turns out to be unreadable, it is reported. Any other file is silently skipped.
    """
    suffix = PurePath(name).suffix.lower()
    return suffix in _SUPPORTED_SUFFIXES or suffix in _UNSUPPORTED_SUFFIXES


def check_pixel_limit(width: int, height: int) -> None:
    """Raise a BadImageError if an image of this size is too large to decode."""
    if width * height > MAX_PIXELS:
        raise BadImageError(f"it is {width}x{height}, {OVER_PIXEL_LIMIT}")


def unsupported_error(kind: str) -> BadImageError:
    """Return the error for a valid file of a ``kind`` that we cannot read, as "a 12-bit JPEG"."""
    return BadImageError(f"it is {kind}, which is not supported; export it as an RGB PNG")
