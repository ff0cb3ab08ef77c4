"""Walk folders and expand patterns, past clutter and clear of loops."""

import glob
import os
from collections.abc import Iterator
from pathlib import Path

from facerep.errors import FacerepError, error_reason
from facerep.support.files import file_identity
from facerep.support.text import natural_key, printable

MOST_LEVELS = 100
CLUTTER = {"__macosx", "thumbs.db", "@eadir", "$recycle.bin"}


def files_in(folder: str) -> Iterator[str]:
    """Every visible file in or below ``folder``, in natural order. Links are followed, once."""
    visited: set[object] = set()

    def walk(here: str, level: int) -> Iterator[str]:
        if (key := file_identity(here)) in visited:
            return
        visited.add(key)
        _check_level(folder, level)
        for path in _listing(here):
            if not os.path.isdir(path):
                yield path
            # A link to a folder above is a loop too, and would bring in all of that folder.
            elif not Path(here).resolve().is_relative_to(Path(path).resolve()):
                yield from walk(path, level + 1)

    return walk(folder, 0)


def matches(pattern: str) -> Iterator[str]:
    """As glob's, but ``**`` does not follow links, where glob would go round every loop."""
    parts = Path(pattern).parts
    if "**" not in parts:
        yield from glob.glob(pattern)
        return
    split = parts.index("**")
    for top in glob.glob(os.path.join(os.curdir, *parts[:split])):
        for folder, below, _ in os.walk(top):
            _check_level(top, len(Path(folder).relative_to(top).parts))
            below[:] = [name for name in below if not is_hidden(name)]
            yield from matches(os.path.join(glob.escape(folder), *parts[split + 1 :]))


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name.lower() in CLUTTER


def _listing(folder: str) -> list[str]:
    try:
        names = sorted(os.listdir(folder), key=natural_key)
    except OSError as error:
        raise FacerepError(
            f"cannot list {printable(folder)}: {error_reason(error)}. Mend its permissions, or move it away."
        ) from error
    start = os.path.join(folder, "")
    return [start + name for name in names if not is_hidden(name)]


def _check_level(top: str, level: int) -> None:
    if level > MOST_LEVELS:
        raise FacerepError(
            f"{printable(top)} has folders more than {MOST_LEVELS} levels deep. "
            "Name a folder nearer to the images, or move them up."
        )
