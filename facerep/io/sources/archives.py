"""List the files in a zip archive."""

import zipfile
from contextlib import suppress
from pathlib import PurePath

from facerep.errors import FacerepError, error_reason
from facerep.io.images.formats import SIGNATURE_BYTES, has_image_suffix
from facerep.io.sources.folders import is_hidden
from facerep.support.text import natural_key, printable

_NAMED_IN_UTF8 = 1 << 11
_METHODS = {9: "Deflate64", 93: "Zstandard", 95: "XZ", 98: "PPMd"}


def members_of(path: str) -> list[tuple[zipfile.ZipInfo, bytes]]:
    """The visible files in natural order, each with its first bytes."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [_renamed(member) for member in archive.infolist() if _is_visible(member)]
            members.sort(key=lambda member: natural_key(member.filename))
            return [(member, _head(archive, member)) for member in members]
    except (OSError, zipfile.BadZipFile, NotImplementedError, UnicodeError) as error:
        raise FacerepError(
            f"{printable(path)} is not a sound zip archive ({error_reason(error)}). Download or pack it again."
        ) from error


def _is_visible(member: zipfile.ZipInfo) -> bool:
    parts = member.filename.replace("\\", "/").split("/")
    return bool(parts[-1]) and not any(is_hidden(part) for part in parts if part not in (".", ".."))


def _renamed(member: zipfile.ZipInfo) -> zipfile.ZipInfo:
    """macOS and Info-ZIP write UTF-8 without saying so. Other text is hardly ever valid as that."""
    if not member.flag_bits & _NAMED_IN_UTF8:
        with suppress(UnicodeError):
            member.filename = member.filename.encode("cp437").decode()
    return member


def _head(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    try:
        with archive.open(member) as file:
            return file.read(SIGNATURE_BYTES)
    except NotImplementedError as error:
        if has_image_suffix(member.filename) or not PurePath(member.filename).suffix:
            method = _METHODS.get(member.compress_type, "a rare method")
            raise FacerepError(
                f"{printable(archive.filename)} is packed with {method}, which is not supported. "
                "Unpack it first, and give the folder."
            ) from error
    except Exception:  # Each compression has errors of its own. Decoding reports them, by name.
        pass
    return b""
