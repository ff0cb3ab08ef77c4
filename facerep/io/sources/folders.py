"""List the files in folders and expand glob patterns, skipping hidden files and link loops."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path

from facerep.errors import FacerepError, error_reason
from facerep.support.files import FileIdentity, file_identity
from facerep.support.text import natural_key, printable

MAX_FOLDER_DEPTH = 100  # levels of subfolders below a folder that the user names

SYSTEM_FILE_NAMES = {"__macosx", "thumbs.db", "@eadir", "$recycle.bin"}
"""In lower case, the files and folders that operating systems leave among a user's photos."""


def files_in(folder: str) -> Iterator[str]:
    """Yield the path of every file in or below ``folder``, in natural order (2 before 10).

    Hidden files and folders are skipped. Links are followed, but no folder is visited twice.
    """
    visited: set[FileIdentity | None] = set()

    def walk(current: str, depth: int) -> Iterator[str]:
        identity = file_identity(current)
        if identity in visited:
            return
        visited.add(identity)
        _check_depth(folder, depth)
        for path in _visible_entries(current):
            if not os.path.isdir(path):
                yield path
                continue
            # Skip a link to an ancestor of the current folder, which would bring in all its files.
            if not _contains(outer=path, inner=current):
                yield from walk(path, depth + 1)

    return walk(folder, 0)


def expand_pattern(pattern: str) -> Iterator[str]:
    """Yield the paths that match a glob pattern, in which ``**`` stands for any depth of folders.

    Unlike in `glob.glob`, ``**`` does not follow links, so it cannot be caught in a loop of them.
    """
    parts = Path(pattern).parts
    if "**" not in parts:
        yield from glob.glob(pattern)
        return

    # Walk every folder that the first "**" stands for, and match the rest of the pattern in each.
    position = parts.index("**")
    pattern_before = os.path.join(os.curdir, *parts[:position])  # "." if nothing precedes "**"
    parts_after = parts[position + 1 :]
    for top in glob.glob(pattern_before):
        for folder, subfolders, _ in os.walk(top):
            relative_path = Path(folder).relative_to(top)
            _check_depth(top, len(relative_path.parts))
            # Changing this list in place keeps os.walk out of hidden folders.
            subfolders[:] = [name for name in subfolders if not is_hidden(name)]
            remaining_pattern = os.path.join(glob.escape(folder), *parts_after)
            yield from expand_pattern(remaining_pattern)


def is_hidden(name: str) -> bool:
    """Return whether a file or folder name starts with a dot, or is an operating system's own."""
    return name.startswith(".") or name.lower() in SYSTEM_FILE_NAMES


def _visible_entries(folder: str) -> list[str]:
    """Return the paths of a folder's files and subfolders that are not hidden, in natural order."""
    try:
        names = sorted(os.listdir(folder), key=natural_key)
    except OSError as error:
        raise FacerepError(
            f"cannot list {printable(folder)}: {error_reason(error)}. "
            "Fix its permissions, or move it elsewhere."
        ) from error
    prefix = os.path.join(folder, "")  # ends with a separator
    return [prefix + name for name in names if not is_hidden(name)]


def _contains(outer: str, inner: str) -> bool:
    """Return whether the folder ``outer`` is ``inner`` or holds it, once links are resolved."""
    return Path(inner).resolve().is_relative_to(Path(outer).resolve())


def _check_depth(top: str, depth: int) -> None:
    if depth > MAX_FOLDER_DEPTH:
        raise FacerepError(
            f"{printable(top)} has folders more than {MAX_FOLDER_DEPTH} levels deep. "
            "Choose a folder closer to the images, or move them to a higher folder."
        )
