"""Writing files so that nothing is ever lost or left half written."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from facerep.basics.text import shown
from facerep.errors import FacerepError, cause

PathLike = str | os.PathLike[str]

MARK = "Made by facerep"
"""Stands near the start of every picture that we write, so that a folder scan can pass it over."""


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside ``path``, then rename: readers see the old file or the whole new one."""
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".facerep-{os.urandom(8).hex()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, cause(error)) from error


def check_writable(path: Path) -> None:
    """Fail now, leaving no trace, if `write_atomically` would fail for ``path``."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            raise _unwritable(path, "it is a folder" if target.is_dir() else "it is not a file")
        folder = next(parent for parent in target.parents if parent.exists())
        with tempfile.TemporaryFile(dir=folder):
            pass
    except OSError as error:
        raise _unwritable(path, cause(error)) from error


def check_not_an_input(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse a ``path`` that is one of ``inputs`` under any name."""
    if (target := identity(path)) and any(identity(other) == target for other in inputs):
        raise FacerepError(
            f"{shown(path)} is one of the inputs, and would be overwritten. Choose another name."
        )


def identity(path: Path | str) -> tuple[int, int | str] | None:
    """What all the names of one file share; None if there is no such file."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    # Some network drives have no inode numbers.
    return status.st_dev, status.st_ino or os.path.realpath(path)


def _unwritable(path: Path, reason: str) -> FacerepError:
    return FacerepError(f"cannot write {shown(path)}: {reason}. Choose another place.")
