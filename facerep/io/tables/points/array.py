"""Points in a .npy file."""

import io
import math
from pathlib import Path
from tokenize import TokenError

import numpy as np

from facerep.errors import FacerepError
from facerep.solvers.checks import checked_array
from facerep.solvers.solution import Matrix
from facerep.support.text import printable

MAGIC = b"\x93NUMPY"


def read_array(content: bytes, path: Path) -> Matrix:
    try:
        _check_whole(content, path)
        array = np.load(io.BytesIO(content), allow_pickle=False)
        return checked_array(
            "array", array[:, None] if array.ndim == 1 else array, 2, "shape (p, m)"
        )
    except (ValueError, EOFError, SyntaxError, TokenError) as error:
        raise FacerepError(
            f"{printable(path)}: {printable(error)}. Save a plain array of numbers, one point a row."
        ) from error


def _check_whole(content: bytes, path: Path) -> None:
    """NumPy would ask for all the memory that the header calls for before it reads a number."""
    file, npy = io.BytesIO(content), np.lib.format
    first_version = npy.read_magic(file) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(
        file
    )
    needed, found = math.prod(shape) * kind.itemsize, len(content) - file.tell()
    if found < needed and not kind.hasobject:
        raise FacerepError(
            f"{printable(path)} is truncated: an array of shape {shape} takes {needed:,} bytes, "
            f"but it has {found:,}. Save or copy it again."
        )
