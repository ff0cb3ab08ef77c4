"""Read landmarks from a .csv file, which has one of two layouts.

OpenFace writes a row for each face, with the columns x_0, x_1, ... and y_0, y_1, ... in pixels.
A plain file holds one face, with a row for each landmark and the columns x and y.

An *entry* is one face in a file. A `Table` has the ``names`` of its columns, and ``numbers``, which
returns the given columns of every row as floats.
"""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from facerep.errors import FacerepError
from facerep.faces.landmarks.parsing import LandmarkEntry, shape_from_points
from facerep.support.text import printable

if TYPE_CHECKING:
    from facerep.io.tables.reading.table import Table

_OPENFACE_X_COLUMN = re.compile(r"x_\d+")


def read_csv_entries(path: Path) -> list[LandmarkEntry]:
    """Return the faces in a .csv file of either layout."""
    # The table reader is imported here, so that runs without a .csv file do not load it.
    from facerep.io.tables.reading.table import read_table

    # The expected names help the reader to recognise the header.
    table = read_table(path, expected_names=["x_0", "x"])
    if any(name.lower() == "x_0" for name in table.names):
        return _openface_entries(table)
    return [_plain_entry(path, table)]


def _plain_entry(path: Path, table: "Table") -> LandmarkEntry:
    """Return the face in a table that has columns named x and y, or two columns and no header."""
    if table.header:
        names = [name.lower() for name in table.names]
        has_x_and_y = names.count("x") == 1 and names.count("y") == 1
    else:
        names = ["x", "y"]
        column_count = len(table.names)  # Without a header, the table makes up the names.
        has_x_and_y = column_count == 2
    if not has_x_and_y:
        raise FacerepError(
            f"{printable(path)} needs columns x and y, or OpenFace's x_0, y_0 and so on"
        )
    rows = table.numbers([names.index("x"), names.index("y")])
    points = [complex(x, y) for x, y in rows]
    return LandmarkEntry(shape_from_points(path, points))


def _openface_entries(table: "Table") -> list[LandmarkEntry]:
    """Return a face for each row of OpenFace's table, except where its detection failed."""
    columns = _openface_columns(table)
    coordinate_columns = _coordinate_columns(table.path, columns)
    if "frame" in columns:
        video_frames = {row.cells[columns["frame"]] for row in table.rows}
        if len(video_frames) > 1:
            raise FacerepError(
                f"{printable(table.path)} holds several video frames; use one file for each photo"
            )

    # Each row is x_0, y_0, x_1, y_1, ..., which is how complex numbers lie in memory.
    shapes = np.array(table.numbers(coordinate_columns)).view(np.complex128)
    if "success" in columns:
        success = np.ravel(table.numbers([columns["success"]]))
        shapes = shapes[success != 0]
    return [LandmarkEntry(shape_from_points(table.path, list(shape))) for shape in shapes]


def _openface_columns(table: "Table") -> dict[str, int]:
    """Return each column's index by its name, with the pixel columns named x_0, y_0, and so on.

    OpenFace writes pixels as x_0 and y_0, and 3D millimetres as X_0, Y_0 and Z_0, so case matters.
    A table that has X_0, but neither x_0 nor Z_0, is taken to hold pixels under capitalised names.
    """
    columns = {name: index for index, name in enumerate(table.names)}
    if "x_0" in columns:
        return columns
    if "Z_0" in columns:
        raise FacerepError(
            f"{printable(table.path)} has only 3D landmarks; run OpenFace with -2Dfp"
        )
    return {name.lower(): index for name, index in columns.items()}


def _coordinate_columns(path: Path, columns: dict[str, int]) -> list[int]:
    """Return the indices of the columns x_0, y_0, x_1, y_1, ..., which must all be present."""
    x_names = [name for name in columns if _OPENFACE_X_COLUMN.fullmatch(name)]
    indices = []
    for number in range(len(x_names)):
        for name in (f"x_{number}", f"y_{number}"):
            if name not in columns:
                raise FacerepError(f"{printable(path)} has no column {name}")
            indices.append(columns[name])
    return indices
