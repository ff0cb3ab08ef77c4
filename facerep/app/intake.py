"""Turn command-line paths, the demo and uploaded files into photos for the album.

For safety, a name that comes from the page is never used as a path. Each upload is stored under a
fixed name in a new folder, and the user's name for it is only a label.

A `Source` is an undecoded image: a file, or a ``member`` of a zip. `scan_paths` lists the sources
in files, folders and zips as the commands do, and appends warnings to its second argument. Each
`AlbumPhoto` records the ``command_arguments`` by which the exported command will find it.
"""

import hashlib
import os
import re
import tempfile
import zipfile
from collections.abc import AsyncIterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from facerep.app.album import AlbumPhoto, check_photo_count
from facerep.errors import FacerepError, error_reason
from facerep.io.sources.demo import SAMPLES
from facerep.io.sources.folders import is_hidden
from facerep.io.sources.scan import scan_paths
from facerep.io.sources.source import Source
from facerep.support.text import format_bytes, format_bytes_pair, printable

MAX_UPLOAD_BYTES = 4 * 10**9  # of one uploaded file
MAX_UNPACKED_BYTES = 20 * 10**9  # of all the files in one zip, uncompressed
MAX_ZIP_MEMBERS = 50_000  # files of any kind in one zip

DEMO_ARGUMENTS = ("--demo",)  # the command-line arguments that give the demo's photos

_SAFE_SUFFIX = re.compile(r"\.[A-Za-z0-9]{1,8}\Z")  # an extension that is safe in a path


@dataclass(frozen=True)
class Upload:
    """A file that the page has sent."""

    name: str
    """The user's name for it. For a file in a dropped folder, this is like "class/a/1.jpg"."""
    path: Path
    """Where it is stored. No other file is in that folder."""
    digest: bytes
    """The SHA-256 of its content."""

    def restore_name_in(self, message: object) -> str:
        """Return a message of the library's, with the user's name in place of the stored path."""
        return str(message).replace(printable(self.path), printable(self.name))


def path_argument(path: object) -> str:
    """Return a path as a command-line argument that cannot be mistaken for an option."""
    text = str(path)
    return f"./{text}" if text.startswith("-") else text


def photos_from_paths(paths: Sequence[str], warnings: list[str]) -> list[AlbumPhoto]:
    """Return the photos in these files, folders and zips, and append to ``warnings``."""
    sources = scan_paths(paths, warnings)
    check_photo_count(len(sources))
    absolute_paths = tuple(os.path.abspath(os.path.expanduser(path)) for path in paths)
    return [AlbumPhoto(source, command_arguments=absolute_paths) for source in sources]


def demo_photos() -> list[AlbumPhoto]:
    sources = scan_paths([str(SAMPLES)], [])
    return [AlbumPhoto(source, command_arguments=DEMO_ARGUMENTS) for source in sources]


async def store_upload(name: str, length: int, body: AsyncIterable[bytes], folder: Path) -> Upload:
    """Write a request's body, of ``length`` bytes, to a file in a new subfolder of ``folder``."""
    if length > MAX_UPLOAD_BYTES:
        raise FacerepError(
            f"{printable(name)} is over the limit of {format_bytes(MAX_UPLOAD_BYTES)} for one "
            "file. Split it into smaller files, or add its photos as a folder."
        )
    # The extension is kept, because the library recognises zips and camera raw files by it.
    suffix_match = _SAFE_SUFFIX.search(name)
    suffix = suffix_match[0] if suffix_match else ""
    checksum = hashlib.sha256()
    try:
        path = Path(tempfile.mkdtemp(dir=folder), f"upload{suffix}")
        with path.open("xb") as file:
            async for chunk in body:
                file.write(chunk)
                checksum.update(chunk)
    except OSError as error:
        raise FacerepError(
            f"cannot store a temporary copy of {printable(name)}: {error_reason(error)}. Free some "
            "disk space, or start the app with 'facerep app FOLDER', which copies nothing."
        ) from error
    return Upload(name, path, checksum.digest())


def photos_from_upload(upload: Upload) -> list[AlbumPhoto]:
    """Return the photos in one uploaded file, which may be an image or a zip of images.

    When the user drops a folder on the page, each file in it is a separate upload. Of those,
    hidden files and files that are not photos are skipped, as on the command line. A file that was
    added by itself is returned even if it is unusable, so that the page can say what is wrong.
    """
    # For "class/a/1.jpg", the user dropped "class", and the inner parts are "a" and "1.jpg".
    dropped_name, *inner_parts = upload.name.split("/")
    if any(is_hidden(part) for part in inner_parts):
        return []
    whole_file = AlbumPhoto(
        Source(name=upload.name, path=upload.path),
        command_arguments=(path_argument(dropped_name),),
        upload_digest=upload.digest,
    )

    suffix = PurePosixPath(upload.name).suffix
    if suffix.lower() == ".zip":
        try:
            return _photos_from_zip(upload)
        except FacerepError as error:
            # List the zip itself with its error. Marking it as searched skips face detection.
            return [replace(whole_file, problem=upload.restore_name_in(error), searched=True)]

    is_in_folder = bool(inner_parts)
    if is_in_folder and not _passes_folder_scan(upload):
        return []
    return [whole_file]


def _photos_from_zip(upload: Upload) -> list[AlbumPhoto]:
    """Return the photos in an uploaded zip, with names such as "holiday.zip/beach/1.jpg"."""
    _check_zip_limits(upload.path)
    sources = scan_paths([str(upload.path)], [])
    # Only a source that lies inside an archive has a ``member``.
    members = [source for source in sources if source.member]
    check_photo_count(len(members))

    arguments = (path_argument(upload.name),)
    photos = []
    for member in members:
        # The scan names a member after our stored copy: "upload.zip/beach/1.jpg".
        path_in_zip = member.name.removeprefix(upload.path.name)
        source = replace(member, name=upload.name + path_in_zip)
        photos.append(AlbumPhoto(source, command_arguments=arguments, upload_digest=upload.digest))
    return photos


def _passes_folder_scan(upload: Upload) -> bool:
    """Return whether a scan of a folder would take this file: an image not made by facerep.

    An upload is stored alone in its folder, so scanning that folder tests just this file.
    """
    try:
        sources = scan_paths([str(upload.path.parent)], [])
    except FacerepError:  # A scan that finds no image raises.
        return False
    return bool(sources)


def _check_zip_limits(path: Path) -> None:
    """Raise if a zip holds too much. Only its directory is read, so the refusal is quick."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (OSError, zipfile.BadZipFile, NotImplementedError, UnicodeError):
        return  # The library reports a damaged zip when it scans it.

    if len(members) > MAX_ZIP_MEMBERS:
        raise FacerepError(
            f"it contains {len(members):,} files, over the limit of {MAX_ZIP_MEMBERS:,} for a zip. "
            "Make a zip with only the photos."
        )
    unpacked_bytes = sum(member.file_size for member in members)
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        size, limit = format_bytes_pair(unpacked_bytes, MAX_UNPACKED_BYTES)
        raise FacerepError(
            f"it unpacks to {size}, over the limit of {limit} for a zip. "
            "Make a zip with only the photos."
        )
