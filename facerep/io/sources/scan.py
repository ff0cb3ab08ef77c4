"""Find the images in the files, folders, zip archives and glob patterns that a user gives.

A path is *explicit* if the user spelt it out, and not if it was found in a folder or by a pattern.
Unwanted files are skipped silently, unless they are explicit. A file's *head* is its first few
kilobytes, which tell its format and whether it is an earlier result of facerep.

A *source* is an input image before it is decoded. An image's *fingerprint* is a cheap key that its
copies share, and serves to warn about duplicates.
"""

import os
import stat
import zipfile
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from facerep.errors import FacerepError
from facerep.io.images.formats import SIGNATURE_BYTES, format_of, has_image_suffix
from facerep.io.sources.archives import list_members
from facerep.io.sources.duplicates import duplicate_warnings, fingerprint
from facerep.io.sources.folders import SYSTEM_FILE_NAMES, expand_pattern, files_in, is_hidden
from facerep.io.sources.source import Source
from facerep.support.files import RESULT_SIGNATURE, FileIdentity, file_identity
from facerep.support.text import format_names, natural_key, printable

EARLIER_RESULTS_WARNING = "The inputs include earlier results of facerep"

_ZIP_SIGNATURE = b"PK\x03\x04"
_GLOB_CHARACTERS = "*?["


class _FoundImage(NamedTuple):
    path: str
    """The absolute path of the image, or of the zip archive that holds it."""
    member: zipfile.ZipInfo | None
    """The image's entry in that archive, or None for an ordinary file."""
    fingerprint: Hashable | None
    """A key that copies of the image share."""


def scan_paths(arguments: Sequence[str], warnings: list[str]) -> list[Source]:
    """Return a source for each image in ``arguments``, and add any warnings to ``warnings``.

    Each file is listed once, in the order of the arguments, and in natural order (2 before 10)
    within each. Sources are named relative to the deepest folder that holds all the arguments.
    """
    scan = _ImageScan()
    folders = set()
    for argument in arguments:
        for path, is_explicit in _expand_argument(argument):
            scan.add_path(path, is_explicit)
            folders.add(path if os.path.isdir(path) else os.path.dirname(path))

    if not scan.images:
        advice = scan.archive_advice() or "Use image files, or folders or zip files of images."
        raise FacerepError(f"no images in {format_names(arguments)}. {advice}")

    prefix = _common_folder_prefix(folders)
    sources = [_as_source(image, prefix) for image in scan.images]
    warnings += scan.warnings()
    warnings += duplicate_warnings(sources, [image.fingerprint for image in scan.images])
    return sources


@dataclass
class _ImageScan:
    """The images that a scan has found so far, and the files that the user should be told about."""

    images: list[_FoundImage] = field(default_factory=list)
    added_files: set[FileIdentity | str] = field(default_factory=set)
    """The images and archives that have been added, so that none is added under a second name."""
    archives_in_folders: list[str] = field(default_factory=list)
    """The paths of zip archives that were found in folders. They are not opened."""
    explicit_non_images: list[str] = field(default_factory=list)
    """The names of explicit files that were skipped because they are not images."""
    explicit_results: list[str] = field(default_factory=list)
    """The names of explicit images that are earlier results of facerep. They are used."""

    def add_path(self, path: str, is_explicit: bool) -> None:
        """Add the images in a folder or a zip archive, or add a single file."""
        if os.path.isdir(path):
            self._add_folder(path)
        elif _is_archive(path, is_explicit):
            self._add_archive(path)
        else:
            self._add_file(path, is_explicit)

    def archive_advice(self) -> str | None:
        """Return advice about the zip archives that were found inside folders, or None.

        Such an archive is not opened, unless the user also gave it as an input of its own.
        """
        unopened = [
            path for path in self.archives_in_folders if file_identity(path) not in self.added_files
        ]
        if not unopened:
            return None
        return (
            f"Zip archives inside a folder are not opened: {format_names(unopened)}. "
            "To use one, add its path as an input."
        )

    def warnings(self) -> list[str]:
        """Return the warnings about unopened archives, skipped files and earlier results."""
        warnings = []
        archive_advice = self.archive_advice()
        if archive_advice:
            warnings.append(archive_advice)
        if self.explicit_non_images:
            names = format_names(self.explicit_non_images)
            warnings.append(f"Skipped files that are not images: {names}.")
        if self.explicit_results:
            names = format_names(self.explicit_results)
            warnings.append(f"{EARLIER_RESULTS_WARNING}: {names}.")
        return warnings

    def _add_folder(self, folder: str) -> None:
        for path in files_in(folder):
            if path.lower().endswith(".zip"):
                self.archives_in_folders.append(path)
            else:
                self._add_file(path, is_explicit=False)

    def _add_archive(self, path: str) -> None:
        """Add the images in a zip archive, except earlier results of facerep."""
        if not self._register_if_new(path):
            return
        for member, head in list_members(path):
            if _is_image(member.filename, head) and not _is_earlier_result(head):
                self.images.append(_FoundImage(path, member, fingerprint(member.file_size, head)))

    def _add_file(self, path: str, is_explicit: bool) -> None:
        """Add a file if it is an image. An earlier result of facerep is added only if explicit.

        An explicit file that is not an image, or is an earlier result, is noted for a warning.
        """
        name = os.path.basename(path)
        size, head = _read_size_and_head(path)
        # System files, such as Thumbs.db and macOS's metadata files "._a.jpg", are skipped even if
        # they are explicit, because a shell's wildcard may have put them among the arguments.
        is_system_file = name.startswith("._") or name.lower() in SYSTEM_FILE_NAMES
        if is_system_file or not _is_image(name, head):
            if is_explicit:
                self.explicit_non_images.append(name)
            return

        is_earlier_result = _is_earlier_result(head)
        is_wanted = is_explicit or not is_earlier_result
        if is_wanted and self._register_if_new(path):
            self.images.append(_FoundImage(path, member=None, fingerprint=fingerprint(size, head)))
            if is_earlier_result:
                self.explicit_results.append(name)

    def _register_if_new(self, path: str) -> bool:
        """Record a file as added. Return False if it had been added before, under any name."""
        identity = file_identity(path) or path  # A broken link has no identity but its path.
        if identity in self.added_files:
            return False
        self.added_files.add(identity)
        return True


def _expand_argument(argument: str) -> Iterator[tuple[str, bool]]:
    """Yield each absolute path that an argument stands for, and whether that path is explicit.

    An existing path is taken literally, even if it has "~" or glob characters in it.
    """
    path = argument if os.path.lexists(argument) else os.path.expanduser(argument)
    if os.path.lexists(path):
        yield _absolute_path(path), True
        return

    matches = sorted(expand_pattern(path), key=natural_key)
    if not matches:
        is_pattern = any(character in argument for character in _GLOB_CHARACTERS)
        problem = "nothing matches" if is_pattern else "there is no file or folder"
        shown_argument = printable(argument) or "''"
        raise FacerepError(f"{problem} {shown_argument}. Check the spelling.")
    for match in matches:
        # __MACOSX is a folder of metadata that macOS adds to zip archives. It holds no photos.
        if not is_hidden(os.path.basename(match)) and "__MACOSX" not in match:
            yield _absolute_path(match), False


def _absolute_path(path: str) -> str:
    """Return ``path`` as an absolute path, keeping the names of its links where that is safe."""
    if ".." in path.split(os.sep):
        return os.path.realpath(path)  # Only the file system knows where ".." leads after a link.
    return os.path.abspath(path)


def _common_folder_prefix(folders: set[str]) -> str:
    """Return the deepest folder that holds all ``folders``, with a separator at its end."""
    try:
        return os.path.join(os.path.commonpath(folders), "")
    except ValueError:  # The folders are on different drives.
        return ""


def _as_source(image: _FoundImage, prefix: str) -> Source:
    """Return an image's source, named by its path after ``prefix``, with forward slashes."""
    name = image.path[len(prefix) :].replace(os.sep, "/")
    if image.member:
        name += f"/{image.member.filename}"
    return Source(name, Path(image.path), image.member)


def _is_archive(path: str, is_explicit: bool) -> bool:
    """Return whether a file should be opened as a zip archive.

    A name that ends in .zip is enough. Otherwise the content decides, but only for an explicit
    file that is not named like an image. A pattern may match Office documents, which are zips too.
    """
    if path.lower().endswith(".zip"):
        return True
    if not is_explicit or has_image_suffix(path):
        return False
    _, head = _read_size_and_head(path)
    return head.startswith(_ZIP_SIGNATURE)


def _is_image(name: str, head: bytes) -> bool:
    """Return whether a file is an image by its content, or claims to be one by its name."""
    return format_of(head) is not None or has_image_suffix(name)


def _is_earlier_result(head: bytes) -> bool:
    return RESULT_SIGNATURE.encode() in head


def _read_size_and_head(path: str) -> tuple[int, bytes]:
    """Return a file's size in bytes and its head, or (0, b"") if it is not a readable file."""
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):  # Opening a pipe would wait for ever.
            return 0, b""
        with open(path, "rb", buffering=0) as file:
            return status.st_size, file.read(SIGNATURE_BYTES)
    except OSError:
        return 0, b""
