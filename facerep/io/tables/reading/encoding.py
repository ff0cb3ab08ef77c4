"""Read a file, and decode its text from whatever encoding it was saved in."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from facerep.errors import FacerepError, error_reason
from facerep.support.text import printable

MAX_FILE_BYTES = 500_000_000  # the whole file is held in memory

ZIP_SIGNATURE = b"PK\x03\x04"  # an .xlsx workbook is a zip archive
_GZIP_SIGNATURE = b"\x1f\x8b"
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # an .xls workbook, or an .xlsx one with a password

# UTF-32's little-endian mark begins with UTF-16's, so it must be tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECODED_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"

# The "surrogateescape" error handler decodes each byte that is not UTF-8 to one of these
# characters: b"caf\xe9" becomes "caf\udce9".
_ESCAPED_BYTES = re.compile("[\udc80-\udcff]+")


def read_text(path: Path) -> str:
    """Return the text of a file in any encoding, with every line ending as a line feed."""
    with open_binary(path) as file:
        content = read_limited(file, path, size_advice="Check that it is the right file")
    return decode_text(content, path)


@contextmanager
def open_binary(path: Path) -> Iterator[BufferedReader]:
    """Open a file for reading. A failure to open or to read it becomes a `FacerepError`."""
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        raise FacerepError(
            f"cannot read {printable(path)}: {error_reason(error)}. Check the path."
        ) from error


def read_limited(file: BufferedReader, path: Path, size_advice: str) -> bytes:
    """Return all the bytes of an open file or pipe, unless there are over `MAX_FILE_BYTES`.

    ``size_advice`` ends the error message, and tells the user what to do about a larger file.
    """
    reported_size = os.fstat(file.fileno()).st_size
    if reported_size > MAX_FILE_BYTES:
        raise too_large_error(path, MAX_FILE_BYTES, "text", size_advice)
    may_be_pipe = reported_size == 0  # Only reading past the limit shows that a pipe is too long.
    content = file.read(MAX_FILE_BYTES + 1) if may_be_pipe else file.read()
    if len(content) > MAX_FILE_BYTES:
        raise too_large_error(path, MAX_FILE_BYTES, "text", size_advice)
    return content


def too_large_error(path: Path, max_bytes: int, file_kind: str, advice: str) -> FacerepError:
    """Return the error for a file that is over the size limit for its kind, such as "text"."""
    return FacerepError(
        f"{printable(path)} is over the limit of {max_bytes / 1e6:g} MB for {file_kind}. {advice}."
    )


def decode_text(content: bytes, path: Path) -> str:
    """Return the text of a file's ``content``, with every line ending as a line feed.

    UTF-16 and UTF-32 are detected first. Anything else is read as UTF-8 if possible, and otherwise
    as Windows-1252. Digits are the same in every legacy code page, so a wrong guess can garble a
    label but not a number.
    """
    _refuse_binary_formats(content, path)
    wide_encoding = _detect_utf16_or_utf32(content)
    try:
        text = content.decode(wide_encoding or "utf-8")
    except UnicodeDecodeError:
        if wide_encoding:
            raise _not_text_error(path) from None
        text = _decode_with_windows_1252(content)

    text = text.rstrip(_DOS_END_OF_FILE)
    # Files that were joined together have byte-order marks in the middle too.
    text = text.replace(_DECODED_BYTE_ORDER_MARK, "")
    if "\0" in text:
        raise _not_text_error(path)
    if "\r" in text:
        return text.replace("\r\n", "\n").replace("\r", "\n")
    return text


def needs_windows_1252(content: bytes) -> bool:
    """Return whether `decode_text` has to guess that some of ``content`` is Windows-1252."""
    if _detect_utf16_or_utf32(content):
        return False
    valid_utf8_bytes = content.decode(errors="ignore").encode()
    return valid_utf8_bytes != content


def _refuse_binary_formats(content: bytes, path: Path) -> None:
    """Raise an error that names the format if the file is a workbook or an archive."""
    if content.startswith(_OLE_SIGNATURE):
        raise FacerepError(
            f"{printable(path)} is an .xls workbook or is password-protected. "
            "Save it as CSV, or as .xlsx without a password."
        )
    if content.startswith((ZIP_SIGNATURE, _GZIP_SIGNATURE)):
        raise FacerepError(
            f"{printable(path)} is a workbook or an archive. Unpack it, or save it as text."
        )


def _not_text_error(path: Path) -> FacerepError:
    return FacerepError(
        f"{printable(path)} is not a text file, or is truncated. Save it again as UTF-8 text."
    )


def _detect_utf16_or_utf32(content: bytes) -> str | None:
    """Return the codec's name if ``content`` is UTF-16 or UTF-32, and otherwise None.

    Without a byte-order mark, UTF-16 is recognised by its zero bytes: "A" is 41 00 in
    little-endian order, and 00 41 in big-endian order. Over a quarter of the bytes must be zero.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Searching is quicker than counting, and most files have no zero byte at all.
    if b"\0" not in content or content.count(0) <= len(content) // 4:
        return None
    zeros_at_odd_offsets = content[1::2].count(0)
    zeros_at_even_offsets = content[::2].count(0)
    return "utf-16-le" if zeros_at_odd_offsets > zeros_at_even_offsets else "utf-16-be"


def _decode_with_windows_1252(content: bytes) -> str:
    """Decode ``content``, which is not valid UTF-8, wholly or partly as Windows-1252.

    If it has more valid non-ASCII characters than invalid bytes, it is a UTF-8 file with a few
    stray bytes, and only those bytes are read as Windows-1252.
    """
    escaped_text = content.decode("utf-8", errors="surrogateescape")
    # Each invalid byte is now one surrogate character, and `encode` drops those.
    valid_text = escaped_text.encode("utf-8", errors="ignore").decode("utf-8")
    invalid_byte_count = len(escaped_text) - len(valid_text)
    ascii_count = len(valid_text.encode("ascii", errors="ignore"))
    non_ascii_count = len(valid_text) - ascii_count
    is_mostly_utf8 = non_ascii_count > invalid_byte_count
    if not is_mostly_utf8:
        return content.decode("cp1252", errors="replace")

    def decode_stray_bytes(match: re.Match[str]) -> str:
        stray_bytes = match[0].encode("utf-8", errors="surrogateescape")
        return stray_bytes.decode("cp1252", errors="replace")

    return _ESCAPED_BYTES.sub(decode_stray_bytes, escaped_text)
