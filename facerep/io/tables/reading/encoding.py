"""The text of a file, in whatever encoding it was saved."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from facerep.errors import FacerepError, error_reason
from facerep.support.text import printable

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]+")
MOST_BYTES = 500_000_000


@contextmanager
def opened(path: Path) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise FacerepError(
            f"cannot read {printable(path)}: {error_reason(error)}. Check the name."
        ) from error


def content_of(file: BufferedReader, path: Path, advice: str) -> bytes:
    """All of a file or a pipe. ``advice`` is the way out if it is too large."""
    size = os.fstat(file.fileno()).st_size
    if size <= MOST_BYTES:
        content = file.read(-1 if size else MOST_BYTES + 1)
        if len(content) <= MOST_BYTES:
            return content
    raise too_large(path, MOST_BYTES, "text", advice)


def too_large(path: Path, most: int, kind: str, advice: str) -> FacerepError:
    return FacerepError(
        f"{printable(path)} is over the limit of {most / 1e6:g} MB for {kind}. {advice}."
    )


def read_text(path: Path) -> str:
    with opened(path) as file:
        return as_text(content_of(file, path, "Check that it is the right file"), path)


def as_text(content: bytes, path: Path) -> str:
    """Decode by the byte-order mark; else as UTF-16, UTF-8 or Windows-1252, whichever fits.

    Digits are the same in every legacy code page, so a wrong guess can only garble a label.
    """
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise FacerepError(
            f"{printable(path)} is an .xls workbook, or one with a password. "
            "Save it as CSV, or as .xlsx without a password."
        )
    if content.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        raise FacerepError(
            f"{printable(path)} is a workbook or an archive. Unpack it, or save it as text."
        )
    encoding = _encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else _legacy(content)
    text = text.rstrip("\x1a").replace("\ufeff", "")  # DOS's end of file; marks of joined files
    if "\0" in text:
        raise FacerepError(
            f"{printable(path)} is not text, or is cut short. Save it again as UTF-8."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _legacy(content: bytes) -> str:
    """Windows-1252: for all of it, or only for the stray bytes in what is mostly UTF-8."""
    text = content.decode(errors="surrogateescape")
    sound = text.encode(errors="ignore").decode()
    if len(sound) - len(sound.encode("ascii", "ignore")) <= len(text) - len(sound):
        return content.decode("cp1252", errors="replace")
    return _STRAY.sub(
        lambda run: run[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    )


def is_guessed(content: bytes) -> bool:
    """Whether `as_text` has to fall back on Windows-1252."""
    return not _encoding(content) and content.decode(errors="ignore").encode() != content


def _encoding(content: bytes) -> str | None:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and 0 in content and content.count(0) > len(content) // 4:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    return encoding
