"""Writing files so that nothing is ever lost or left half written."""

import fnmatch
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from facerep.errors import FacerepError, error_reason
from facerep.support.text import printable

PathLike = str | os.PathLike[str]

MARK = "Made by facerep"
"""Stands near the start of every picture that we write, so that a folder scan can pass it over."""

_PARTIAL = ".facerep-{}.part"


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside ``path``, then rename: readers see the old file or the whole new one."""
    target = Path(os.path.realpath(path))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        while not _replace(target, content):
            pass
    except OSError as error:
        raise _unwritable(path, error_reason(error)) from error


def clear_leftovers(folder: Path) -> None:
    """Remove what killed runs left half written. A live run that loses its file writes it again."""
    with suppress(OSError):
        for name in fnmatch.filter(os.listdir(folder), _PARTIAL.format("*")):
            with suppress(OSError):
                (folder / name).unlink()


def check_writable(path: Path) -> None:
    """Fail now, leaving no trace, if `write_atomically` would fail for ``path``."""
    target = Path(os.path.realpath(path))
    try:
        if target.exists() and not target.is_file():
            raise _unwritable(path, "it is a folder" if target.is_dir() else "it is not a file")
        _probe(next(parent for parent in target.parents if parent.exists()))
    except OSError as error:
        raise _unwritable(path, error_reason(error)) from error


def scratch_file(folder: str | None = None, buffering: int = -1) -> Any:
    """A file with no name, which the system removes however the process ends. Raises OSError."""
    _probe(Path(folder or tempfile.gettempdir()))
    return tempfile.TemporaryFile(dir=folder, buffering=buffering)


def check_not_an_input(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse a ``path`` that is one of ``inputs`` under any name."""
    if (target := file_identity(path)) and any(file_identity(other) == target for other in inputs):
        raise FacerepError(
            f"{printable(path)} is one of the inputs, and would be overwritten. Choose another name."
        )


def file_identity(path: Path | str) -> tuple[int, int | str] | None:
    """What all the names of one file share; None if there is no such file."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    # Some network drives have no inode numbers.
    return status.st_dev, status.st_ino or os.path.realpath(path)


def _replace(target: Path, content: bytes) -> bool:
    """False if another run cleared the new file away before it was in place."""
    partial = _new_name(target.parent)
    try:
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            partial.replace(target)
        except FileNotFoundError:
            if partial.exists():
                raise
            return False
    finally:
        partial.unlink(missing_ok=True)
    return True


def _probe(folder: Path) -> None:
    """Try to make one file. On Windows, tempfile meets a refusal with two billion more tries."""
    probe = _new_name(folder)
    probe.touch(exist_ok=False)
    probe.unlink(missing_ok=True)


def _new_name(folder: Path) -> Path:
    return folder / _PARTIAL.format(os.urandom(8).hex())


def _unwritable(path: Path, reason: str) -> FacerepError:
    return FacerepError(f"cannot write {printable(path)}: {reason}. Choose another place.")
