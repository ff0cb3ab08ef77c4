"""Give each photo the weight that the user chose for it, in a table or in an array.

A table of weights, as for ``--weights FILE``, has a *name column* that identifies the photos, and a
column of numbers. The header is optional:

    name,weight
    anna.jpg,2
    trip/IMG_0042.JPG,0.5

A `NameColumn` has the column's ``index`` and ``cells``, the photos that each cell ``matches``, and
``rows_by_photo``: for each photo, the indices of the rows that match it most closely. A match is
*partial* if the cell gives only a part of the file's name, such as "0042".
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from facerep.errors import ArgumentError, FacerepError
from facerep.io.tables.photos.candidates import NameColumn, counts_rows
from facerep.io.tables.photos.name_column import find_name_column
from facerep.io.tables.reading.column_names import HeaderHint, header_hint
from facerep.io.tables.reading.numbers import is_number
from facerep.io.tables.reading.table import GARBAGE_COLLECTOR_PAUSED, Table, read_table
from facerep.io.tables.reading.weight_column import WEIGHT_NAMES, check_weights, find_weight_column
from facerep.solvers.checks import checked_weights
from facerep.solvers.solution import Vector
from facerep.support.files import PathLike
from facerep.support.log import Log
from facerep.support.text import format_names, printable


class GivenWeights(NamedTuple):
    """The user's weights, ready to be looked up once it is known which photos are usable."""

    look_up: Callable[[Sequence[str]], Vector]
    """Returns the weights of the named photos. It raises if one has none, or if all are zero."""
    name_column: str | None
    """The name of the table's column that identified the photos; None for an array."""


def load_given_weights(
    weights: PathLike | ArrayLike,
    photo_names: Sequence[str],
    log: Log,
    name_column: str | None = None,
) -> GivenWeights:
    """Read and check the user's weights now, so that a fault shows before the slow work starts.

    ``weights`` is the path of a table, or an array with a number for each of ``photo_names``.
    ``name_column`` is the user's choice of the table's name column; by default it is detected.

    Some photos may prove unusable later. So the result holds a function, which returns the weights
    of whichever photos remain.
    """
    if isinstance(weights, str | os.PathLike):
        with GARBAGE_COLLECTOR_PAUSED:
            weight_by_photo, used_name_column = read_weights(
                Path(weights), photo_names, log, requested_name_column=name_column
            )
    else:
        values = checked_weights(weights, len(photo_names)).tolist()
        weight_by_photo = dict(zip(photo_names, values, strict=True))
        used_name_column = None

    def look_up(names: Sequence[str]) -> Vector:
        missing_names = [name for name in names if name not in weight_by_photo]
        if missing_names:
            raise FacerepError(
                f"{printable(weights)} has no weight for {format_names(missing_names)}. "
                "Add a row for each image (0 leaves it out), "
                "and save the file as UTF-8 if a name is not ASCII."
            )
        found_weights = np.array([weight_by_photo[name] for name in names])
        if not found_weights.any():
            raise ArgumentError("the weights of all usable images are zero; make one positive")
        return found_weights

    # Unless bad photos may be skipped, every photo needs a weight, and that can be checked now.
    if not log.skip_bad:
        look_up(photo_names)
    return GivenWeights(look_up, used_name_column)


def read_weights(
    path: Path, photo_names: Sequence[str], log: Log, requested_name_column: str | None
) -> tuple[dict[str, float], str]:
    """Return the weight of each photo that has a row in the table, and the name column's name."""
    table = read_weights_table(path)
    for warning in table.warnings:
        log.warn(warning)
    name_column, weight_column = _find_name_and_weight_columns(
        table, photo_names, requested_name_column, log
    )
    values = np.array(table.numbers([weight_column]))[:, 0]
    check_weights(values, table, path)  # It refuses a negative weight, or all zeros.
    _require_one_row_per_photo(table, name_column)
    _warn_of_unused_rows(name_column, path, log)

    weight_by_photo = {
        photo: float(values[rows[0]]) for photo, rows in name_column.rows_by_photo.items()
    }
    return weight_by_photo, table.names[name_column.index]


def read_weights_table(path: Path) -> Table:
    """Return the table of weights at ``path``, which must have at least two columns."""
    if not path.exists():  # The user may have mistyped one of the option's keywords.
        raise FacerepError(
            f"weights must be paper, uniform or a table, and there is no file {printable(path)}."
        )
    table = read_table(path, WEIGHT_NAMES)
    if len(table.names) < 2:
        raise FacerepError(f"{printable(path)} needs two columns: the image's name and its weight.")
    return table


def _find_name_and_weight_columns(
    table: Table, photo_names: Sequence[str], requested_name_column: str | None, log: Log
) -> tuple[NameColumn, int]:
    """Return the column that identifies the photos, and the index of the column of weights.

    The weights are in the column called "weight", or else in the only other column of numbers.
    """
    weight_column = find_weight_column(table.names, table.path)
    if weight_column is not None:
        probable_weight_columns = [weight_column]
    elif len(table.names) == 2 and is_number(table.rows[0].cells[1]):
        probable_weight_columns = [1]  # the second of the two, as in "anna.jpg,2"
    else:
        probable_weight_columns = []
    # A weight of 2 would match 2.jpg, but ``value_columns`` are tried only if no others match.
    name_column = find_name_column(
        table, photo_names, requested_name_column, value_columns=probable_weight_columns, log=log
    )

    if weight_column is None:
        weight_column = _find_only_numeric_column(table, except_column=name_column.index)
    elif weight_column == name_column.index:
        raise FacerepError(
            f"in {printable(table.path)}, only the column of weights matches any of the images, "
            f"such as {printable(photo_names[0])}. Add a column of file names."
        )
    return name_column, weight_column


def _find_only_numeric_column(table: Table, except_column: int) -> int:
    """Return the one column that holds numbers, apart from ``except_column``.

    If there are several, columns of row numbers are discounted. Any doubt that remains is an error.
    """
    numeric_columns = []
    for column in range(len(table.names)):
        if column != except_column and any(is_number(row.cells[column]) for row in table.rows):
            numeric_columns.append(column)
    if len(numeric_columns) > 1:
        numeric_columns = [
            column for column in numeric_columns if not _holds_row_numbers(table, column)
        ]
    if len(numeric_columns) != 1:
        raise FacerepError(
            f"{printable(table.path)}: cannot tell which column has the weights. "
            "Name that column 'weight'."
        )
    return numeric_columns[0]


def _holds_row_numbers(table: Table, column: int) -> bool:
    """Return whether a column both has a name such as "No." or "index", and rises by one."""
    if not table.header:
        return False
    if header_hint(table.header[column]) not in (HeaderHint.SAVED_INDEX, HeaderHint.COUNTER):
        return False
    return counts_rows(table.column_cells(column))


def _require_one_row_per_photo(table: Table, name_column: NameColumn) -> None:
    """Raise an error if a row matches several photos, or if several rows match one photo.

    A partial match is ignored if each of its photos has another row that matches it more closely.
    """
    photos_with_row = set()
    for row_index, cell in enumerate(name_column.cells):
        match = name_column.matches.get(cell)
        if match is None:
            continue
        if match.is_partial and _is_superseded(row_index, match.photos, name_column.rows_by_photo):
            continue
        row = table.rows[row_index]
        if len(match.photos) > 1:
            raise table.row_error(
                row, f"'{printable(cell)}' could be {format_names(match.photos)}. Use the full name"
            )
        photo = match.photos[0]
        if photo in photos_with_row:
            raise table.row_error(row, f"{printable(photo)} already has a weight. Remove one row")
        photos_with_row.add(photo)


def _is_superseded(row_index: int, photos: list[str], rows_by_photo: dict[str, list[int]]) -> bool:
    """Return whether all the ``photos`` that a row matches have other rows that match them better.

    The row "a" matches a_1.jpg and a_2.jpg, but does not matter if each has a row of its own.
    """
    for photo in photos:
        closest_rows = rows_by_photo.get(photo)
        if closest_rows is None or row_index in closest_rows:
            return False
    return True


def _warn_of_unused_rows(name_column: NameColumn, path: Path, log: Log) -> None:
    """Warn about the rows that give no photo its weight."""
    used_rows = {rows[0] for rows in name_column.rows_by_photo.values()}
    unused_cells = [cell for row, cell in enumerate(name_column.cells) if row not in used_rows]
    if unused_cells:
        log.warn(
            f"{printable(path)} has rows for images that are not in the set: "
            f"{format_names(unused_cells)}."
        )
