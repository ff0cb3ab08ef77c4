"""Find and check a table's column of weights, whether they belong to points or to photos."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from facerep.errors import FacerepError
from facerep.io.tables.reading.column_names import find_columns
from facerep.io.tables.reading.table import Table
from facerep.solvers.solution import Vector
from facerep.support.text import printable

WEIGHT_NAMES = ("weight", "weights")


def is_called_weight(column_name: str) -> bool:
    """Return whether a name is just "weight" or "weights", perhaps with a unit: "Weight (kg)"."""
    name_without_unit = column_name.split("(")[0]
    return name_without_unit.strip().lower() in WEIGHT_NAMES


def find_weight_column(
    column_names: Sequence[str], path: Path, request: str | None = None
) -> int | None:
    """Return the index of the column of weights, or None if there is no such column.

    ``request`` is the user's choice, by name or by number. The default is a column called "weight".
    """
    if request is not None:
        return find_columns(column_names, [request], path)[0]
    columns = [column for column, name in enumerate(column_names) if is_called_weight(name)]
    if len(columns) > 1:
        raise FacerepError(f"{printable(path)} has several columns of weights. Rename all but one.")
    return columns[0] if columns else None


def check_weights(weights: Vector, table: Table | None, path: Path) -> None:
    """Raise an error if any weight is negative, or if all are zero.

    ``table`` supplies the line number for the message. If it is None, or holds only a sample of
    the rows, the message gives the number of the row instead.
    """
    if weights.min() < 0:
        first_negative = int(np.argmax(weights < 0))
        if table and len(table.rows) == len(weights):
            location = f"line {table.rows[first_negative].line}"
        else:
            location = f"row {first_negative + 1}"
        raise FacerepError(
            f"{printable(path)}, {location}: the weight {weights[first_negative]:g} is negative. "
            "Use 0 or more."
        )
    if not weights.any():
        raise FacerepError(
            f"{printable(path)}: the weights are all zero. Make at least one positive."
        )
