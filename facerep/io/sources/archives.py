"""List the files in a zip archive. A file in an archive is called a *member*."""

import zipfile
from contextlib import suppress
from pathlib import PurePath
from typing import NamedTuple

from facerep.errors import FacerepError, error_reason
from facerep.io.images.formats import SIGNATURE_BYTES, has_image_suffix
from facerep.io.sources.folders import is_hidden
from facerep.support.text import natural_key, printable

_UTF8_NAME_FLAG = 1 << 11  # the bit of a member's flags that says that its name is in UTF-8
# Names for the compression methods that zipfile may lack, by their number in the zip format.
_UNSUPPORTED_METHODS = {9: "Deflate64", 93: "Zstandard", 95: "XZ", 98: "PPMd"}


class ListedMember(NamedTuple):
    member: zipfile.ZipInfo
    head: bytes
    """The member's first bytes, which tell its format. It is empty if they cannot be read."""


def list_members(path: str) -> list[ListedMember]:
    """Return the members of a zip archive that are not hidden, in natural order (2 before 10)."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if _is_visible_file(member)]
            for member in members:
                _fix_name_encoding(member)
            members.sort(key=lambda member: natural_key(member.filename))
            return [ListedMember(member, _read_head(archive, member)) for member in members]
    except (OSError, zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise FacerepError(
            f"{printable(path)} is not a valid zip archive ({error_reason(error)}). "
            "Download or create it again."
        ) from error


def _is_visible_file(member: zipfile.ZipInfo) -> bool:
    """Return whether a member is a file, and neither it nor any folder above it is hidden."""
    path = member.filename.replace("\\", "/")
    if not path or path.endswith("/"):
        return False
    names = [part for part in path.split("/") if part not in (".", "..")]
    return not any(is_hidden(name) for name in names)


def _fix_name_encoding(member: zipfile.ZipInfo) -> None:
    """Correct, in place, a member's name that is in UTF-8 but is not flagged as such.

    macOS and Info-ZIP write such names, and zipfile reads them as code page 437. Text in any other
    encoding is hardly ever valid UTF-8, so it is left alone.
    """
    if member.flag_bits & _UTF8_NAME_FLAG:
        return
    with suppress(UnicodeError):
        member.filename = member.filename.encode("cp437").decode("utf-8")


def _read_head(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Return a member's first bytes, or no bytes if they cannot be read.

    Raise if the member may be an image, and is compressed with a method that zipfile lacks.
    """
    try:
        with archive.open(member) as file:
            return file.read(SIGNATURE_BYTES)
    except NotImplementedError as error:
        may_be_image = has_image_suffix(member.filename) or not PurePath(member.filename).suffix
        if not may_be_image:
            return b""
        method = _UNSUPPORTED_METHODS.get(member.compress_type, "an uncommon method")
        raise FacerepError(
            f"{printable(archive.filename)} is compressed with {method}, which is not supported. "
            "Extract it first, and use the extracted folder."
        ) from error
    except Exception:
        # Each compression method raises its own kinds of error. If the member is an image, the
        # error will be reported with its name when it is decoded.
        return b""
