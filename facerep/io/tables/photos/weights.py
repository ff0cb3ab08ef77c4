"""The weights of ``compute --weights FILE``: a table of image names and weights."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from facerep.errors import ArgumentError, FacerepError
from facerep.io.tables.photos.naming import Naming, counts_rows, find_naming
from facerep.io.tables.points.columns import weight_column
from facerep.io.tables.points.read import check_weights
from facerep.io.tables.reading.headings import WEIGHT_NAMES, Says, says
from facerep.io.tables.reading.numbers import is_number
from facerep.io.tables.reading.table import UNCOLLECTED, Table, read_table
from facerep.solvers.checks import checked_weights
from facerep.solvers.solution import Vector
from facerep.support.files import PathLike
from facerep.support.log import Log
from facerep.support.text import format_names, printable


class GivenWeights(NamedTuple):
    look_up: Callable[[Sequence[str]], Vector]
    name_column: str | None
    """The table's column that named the photos."""


def given_weights(
    weights: PathLike | ArrayLike, everyone: Sequence[str], log: Log, name_column: str | None = None
) -> GivenWeights:
    """Check a file or an array now, before the long work; return a look-up for the images used."""
    if isinstance(weights, str | os.PathLike):
        with UNCOLLECTED:
            table, name_column = read_weights(Path(weights), everyone, log, name_column)
    else:
        name_column = None
        table = dict(zip(everyone, checked_weights(weights, len(everyone)).tolist(), strict=True))

    def look_up(names: Sequence[str]) -> Vector:
        if missing := [name for name in names if name not in table]:
            raise FacerepError(
                f"{printable(weights)} has no weight for {format_names(missing)}. Add a row for each image "
                "(0 leaves it out), and save the file as UTF-8 if a name is not ASCII."
            )
        found = np.array([table[name] for name in names])
        if not found.any():
            raise ArgumentError("the weights of all usable images are zero; make one positive")
        return found

    if not log.skip_bad:
        look_up(everyone)
    return GivenWeights(look_up, name_column)


def read_weights(
    path: Path, names: Sequence[str], log: Log, name_column: str | None
) -> tuple[dict[str, float], str]:
    """The weight of each of ``names`` that the file has a row for; the column that names them."""
    table = weights_table(path)
    for warning in table.warnings:
        log.warn(warning)
    weight = weight_column(table.names, None, path)
    # Of two columns, the second has the weights unless only it can name the images.
    plain = len(table.names) == 2 and is_number(table.rows[0].cells[1])
    taken = [weight] if weight is not None else [1] if plain else []
    naming = find_naming(table, names, name_column, taken, log)
    if naming.column == weight:
        raise FacerepError(
            f"no column of {printable(path)} but the weights names any of the images, such as "
            f"{printable(names[0])}. Add a column of file names."
        )
    weight = _only_numbers(table, naming.column) if weight is None else weight
    values = np.array(table.numbers([weight]))[:, 0]
    check_weights(values, table, path)

    _check_one_row_each(table, naming)
    used = {rows[0] for rows in naming.rows.values()}
    if strangers := [cell for row, cell in enumerate(naming.cells) if row not in used]:
        log.warn(
            f"{printable(path)} names images that are not in the set: {format_names(strangers)}."
        )
    weights = {name: float(values[rows[0]]) for name, rows in naming.rows.items()}
    return weights, table.names[naming.column]


def weights_table(path: Path) -> Table:
    if not path.exists():
        raise FacerepError(
            f"weights must be paper, uniform or a table, and there is no file {printable(path)}."
        )
    table = read_table(path, WEIGHT_NAMES)
    if len(table.names) < 2:
        raise FacerepError(f"{printable(path)} needs two columns: the image's name and its weight.")
    return table


def _check_one_row_each(table: Table, naming: Naming) -> None:
    seen = set[str]()
    for index, (row, cell) in enumerate(zip(table.rows, naming.cells, strict=True)):
        if not (match := naming.matches.get(cell)):
            continue
        own = [naming.rows.get(name, [index]) for name in match.photos]
        if match.by_part and not any(index in rows for rows in own):
            continue  # It gives way to the rows that name those images more closely.
        if len(match.photos) > 1:
            problem = f"'{printable(cell)}' could be {format_names(match.photos)}. Give it in full"
            raise table.error(row, problem)
        if (name := match.photos[0]) in seen:
            raise table.error(row, f"{printable(name)} already has a weight. Remove one row")
        seen.add(name)


def _only_numbers(table: Table, label: int) -> int:
    numeric = [
        column
        for column in range(len(table.names))
        if column != label and any(is_number(row.cells[column]) for row in table.rows)
    ]
    if len(numeric) > 1 and table.header:
        counters = (Says.INDEX, Says.COUNT)
        numeric = [
            column
            for column in numeric
            if says(table.header[column]) not in counters
            or not counts_rows([row.cells[column] for row in table.rows])
        ]
    if len(numeric) != 1:
        raise FacerepError(
            f"{printable(table.path)}: which column has the weights? Head it 'weight'."
        )
    return numeric[0]
