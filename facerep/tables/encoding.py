"""The text of a file, in whatever encoding it was saved."""

import codecs
from pathlib import Path

from facerep.basics.text import shown
from facerep.errors import FacerepError, cause

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise FacerepError(f"cannot read {shown(path)}: {cause(error)}. Check the name.") from error


def read_text(path: Path) -> str:
    return as_text(read_bytes(path), path)


def as_text(content: bytes, path: Path) -> str:
    """Decode by the byte-order mark; else as UTF-16, UTF-8 or Windows-1252, whichever fits.

    Digits are the same in every legacy code page, so a wrong guess can only garble a label.
    """
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise FacerepError(f"{shown(path)} is a workbook or an archive, not text. Save it as CSV.")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content.count(0) > len(content) // 4:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = "\0" if encoding else content.decode("cp1252", errors="replace")
    text = text.rstrip("\x1a").replace("\ufeff", "")  # DOS's end of file; marks of joined files
    if "\0" in text:
        raise FacerepError(f"{shown(path)} is not text, or is cut short. Save it again as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
