"""Write files so that no input is overwritten and no output is left half written.

A file is first written beside its target under a hidden, random name (a *partial file*), and is
renamed once it is complete. A *signature* is a text near the start of a file, by which facerep
recognises a file that it wrote itself.
"""

import fnmatch
import os
import re
import sys
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from facerep.errors import FacerepError, error_reason
from facerep.support.text import printable

PathLike = str | os.PathLike[str]

FileIdentity = tuple[int, int | str]
"""A file's device and inode number. Its resolved path stands in where there is no inode number."""

RESULT_SIGNATURE = "Made by facerep"
"""The signature of the pictures that facerep writes (except WebP), which folder scans skip."""

_PARTIAL_FILE_NAME = ".facerep-{}.part"


def write_atomically(path: Path, content: bytes) -> None:
    """Write ``content`` to ``path``, so that readers see either the old file or the whole new one.

    Missing folders are created. If ``path`` is a link, the file that it points to is replaced.
    """
    _check_name_encodable(path)
    try:
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        # Another run's `clear_leftovers` may delete our partial file. We then write it again.
        is_written = False
        while not is_written:
            is_written = _write_and_rename(target, content)
    except OSError as error:
        raise _cannot_write_error(path, error_reason(error)) from error


def clear_leftovers(folder: Path) -> None:
    """Delete the partial files that killed runs left in ``folder``.

    This is safe while another run is writing there: if it loses its file, it writes it again.
    """
    try:
        names = os.listdir(folder)
    except OSError:
        return
    for name in fnmatch.filter(names, _PARTIAL_FILE_NAME.format("*")):
        with suppress(OSError):
            (folder / name).unlink()


def check_writable(path: Path) -> None:
    """Raise now if `write_atomically` would fail for ``path`` later. Nothing is left on disk."""
    _check_name_encodable(path)
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise _cannot_write_error(path, "it is a folder")
        if target.exists() and not target.is_file():
            raise _cannot_write_error(path, "it is not a file")
        nearest_existing_folder = next(parent for parent in target.parents if parent.exists())
        _try_creating_file(nearest_existing_folder)
    except OSError as error:
        raise _cannot_write_error(path, error_reason(error)) from error


def check_not_an_input(path: Path, inputs: Iterable[Path]) -> None:
    """Raise if the output ``path`` is one of the files ``inputs``, even under another name."""
    identity = file_identity(path)
    if identity is None:
        return
    if any(file_identity(input_path) == identity for input_path in inputs):
        raise FacerepError(
            f"{printable(path)} is one of the inputs, and would be overwritten. "
            "Choose another name."
        )


def file_identity(path: Path | str) -> FileIdentity | None:
    """Return a key that is equal for all names of one file, or None if there is no such file."""
    try:
        status = os.stat(path)
    except (OSError, UnicodeEncodeError):
        return None
    if status.st_ino == 0:  # Some network drives have no inode numbers.
        return status.st_dev, os.path.realpath(path)
    return status.st_dev, status.st_ino


def scratch_file(folder: str | None = None, buffering: int = -1) -> Any:
    """Open a binary file with no name, which the system removes however the process ends.

    ``folder`` defaults to the system's temporary folder, and ``buffering`` is as for ``open``.
    Raises OSError if no file can be created there.
    """
    # If a folder on Windows denies permission, tempfile tries two billion other names before it
    # gives up. Creating a file ourselves first raises the error at once.
    _try_creating_file(Path(folder or tempfile.gettempdir()))
    return tempfile.TemporaryFile(dir=folder, buffering=buffering)


def read_head(path: Path, byte_count: int) -> bytes:
    """Return a file's first bytes, or empty bytes if it is not a regular file that can be read."""
    try:
        if not path.is_file():  # Opening a named pipe would block.
            return b""
        with path.open("rb") as file:
            return file.read(byte_count)
    except OSError:
        return b""


def has_signature(path: Path, signature: str, within_bytes: int) -> bool:
    """Return whether ``signature`` occurs in the first ``within_bytes`` of a file."""
    return signature.encode() in read_head(path, within_bytes)


def safe_relative_path(name: str) -> str:
    """Return ``name`` as a relative path that cannot lead out of a folder, on any system.

    A name from a zip archive may be anything. Parts such as ".." are dropped, and characters that
    this system forbids become underscores. If nothing is left, the result is "_".
    """
    parts = re.split(r"[/\\]", name)
    # Windows ignores spaces at the end of a name, so any part of only dots and spaces is dropped.
    safe_parts = [part for part in parts if part.strip(". ")]
    forbidden = r'[\0-\x1f<>:"|?*]' if os.name == "nt" else r"\0"
    path = re.sub(forbidden, "_", "/".join(safe_parts))
    return path or "_"


def _check_name_encodable(path: Path) -> None:
    """Raise if the locale's encoding lacks a character of ``path``, as ASCII lacks accents."""
    try:
        os.fsencode(path)
    except UnicodeEncodeError as error:
        raise FacerepError(
            f"cannot write {printable(path)}: its name has characters that this system's encoding "
            f"({sys.getfilesystemencoding()}) does not support. "
            "Set PYTHONUTF8=1, switch to a UTF-8 locale, or use a name without those characters."
        ) from error


def _write_and_rename(target: Path, content: bytes) -> bool:
    """Write ``content`` to a partial file, flush it to disk, and rename it to ``target``.

    Return False if another run deleted the partial file as a leftover before it was renamed.
    """
    partial_path = _new_partial_path(target.parent)
    try:
        with partial_path.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        try:
            partial_path.replace(target)
        except FileNotFoundError:
            was_deleted = not partial_path.exists()
            if not was_deleted:  # The fault lies with the target, so writing again cannot help.
                raise
            return False
    finally:
        partial_path.unlink(missing_ok=True)  # It is still there only after a failure.
    return True


def _try_creating_file(folder: Path) -> None:
    """Create an empty file in ``folder`` and delete it again. Raises OSError if that fails."""
    path = _new_partial_path(folder)
    path.touch(exist_ok=False)
    path.unlink(missing_ok=True)


def _new_partial_path(folder: Path) -> Path:
    random_text = os.urandom(8).hex()
    return folder / _PARTIAL_FILE_NAME.format(random_text)


def _cannot_write_error(path: Path, reason: str) -> FacerepError:
    return FacerepError(f"cannot write {printable(path)}: {reason}. Choose another location.")
