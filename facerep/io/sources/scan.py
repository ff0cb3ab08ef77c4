"""Find the images in files, folders, zip archives and patterns."""

import os
import stat
import zipfile
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from facerep.errors import FacerepError
from facerep.io.images.formats import SIGNATURE_BYTES, format_of, has_image_suffix
from facerep.io.sources.archives import members_of
from facerep.io.sources.copies import glimpse, warn_of_copies
from facerep.io.sources.folders import CLUTTER, files_in, is_hidden, matches
from facerep.io.sources.source import Source
from facerep.support.files import MARK, file_identity
from facerep.support.text import format_names, natural_key, printable


def scan_paths(arguments: Sequence[str], warnings: list[str]) -> list[Source]:
    """List each image once, in the order of the arguments and in natural order within each.

    Names are relative to the deepest folder that holds all the arguments.
    """
    finds, folders = _Finds(), set[str]()
    for argument in arguments:
        for path, named in _expand(argument):
            finds.visit(path, named)
            folders.add(path if os.path.isdir(path) else os.path.dirname(path))

    unopened = [path for path in finds.archives if file_identity(path) not in finds.seen]
    advice = f"Archives inside a folder are not opened: name {format_names(unopened)} to use it."
    if not finds.images:
        raise FacerepError(
            f"no images in {format_names(arguments)}. "
            + (advice if unopened else "Give image files, or folders or zips that hold some.")
        )
    if unopened:
        warnings.append(advice)
    if finds.ignored:
        warnings.append(f"Passed over, as not images: {format_names(finds.ignored)}.")
    if finds.results:
        warnings.append(
            f"Among the inputs are earlier results of facerep: {format_names(finds.results)}."
        )
    root = len(os.path.join(_common(folders), ""))
    sources = [
        Source(_name(path[root:], member), Path(path), member) for path, member in finds.images
    ]
    warnings += warn_of_copies(sources, finds.glimpses)
    return sources


@dataclass
class _Finds:
    images: list[tuple[str, zipfile.ZipInfo | None]] = field(default_factory=list)
    glimpses: list[Hashable | None] = field(default_factory=list)
    seen: set[object] = field(default_factory=set)
    archives: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    results: list[str] = field(default_factory=list)

    def visit(self, path: str, named: bool) -> None:
        if os.path.isdir(path):
            for file in files_in(path):
                if file.lower().endswith(".zip"):
                    self.archives.append(file)
                else:
                    self._file(file, named=False)
        elif not _is_archive(path, named):
            self._file(path, named)
        elif self._is_new(path):
            for member, head in members_of(path):
                if _is_image(member.filename, head) and not _is_result(head):
                    self.images.append((path, member))
                    self.glimpses.append(glimpse(member.file_size, head))

    def _file(self, path: str, named: bool) -> None:
        (size, head), name = _peek(path), os.path.basename(path)
        # The shell expands photos/* to names too, clutter included.
        if name.startswith("._") or name.lower() in CLUTTER or not _is_image(name, head):
            if named:
                self.ignored.append(name)
        elif (named or not _is_result(head)) and self._is_new(path):
            self.images.append((path, None))
            self.glimpses.append(glimpse(size, head))
            if _is_result(head):
                self.results.append(name)

    def _is_new(self, path: str) -> bool:
        if (key := file_identity(path) or path) in self.seen:
            return False
        self.seen.add(key)
        return True


def _expand(argument: str) -> Iterator[tuple[str, bool]]:
    """Yield absolute paths, and whether the user spelt each out."""
    path = argument if os.path.lexists(argument) else os.path.expanduser(argument)
    if os.path.lexists(path):
        yield _absolute(path), True
    elif found := list(matches(path)):
        for match in sorted(found, key=natural_key):
            if not is_hidden(os.path.basename(match)) and "__MACOSX" not in match:
                yield _absolute(match), False
    else:
        what = "nothing matches" if set(argument) & set("*?[") else "there is no file or folder"
        raise FacerepError(f"{what} {printable(argument) or repr('')}. Check the spelling.")


def _absolute(path: str) -> str:
    # Only the file system knows where ".." leads after a link.
    return os.path.realpath(path) if ".." in path.split(os.sep) else os.path.abspath(path)


def _common(folders: set[str]) -> str:
    try:
        return os.path.commonpath(folders)
    except ValueError:  # on different drives
        return ""


def _name(path: str, member: zipfile.ZipInfo | None) -> str:
    return path.replace(os.sep, "/") + (f"/{member.filename}" if member else "")


def _is_archive(path: str, named: bool) -> bool:
    if path.lower().endswith(".zip"):
        return True
    # Office documents are zips too, so a pattern takes only what is called one.
    return named and not has_image_suffix(path) and _peek(path)[1].startswith(b"PK\x03\x04")


def _is_image(name: str, head: bytes) -> bool:
    return format_of(head) is not None or has_image_suffix(name)


def _is_result(head: bytes) -> bool:
    return MARK.encode() in head


def _peek(path: str) -> tuple[int, bytes]:
    """A file's size and first bytes."""
    with suppress(OSError):
        # Opening a pipe would wait for ever.
        if stat.S_ISREG((status := os.stat(path)).st_mode):
            with open(path, "rb", buffering=0) as file:
                return status.st_size, file.read(SIGNATURE_BYTES)
    return 0, b""
