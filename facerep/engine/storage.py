"""Rows of pixels, in memory or in a scratch file."""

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
from facerep.support.text import format_bytes, printable

Indices = NDArray[np.intp]


class InMemory:
    def __init__(self, array: Rows) -> None:
        self._array = array

    def write(self, row: int, vector: Rows) -> None:
        self._array[row] = vector

    def read(self, rows: Indices, columns: slice = slice(None)) -> Rows:
        """Those columns of those rows, which ascend."""
        if _consecutive(rows):
            return self._array[rows[0] : rows[-1] + 1, columns]
        return self._array[rows, columns]

    def close(self) -> None:
        self._array = np.empty(0)


class OnDisk:
    """A file with no name, which the system removes however the process ends.

    It is read, not mapped: mapped pages would count as resident memory.
    """

    def __init__(self, count: int, layout: Layout) -> None:
        self._layout, self._needed, self._lock = layout, count * layout.nbytes, threading.Lock()
        # tempfile would silently pass over a TMPDIR that it cannot use, and fill another disk.
        self._folder = os.environ.get("TMPDIR") or tempfile.gettempdir()
        try:
            if (free := shutil.disk_usage(self._folder).free) < self._needed:
                raise self._failure(f"only {format_bytes(free)} of space is free")
            self._file = scratch_file(self._folder, buffering=0)
        except OSError as error:
            raise self._failure(error_reason(error)) from error
        self.close = weakref.finalize(self, self._file.close)

    def write(self, row: int, vector: Rows) -> None:
        content = vector.view(np.uint8).data
        try:
            with self._lock:
                self._file.seek(row * self._layout.nbytes)
                while content:
                    content = content[self._file.write(content) :]
        except OSError as error:
            raise self._failure(error_reason(error)) from error

    def read(self, rows: Indices, columns: slice = slice(None)) -> Rows:
        first, last, _ = columns.indices(self._layout.length)
        block = np.empty((len(rows), last - first), self._layout.dtype)
        starts = rows * self._layout.nbytes + first * block.itemsize
        if _consecutive(rows) and last - first == self._layout.length:
            self._read_into(block.reshape(-1), int(starts[0]))
        else:
            for vector, start in zip(block, starts.tolist(), strict=True):
                self._read_into(vector, start)
        return block

    def _read_into(self, vector: Rows, start: int) -> None:
        space = vector.view(np.uint8).data
        while space:
            if hasattr(os, "preadv"):
                count = os.preadv(self._file.fileno(), [space], start)
            else:
                with self._lock:
                    self._file.seek(start)
                    count = self._file.readinto(space)
            if not count:
                raise self._failure("the file was cut short")
            space, start = space[count:], start + count

    def _failure(self, reason: str) -> FacerepError:
        return FacerepError(
            f"the images need {format_bytes(self._needed)} of scratch space in "
            f"{printable(self._folder)}, but: {reason}.\n"
            "Point TMPDIR at a disk with room, raise --memory, or work at a smaller --size."
        )


Storage = InMemory | OnDisk


def _consecutive(rows: Indices) -> bool:
    return bool(rows[-1] - rows[0] + 1 == len(rows))
