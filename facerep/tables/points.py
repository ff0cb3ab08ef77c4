"""The points and weights of ``facerep solve``, from a CSV or .npy file."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from facerep.basics.text import listed, shown
from facerep.errors import FacerepError
from facerep.solvers.checks import checked_array
from facerep.solvers.solution import Matrix, Vector
from facerep.tables.encoding import as_text, read_bytes
from facerep.tables.numbers import is_meant_as_number, is_number
from facerep.tables.table import LABELS, Table, parse_table

WEIGHT_NAMES = ("weight", "weights")


@dataclass(frozen=True, eq=False)
class PointTable:
    points: Matrix
    weights: Vector | None
    columns: list[str]
    """The names of the coordinates."""
    weight_column: str | None
    ignored: list[str]
    labels: list[str] | None = None
    warnings: list[str] = field(default_factory=list)


def read_points(path: Path, weights: str | None, columns: Sequence[str] | None) -> PointTable:
    """``weights`` and ``columns`` choose columns by name, or by number from 1."""
    content, table = read_bytes(path), None
    if content.startswith(b"\x93NUMPY"):
        array = _array(content, path)
        names = [f"column {number + 1}" for number in range(array.shape[1])]
    else:
        wanted = ["x", *WEIGHT_NAMES, *([weights] if weights else []), *(columns or [])]
        table = parse_table(as_text(content, path), path, wanted)
        names = table.names

    weight = weight_column(names, weights, path)
    if columns:
        chosen = [_find(names, column, path) for column in columns]
    else:
        others = [index for index in range(len(names)) if index != weight]
        chosen = [index for index in others if table is None or _holds_numbers(table, index)]
    if not chosen:
        raise FacerepError(f"{shown(path)} has no column of coordinates. Name some with --columns.")
    used = chosen if weight is None else [*chosen, weight]
    values = np.array(table.numbers(used)) if table else array[:, used]
    if weight is not None:
        check_weights(values[:, -1], table, path)

    unused = [index for index in range(len(names)) if index not in used]
    points = values[:, : len(chosen)]
    counting = len(points) > 2 and len(chosen) > 1 and (np.diff(points[:, 0]) == 1).all()
    warning = f"{shown(names[chosen[0]])} counts the rows, but is a coordinate. See --columns."
    return PointTable(
        points=points,
        weights=None if weight is None else values[:, -1],
        columns=[names[index] for index in chosen],
        weight_column=None if weight is None else names[weight],
        ignored=[names[index] for index in unused],
        labels=[row.cells[unused[0]] for row in table.rows] if table and unused else None,
        warnings=[warning] if counting and not columns else [],
    )


def weight_column(names: Sequence[str], asked: str | None, path: Path) -> int | None:
    if asked is not None:
        return _find(names, asked, path)
    # "Weight (kg)" is still the weight.
    found = [
        i for i, name in enumerate(names) if name.split("(")[0].strip().lower() in WEIGHT_NAMES
    ]
    if len(found) > 1:
        raise FacerepError(f"{shown(path)} has several columns of weights. Rename all but one.")
    return found[0] if found else None


def check_weights(weights: Vector, table: Table | None, path: Path) -> None:
    if weights.min() < 0:
        index = int(np.argmax(weights < 0))
        place = f"line {table.rows[index].line}" if table else f"row {index + 1}"
        raise FacerepError(
            f"{shown(path)}, {place}: the weight {weights[index]:g} is negative. Use 0 or more."
        )
    if not weights.any():
        raise FacerepError(f"{shown(path)}: the weights are all zero. Make at least one positive.")


def _find(names: Sequence[str], asked: str, path: Path) -> int:
    key = asked.strip().casefold()
    found = [index for index, name in enumerate(names) if name.casefold() == key]
    if len(found) == 1:
        return found[0]
    if not found and key.isdecimal() and 1 <= int(key) <= len(names):
        return int(key) - 1
    raise FacerepError(
        f"{shown(path)} has {'several columns' if found else 'no column'} '{shown(asked)}'. "
        f"Its columns are {listed(names, 20)}; give a name, or a number from 1."
    )


def _holds_numbers(table: Table, index: int) -> bool:
    """One number makes it a coordinate, so that a bad cell is reported and no axis is dropped."""
    if (
        table.header
        and LABELS.fullmatch(table.header[index])
        and (table.header[index] or not index)
    ):
        return False
    cells = [row.cells[index] for row in table.rows if row.cells[index]]
    return bool(cells) and (any(map(is_number, cells)) or all(map(is_meant_as_number, cells)))


def _array(content: bytes, path: Path) -> Matrix:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
        return checked_array(
            "array", array[:, None] if array.ndim == 1 else array, 2, "shape (p, m)"
        )
    except (ValueError, EOFError, SyntaxError) as error:
        raise FacerepError(
            f"{shown(path)}: {shown(error)}. Save a plain array of numbers, one point a row."
        ) from error
