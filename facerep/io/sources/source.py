"""One input image, before it is decoded."""

import io
import math
import os
import threading
import zipfile
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import IO

from facerep.errors import BadImageError
from facerep.io.images.decode import DecodedImage, decode, pixel_count
from facerep.io.images.formats import RAW_SUFFIXES
from facerep.io.images.pixels import Pixels, flatten_on_white
from facerep.support.text import format_bytes

MOST_MEMBER_BYTES = 10**9

_archives = threading.Lock()


@dataclass(frozen=True, slots=True, eq=False)
class Source:
    """A file, a member of the zip archive at ``path``, or pixels that the caller gave."""

    name: str
    path: Path | None = None
    member: zipfile.ZipInfo | None = None
    pixels: Pixels | None = None
    landmarks: Pixels | None = None

    def decode(self, *, reduction: float = 1, gray: bool = False) -> DecodedImage:
        if self.pixels is not None:
            return DecodedImage(flatten_on_white(self.pixels))
        return decode(self.open, reduction=reduction, gray=gray)

    def pixel_count(self) -> int:
        return pixel_count(self.open) if self.pixels is None else math.prod(self.pixels.shape[:2])

    def open(self) -> IO[bytes]:
        stored = self.member.filename if self.member else self.path or ""
        if os.path.splitext(stored)[1].lower() in RAW_SUFFIXES:
            raise BadImageError("it is a camera raw file; export it as JPEG or TIFF")
        if not (self.path and self.path.is_file()):
            raise BadImageError("it is missing, a broken link, or not a regular file")
        if self.member is None:
            return self.path.open("rb")
        if self.member.file_size > MOST_MEMBER_BYTES:
            raise BadImageError(
                f"it unpacks to {format_bytes(self.member.file_size)}, over the limit of "
                f"{format_bytes(MOST_MEMBER_BYTES)} for a zip member"
            )
        if self.member.flag_bits & 1:
            raise BadImageError("it is protected by a password; unpack the archive first")
        status = self.path.stat()
        with _archives:
            archive = _archive(self.path, status.st_mtime_ns, status.st_size)
            # Read whole, since only that verifies the checksum.
            with archive.open(self.member) as member:
                return io.BytesIO(member.read(self.member.file_size + 1))


@lru_cache(maxsize=8)
def _archive(path: Path, *version: int) -> zipfile.ZipFile:
    """Opening an archive reads its whole directory, so members share one."""
    return zipfile.ZipFile(path)


def close_archives() -> None:
    with _archives:
        _archive.cache_clear()
