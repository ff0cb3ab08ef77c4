"""The points and weights of ``facerep solve``, from a table, a TSPLIB file or a .npy file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from facerep.errors import FacerepError
from facerep.io.tables.points import array, places
from facerep.io.tables.points.columns import Asked, Roles, array_roles, table_roles
from facerep.io.tables.points.tsplib import is_tsplib, tsplib_table
from facerep.io.tables.reading import bulk
from facerep.io.tables.reading.angles import EAST_WEST, NORTH_SOUTH
from facerep.io.tables.reading.encoding import as_text, content_of, opened
from facerep.io.tables.reading.headings import LATITUDE, WEIGHT_NAMES, is_plain_weight, named_places
from facerep.io.tables.reading.numbers import is_number
from facerep.io.tables.reading.table import Table, is_workbook, text_table, workbook_table
from facerep.solvers.solution import Matrix, Vector
from facerep.support.text import format_names, printable

_ADVICE = "Save the numbers with numpy.save, as a .npy file, which has no limit"


@dataclass(frozen=True, eq=False)
class PointTable:
    points: Matrix
    weights: Vector | None
    columns: list[str]
    """The names of the coordinates."""
    weight_column: str | None
    ignored: list[str]
    labels: list[str] | None
    globe: list[int] | None
    """For places on the globe: which coordinate is the latitude, and which the longitude."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class _Reading:
    names: list[str]
    roles: Roles
    values: Matrix
    """The columns that are used, with the weight last."""
    table: Table | None = None
    """Perhaps only a sample of its rows."""
    declared: bool = False
    """Whether the file itself says what its geometry is."""


def read_points(
    path: Path,
    weights: str | None,
    columns: Sequence[str] | None,
    *,
    plane: bool = False,
    globe: bool = False,
    norm: float = 2,
) -> PointTable:
    """``weights`` and ``columns`` choose columns by name, or by number from 1."""
    reading = _read(path, Asked(weights, columns, globe))
    names, roles, values, table = reading.names, reading.roles, reading.values, reading.table
    if roles.weight is not None:
        check_weights(values[:, -1], table, path)
    points, warnings = values[:, : len(roles.coordinates)], _warnings(reading)
    masses = None if roles.weight is None else values[:, -1]
    coordinates = [names[index] for index in roles.coordinates]
    axes = None
    if roles.place and not plane:
        axes = _globe_axes(reading, points, norm, globe, warnings, path)
    elif len(coordinates) == norm == 2 and not (plane or reading.declared):
        warnings += filter(None, [places.hint(coordinates, points, masses)])
    unused = sorted(set(range(len(names))) - set(roles.used))
    return PointTable(
        points=points,
        weights=masses,
        columns=coordinates,
        weight_column=None if roles.weight is None else names[roles.weight],
        ignored=[names[index] for index in unused],
        labels=_labels(table, unused) if table and len(table.rows) == len(points) else None,
        globe=axes,
        warnings=warnings,
    )


def _globe_axes(
    reading: _Reading, points: Matrix, norm: float, asked: bool, warnings: list[str], path: Path
) -> list[int] | None:
    """None, with a warning, if the places must stay in the plane; an error if ``asked``."""
    coordinates = reading.roles.coordinates
    given = [coordinates.index(index) for index in reading.roles.place or ()]
    axes = places.by_range(points, given) if asked else given
    pair = [reading.names[coordinates[axis]] for axis in axes]
    if reason := places.obstacle(pair, points[:, axes], len(coordinates), norm):
        if asked:
            raise FacerepError(
                f"{printable(path)}: {format_names(pair)} cannot be places on the globe: {reason}. "
                "Choose others with --columns, or leave out --globe."
            )
        warnings.append(
            f"{format_names(pair)} are taken as plain coordinates, not as places on the globe: "
            f"{reason}. If that is meant, give --plane."
        )
        return None
    if axes != given and named_places(dict(enumerate(pair))):
        warnings.append(
            f"{printable(pair[1])} goes beyond 90 degrees, so it is taken as the longitude."
        )
    if reading.table:
        places.check_no_hemisphere_columns(reading.table)
    return axes


def check_weights(weights: Vector, table: Table | None, path: Path) -> None:
    if weights.min() < 0:
        index = int(np.argmax(weights < 0))
        whole = table and len(table.rows) == len(weights)
        place = f"line {table.rows[index].line}" if table and whole else f"row {index + 1}"
        raise FacerepError(
            f"{printable(path)}, {place}: the weight {weights[index]:g} is negative. Use 0 or more."
        )
    if not weights.any():
        raise FacerepError(
            f"{printable(path)}: the weights are all zero. Make at least one positive."
        )


def _read(path: Path, asked: Asked) -> _Reading:
    with opened(path) as file:
        is_array = file.peek(len(array.MAGIC)).startswith(array.MAGIC)
        content = file.read() if is_array else content_of(file, path, _ADVICE)
    if is_array:
        values = array.read_array(content, path)
        names = [f"column {number + 1}" for number in range(values.shape[1])]
        roles = array_roles(names, asked, path)
        return _Reading(names, roles, values[:, roles.used])

    wanted = ["x", "easting", *LATITUDE, *WEIGHT_NAMES, *(asked.columns or [])]
    wanted += [asked.weights] if asked.weights else []
    if is_workbook(content):
        return _cell_by_cell(workbook_table(content, path, wanted, _ADVICE), asked)
    text = as_text(content, path)
    del content
    if is_tsplib(text):
        return replace(_cell_by_cell(tsplib_table(text, path), asked), declared=True)
    if (sample := bulk.sample_of(text, path, wanted)) and not places.hemisphere_columns(sample):
        roles = table_roles(sample, asked)
        if (numbers := bulk.numbers_of(text, sample, roles.used)) is not None:
            return _Reading(sample.names, roles, numbers, sample)
    advice = f"{_ADVICE}; or leave only plain numbers, with no gaps or comments"
    return _cell_by_cell(text_table(text, path, wanted, advice), asked)


def _cell_by_cell(table: Table, asked: Asked) -> _Reading:
    roles = table_roles(table, asked)
    hemispheres = dict(zip(roles.place or (), (NORTH_SOUTH, EAST_WEST), strict=False))
    if roles.weight is not None and asked.weights is None:
        _check_no_gaps(table, roles.weight, roles.coordinates)
    return _Reading(table.names, roles, np.array(table.numbers(roles.used, hemispheres)), table)


def _check_no_gaps(table: Table, weight: int, coordinates: list[int]) -> None:
    """The user may not want the weights that we chose."""
    for row in table.rows:
        if not row.cells[weight] and all(row.cells[index] for index in coordinates):
            name = table.names[weight]
            rename = "rename it and " if is_plain_weight(name) else ""
            raise table.error(
                row,
                f"{printable(name)} is empty, and is taken as the weight. Fill it in, or remove the "
                f"row. For equal weights, {rename}choose the coordinates with --columns",
            )


def _warnings(reading: _Reading) -> list[str]:
    roles, table, first = reading.roles, reading.table, reading.values[:, 0]
    warnings = [*(table.warnings if table else ()), *roles.warnings]
    guessed = not roles.named and len(roles.coordinates) > 1
    if guessed and len(first) > 2 and (np.diff(first) == 1).all():
        name = printable(reading.names[roles.coordinates[0]])
        warnings.append(f"{name} counts the rows, but is a coordinate. See --columns.")
    if table and not table.header and len(reading.names) > 1:
        line, cells = table.rows[0]
        if cells == [str(number) for number in range(len(cells))]:
            warnings.append(
                f"line {line} ({format_names(cells)}) is ambiguous: it is taken as a point, but may be "
                "the header that pandas writes. If so, remove it or name the columns."
            )
    return warnings


def _labels(table: Table, unused: list[int]) -> list[str] | None:
    """By preference words, not row numbers."""
    if not unused:
        return None
    column = min(unused, key=lambda index: is_number(table.rows[0].cells[index]))
    return [row.cells[column] for row in table.rows]
