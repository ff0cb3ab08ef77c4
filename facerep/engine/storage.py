"""Store a matrix of pixels, with one vectorised image in each row, in memory or on disk.

Both kinds of storage have the same three methods, and may be used from several threads at once.
A `Layout` describes one row: it has ``length`` values of type ``dtype``, and takes ``nbytes``.
"""

import os
import shutil
import tempfile
import threading
import weakref

import numpy as np
from numpy.typing import NDArray

from facerep.engine.layout import Layout
from facerep.errors import FacerepError, error_reason
from facerep.solvers.nodes import Rows
from facerep.support.files import scratch_file
from facerep.support.text import format_bytes, format_bytes_pair, printable

Indices = NDArray[np.intp]

_ALL_COLUMNS = slice(None)


class MemoryStorage:
    """Rows in a NumPy array."""

    def __init__(self, array: Rows) -> None:
        self._array = array

    def write(self, row: int, vector: Rows) -> None:
        self._array[row] = vector

    def read(self, rows: Indices, columns: slice = _ALL_COLUMNS) -> Rows:
        """Return the given columns of the given rows, whose indices must ascend."""
        if _are_consecutive(rows):
            return self._array[rows[0] : rows[-1] + 1, columns]  # a view, which avoids a copy
        return self._array[rows, columns]

    def close(self) -> None:
        """Let go of the array, so that its memory can be freed."""
        self._array = np.empty(0)


class DiskStorage:
    """Rows, one after another, in a scratch file that the system removes however the process ends.

    The file is read, not memory-mapped, because mapped pages would count as resident memory.
    """

    def __init__(self, count: int, layout: Layout) -> None:
        """Open a scratch file for ``count`` images. Raise if the disk has no room for them."""
        self._layout = layout
        self._needed_bytes = count * layout.nbytes
        self._seek_lock = threading.Lock()  # All threads share the file's position.
        # tempfile would silently ignore a TMPDIR that it cannot use, and fill another disk.
        self._folder = os.environ.get("TMPDIR") or tempfile.gettempdir()
        try:
            self._check_free_space()
            self._file = scratch_file(self._folder, buffering=0)
        except OSError as error:
            raise self._scratch_error(error_reason(error)) from error
        # Calling `self.close()` closes the file. As a finaliser, it is also called when this object
        # is garbage collected, which is how the file gets closed on a Dask worker.
        self.close = weakref.finalize(self, self._file.close)

    def write(self, row: int, vector: Rows) -> None:
        """Store a contiguous vector, in the layout's pixel type, as the given row."""
        unwritten = vector.view(np.uint8).data
        try:
            with self._seek_lock:
                self._file.seek(row * self._layout.nbytes)
                while unwritten:  # An unbuffered file may take only part of the bytes.
                    byte_count = self._file.write(unwritten)
                    unwritten = unwritten[byte_count:]
        except OSError as error:
            raise self._scratch_error(error_reason(error)) from error

    def read(self, rows: Indices, columns: slice = _ALL_COLUMNS) -> Rows:
        """Return the given columns of the given rows, whose indices must ascend."""
        first_column, end_column, _ = columns.indices(self._layout.length)
        width = end_column - first_column
        block = np.empty((len(rows), width), self._layout.dtype)
        byte_offsets = rows * self._layout.nbytes + first_column * block.itemsize

        is_contiguous_in_file = _are_consecutive(rows) and width == self._layout.length
        if is_contiguous_in_file:
            self._read_into(block.reshape(-1), int(byte_offsets[0]))
        else:
            for vector, offset in zip(block, byte_offsets.tolist(), strict=True):
                self._read_into(vector, offset)
        return block

    def _read_into(self, vector: Rows, offset: int) -> None:
        """Fill ``vector`` with the file's bytes from ``offset`` on. That may take several reads."""
        unfilled = vector.view(np.uint8).data
        while unfilled:
            if hasattr(os, "preadv"):
                # preadv does not use the file's position, so threads can read without the lock.
                byte_count = os.preadv(self._file.fileno(), [unfilled], offset)
            else:
                with self._seek_lock:
                    self._file.seek(offset)
                    byte_count = self._file.readinto(unfilled)
            if not byte_count:
                raise self._scratch_error("the temporary file is truncated")
            unfilled = unfilled[byte_count:]
            offset += byte_count

    def _check_free_space(self) -> None:
        free_bytes = shutil.disk_usage(self._folder).free
        if free_bytes < self._needed_bytes:
            needed_text, free_text = format_bytes_pair(self._needed_bytes, free_bytes)
            raise self._scratch_error(f"only {free_text} of space is free", needed_text)

    def _scratch_error(self, reason: str, needed_text: str | None = None) -> FacerepError:
        """Return the error for a failure. ``needed_text`` is the data's size, as in "1.5 GB"."""
        needed_text = needed_text or format_bytes(self._needed_bytes)
        return FacerepError(
            f"cannot store {needed_text} of temporary image data in {printable(self._folder)}: "
            f"{reason}.\n"
            "Set TMPDIR to a folder with enough space, increase --memory, or use a smaller --size."
        )


Storage = MemoryStorage | DiskStorage


def _are_consecutive(rows: Indices) -> bool:
    """Return whether ascending indices have no gaps."""
    return bool(rows[-1] - rows[0] + 1 == len(rows))
