"""A source: one input image, before it is decoded.

Jobs pass sources around instead of pixels, and decode each one only while they need it. Memory
therefore does not grow with the number of photos, and a source is cheap to send to a Dask worker.

A source is a file (``path``), a ``member`` of the zip archive at ``path``, or an array that a
Python caller passed (``pixels``). Its ``name`` is what messages call it.
"""

import io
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
from facerep.support.text import format_bytes_pair

# The largest unpacked size of an image in a zip archive, which is read into memory whole.
MAX_MEMBER_BYTES = 10**9
# Large enough to read a small image in one system call. Each call releases the GIL, which the
# thread must then wait to regain.
_READ_BUFFER_BYTES = 2**16

_ENCRYPTED_FLAG = 1  # the bit of a zip member's flags that says that it needs a password
_MAX_OPEN_ARCHIVES = 8

# Held while the open archives, which all threads share, are used or closed.
_archive_lock = threading.Lock()


@dataclass(frozen=True, slots=True, eq=False)
class Source:
    """Where to get one input image and, once they are known, where its face's landmarks are.

    There are three kinds:

    - a file, which has a ``path``;
    - a member of a zip archive, which has the archive's ``path`` and a ``member``;
    - an array from a Python caller, which has ``pixels``.

    A photo with several faces can give several sources, with different names and landmarks.
    Sources are immutable, and are compared and hashed by identity because they may hold arrays.
    """

    name: str
    """What messages, results and tables call the image: "a.jpg", "set.zip/a.jpg" or "image 0"."""
    path: Path | None = None
    """The image file, or the zip archive that holds it."""
    member: zipfile.ZipInfo | None = None
    """The image's entry in the zip archive at ``path``."""
    pixels: Pixels | None = None
    """The image, of shape (H, W), or (H, W, C) with 1, 3 (RGB) or 4 (RGBA) channels."""
    landmarks: Pixels | None = None
    """The face's landmarks as complex numbers x + iy, in pixels of the upright, full image."""

    def decode(self, *, reduction: float = 1, gray: bool = False) -> DecodedImage:
        """Return the upright image in grey or RGB, with any transparency laid on white.

        Nothing is cached, so each call decodes again. Raises BadImageError if that fails.

        The options only permit shortcuts. A JPEG may come back smaller by a factor of up to
        ``reduction``, and in grey if ``gray`` is set. Other images ignore both.
        """
        if self.pixels is not None:
            return DecodedImage(flatten_on_white(self.pixels))
        return decode(self.open, reduction=reduction, gray=gray)

    def pixel_count(self) -> int:
        """Return the image's width times its height, without decoding its pixels."""
        if self.pixels is None:
            return pixel_count(self.open)
        height, width = self.pixels.shape[:2]
        return int(height * width)

    def open(self) -> IO[bytes]:
        """Open the image's encoded bytes, as a seekable file that the caller must close.

        Raises BadImageError for a camera raw file, a missing file, or a source that is an array.
        """
        # ``self.name`` may not end in the suffix: the second face in a.nef is called "a.nef#2".
        file_name = self.member.filename if self.member else self.path
        _, suffix = os.path.splitext(file_name or "")  # An array has no file.
        if suffix.lower() in RAW_SUFFIXES:
            raise BadImageError("it is a camera raw file; export it as JPEG or TIFF")
        if self.path is None or not self.path.is_file():
            raise BadImageError("it is missing, a broken link, or not a regular file")
        if self.member is None:
            return self.path.open("rb", buffering=_READ_BUFFER_BYTES)
        return io.BytesIO(_read_member(self.path, self.member))


def close_archives() -> None:
    """Close the zip archives that reading sources has left open. They reopen when needed."""
    with _archive_lock:
        _open_archive.cache_clear()  # A ZipFile closes itself once nothing refers to it.


def _read_member(archive_path: Path, member: zipfile.ZipInfo) -> bytes:
    """Return the unpacked content of a member of a zip archive."""
    if member.file_size > MAX_MEMBER_BYTES:
        size, limit = format_bytes_pair(member.file_size, MAX_MEMBER_BYTES)
        raise BadImageError(
            f"it unpacks to {size}, over the limit of {limit} for a file in a zip archive"
        )
    if member.flag_bits & _ENCRYPTED_FLAG:
        raise BadImageError("it is protected by a password; extract the archive first")
    status = archive_path.stat()
    with _archive_lock:
        archive = _open_archive(archive_path, version=(status.st_mtime_ns, status.st_size))
        with archive.open(member) as file:
            # Asking for one extra byte takes zipfile to the end, where it verifies the checksum.
            return file.read(member.file_size + 1)


@lru_cache(maxsize=_MAX_OPEN_ARCHIVES)
def _open_archive(path: Path, version: tuple[int, int]) -> zipfile.ZipFile:
    """Return an open archive. It is cached, because opening one reads its whole directory.

    ``version`` is only part of the cache's key, so that an archive that changes is opened again.
    """
    return zipfile.ZipFile(path)
