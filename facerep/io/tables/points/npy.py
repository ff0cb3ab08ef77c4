"""Read points from a NumPy .npy file."""

import io
import math
from pathlib import Path
from tokenize import TokenError

import numpy as np

from facerep.errors import FacerepError
from facerep.solvers.checks import checked_array
from facerep.solvers.solution import Matrix
from facerep.support.text import printable

NPY_SIGNATURE = b"\x93NUMPY"


def parse_npy(content: bytes, path: Path) -> Matrix:
    """Return the finite numbers in a .npy file's ``content``, with shape (points, columns).

    A one-dimensional array becomes a single column.
    """
    try:
        _refuse_truncated_file(content, path)
        array = np.load(io.BytesIO(content), allow_pickle=False)
        if array.ndim == 1:
            array = array[:, np.newaxis]
        return checked_array("array", array, ndim=2, layout="shape (p, m)")
    # NumPy parses the file's header as Python, so a damaged one can raise the parser's errors.
    except (ValueError, EOFError, SyntaxError, TokenError) as error:
        raise FacerepError(
            f"{printable(path)}: {printable(error)}. "
            "Save a plain array of numbers, with one row for each point."
        ) from error


def _refuse_truncated_file(content: bytes, path: Path) -> None:
    """Raise an error if the file has fewer bytes than the shape in its header needs.

    `numpy.load` would allocate memory for the whole shape before it noticed.
    """
    file = io.BytesIO(content)
    version = np.lib.format.read_magic(file)
    if version == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    else:  # Versions 2.0 and 3.0 lay their headers out in the same way.
        shape, _, dtype = np.lib.format.read_array_header_2_0(file)
    if dtype.hasobject:  # Pickled objects have no fixed size, and `numpy.load` refuses them.
        return
    needed_bytes = math.prod(shape) * dtype.itemsize
    found_bytes = len(content) - file.tell()
    if found_bytes < needed_bytes:
        raise FacerepError(
            f"{printable(path)} is truncated: an array of shape {shape} takes "
            f"{needed_bytes:,} bytes, but it has {found_bytes:,}. Save or copy it again."
        )
