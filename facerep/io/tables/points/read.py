"""Read the points and weights of ``facerep solve`` from a table, a TSPLIB file or a .npy file.

A *column* is an index into the file's columns. An *axis* is an index into the coordinates that were
chosen from them. *Roles* say which columns are the coordinates, and which is the weight. Their
``lat_lon`` is the pair of columns that seem to be a latitude and a longitude, if there is one.

Most tables are read *cell by cell*, which can explain any fault. A long, regular one is read *in
bulk* by NumPy, and only a *sample* of its rows is kept as text.

A `_PointFile` is what was read: the ``points``, of shape (points, axes), any ``weights``, the
``roles``, and the cells as a ``table`` of text, which a .npy file lacks.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from facerep.errors import FacerepError
from facerep.io.tables.points import bulk
from facerep.io.tables.points.globe import (
    find_hemisphere_columns,
    order_axes_by_range,
    reason_not_on_globe,
    refuse_hemisphere_columns,
    suggest_globe,
)
from facerep.io.tables.points.npy import NPY_SIGNATURE, parse_npy
from facerep.io.tables.points.roles import (
    ColumnRequest,
    ColumnRoles,
    assign_array_roles,
    assign_table_roles,
)
from facerep.io.tables.points.tsplib import is_tsplib, parse_tsplib
from facerep.io.tables.points.vocabulary import LATITUDE_WORDS, LatLonColumns, find_named_lat_lon
from facerep.io.tables.reading.angles import EAST_WEST, NORTH_SOUTH
from facerep.io.tables.reading.encoding import decode_text, open_binary, read_limited
from facerep.io.tables.reading.numbers import is_number
from facerep.io.tables.reading.rows import counts_from_zero
from facerep.io.tables.reading.table import Table, is_workbook, parse_text, parse_workbook
from facerep.io.tables.reading.weight_column import WEIGHT_NAMES, check_weights, is_called_weight
from facerep.solvers.solution import Matrix, Vector
from facerep.support.text import format_names, printable

_USUAL_COLUMN_NAMES = ("x", "easting", *LATITUDE_WORDS, *WEIGHT_NAMES)  # these mark a header
_MIN_COUNTING_ROWS = 3  # fewer coordinates may rise in steps of one by chance
_SIZE_ADVICE = "Save the numbers with numpy.save, as a .npy file, which has no limit"


@dataclass(frozen=True, eq=False)
class PointTable:
    """The points of a location problem, and how they were found in the file."""

    points: Matrix
    """The coordinates, with shape (points, axes)."""
    weights: Vector | None
    """One weight for each point, or None if the file gives none."""
    columns: list[str]
    """The name of each axis."""
    weight_column: str | None
    """The name of the column of weights."""
    ignored: list[str]
    """The names of the columns that are neither coordinates nor weights."""
    labels: list[str] | None
    """A label for each point, from an ignored column. A table that is read in bulk has none."""
    globe: list[int] | None
    """The axes of the latitude and of the longitude, or None if the points are not on the globe."""
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class _PointFile:
    """The numbers that were read from a file, before they are checked."""

    path: Path
    column_names: list[str]
    roles: ColumnRoles
    values: Matrix
    """One row for each point: its coordinates, and then its weight if there is one."""
    table: Table | None = None
    """The cells as text. It is None for an array, and only a sample after reading in bulk."""
    declares_geometry: bool = False
    """Whether the file itself says if it is in the plane or on the globe, as TSPLIB does."""

    @property
    def points(self) -> Matrix:
        return self.values[:, : len(self.roles.coordinates)]

    @property
    def weights(self) -> Vector | None:
        return None if self.roles.weight is None else self.values[:, -1]

    @property
    def axis_names(self) -> list[str]:
        return [self.column_names[column] for column in self.roles.coordinates]


def read_points(
    path: Path,
    weights: str | None,
    columns: Sequence[str] | None,
    *,
    plane: bool = False,
    globe: bool = False,
    norm: float = 2,
) -> PointTable:
    """Return the points in a file, with their weights and their geometry.

    ``weights`` and ``columns`` choose the column of weights and the columns of coordinates, by name
    or by number from 1; None leaves the choice to the header. ``plane`` treats even latitude and
    longitude as plain coordinates, and ``globe`` treats any two coordinates as degrees. ``norm`` is
    the p-norm of the distances, which must be 2 on the globe.

    The result's ``globe`` holds the axes of the latitude and the longitude. It is None if the
    points are to be solved in the plane.
    """
    request = ColumnRequest(weight=weights, coordinates=columns, globe=globe)
    file = _read_file(path, request)
    roles = file.roles
    if file.weights is not None:
        check_weights(file.weights, file.table, path)

    warnings = list(file.table.warnings) if file.table else []
    warnings += roles.warnings
    warnings += _row_number_warnings(file.points, file.axis_names, is_guess=roles.is_guess)
    warnings += _pandas_header_warnings(file.table)

    if plane:
        globe_axes = None
    elif roles.lat_lon:
        globe_axes, globe_warnings = _choose_globe_axes(
            file, roles.lat_lon, norm, globe_requested=globe
        )
        warnings += globe_warnings
    else:
        globe_axes = None
        warnings += _suggest_globe_if_likely(file, norm)

    names = file.column_names
    used_columns = set(roles.used_columns)
    ignored_columns = [column for column in range(len(names)) if column not in used_columns]
    return PointTable(
        points=file.points,
        weights=file.weights,
        columns=file.axis_names,
        weight_column=None if roles.weight is None else names[roles.weight],
        ignored=[names[column] for column in ignored_columns],
        labels=_point_labels(file.table, ignored_columns, point_count=len(file.points)),
        globe=globe_axes,
        warnings=warnings,
    )


def _read_file(path: Path, request: ColumnRequest) -> _PointFile:
    """Recognise a file's format by its content, and read the columns that are to be used."""
    with open_binary(path) as file:
        is_npy = file.peek(len(NPY_SIGNATURE)).startswith(NPY_SIGNATURE)
        content = file.read() if is_npy else read_limited(file, path, _SIZE_ADVICE)
    if is_npy:
        return _read_array(parse_npy(content, path), path, request)
    if is_workbook(content):
        table = parse_workbook(content, path, _expected_names(request), _SIZE_ADVICE)
        return _read_cell_by_cell(table, request)

    text = decode_text(content, path)
    del content  # It may take hundreds of megabytes.
    if is_tsplib(text):
        nodes = _read_cell_by_cell(parse_tsplib(text, path), request)
        # TSPLIB says itself whether its points are in the plane or on the globe.
        return replace(nodes, declares_geometry=True)
    return _read_delimited_text(text, path, request)


def _expected_names(request: ColumnRequest) -> list[str]:
    """Return the column names by which a header is recognised: the usual and the requested ones."""
    names = list(_USUAL_COLUMN_NAMES)
    if request.coordinates:
        names.extend(request.coordinates)
    if request.weight:
        names.append(request.weight)
    return names


def _read_array(array: Matrix, path: Path, request: ColumnRequest) -> _PointFile:
    """Take the requested columns of an array, which are called "column 1", "column 2", etc."""
    column_count = array.shape[1]
    names = [f"column {number}" for number in range(1, column_count + 1)]
    roles = assign_array_roles(names, request, path)
    return _PointFile(path, names, roles, values=array[:, roles.used_columns])


def _read_delimited_text(text: str, path: Path, request: ColumnRequest) -> _PointFile:
    """Read a long, regular table in bulk with NumPy, and any other table cell by cell."""
    expected_names = _expected_names(request)
    sample = bulk.read_sample(text, path, expected_names)
    # Columns of N/S and E/W must be checked in every row, and reading in bulk would skip them.
    if sample and not find_hemisphere_columns(sample):
        roles = assign_table_roles(sample, request)
        values = bulk.read_all_numbers(text, sample, roles.used_columns)
        if values is not None:
            return _PointFile(path, sample.names, roles, values, table=sample)

    size_advice = f"{_SIZE_ADVICE}; or leave only plain numbers, with no gaps or comments"
    table = parse_text(text, path, expected_names, size_advice)
    return _read_cell_by_cell(table, request)


def _read_cell_by_cell(table: Table, request: ColumnRequest) -> _PointFile:
    """Choose the columns of a table, and convert each of their cells to a number."""
    roles = assign_table_roles(table, request)
    weight_was_detected = request.weight is None
    if roles.weight is not None and weight_was_detected:
        _refuse_gaps_in_detected_weights(table, roles.weight, roles.coordinates)
    hemispheres = {}  # by column, the letters that its cells may have, as in "33.9 S"
    if roles.lat_lon:
        hemispheres[roles.lat_lon.latitude] = NORTH_SOUTH
        hemispheres[roles.lat_lon.longitude] = EAST_WEST
    # Each row of values has a point's coordinates, and then its weight if there is one.
    values = np.array(table.numbers(roles.used_columns, hemispheres))
    return _PointFile(table.path, table.names, roles, values, table=table)


def _refuse_gaps_in_detected_weights(
    table: Table, weight_column: int, coordinate_columns: list[int]
) -> None:
    """Raise an error if a point has coordinates but no weight.

    The user did not ask for these weights and may not want them, so the message also says how to
    do without them.
    """
    for row in table.rows:
        if row.cells[weight_column]:
            continue
        if all(row.cells[column] for column in coordinate_columns):
            name = table.names[weight_column]
            # A column that is called "weight" is used even with --columns.
            rename_advice = "rename it and " if is_called_weight(name) else ""
            raise table.row_error(
                row,
                f"{printable(name)} is empty, but that column is used as the weight. "
                "Fill it in, or remove the row. "
                f"For equal weights, {rename_advice}choose the coordinates with --columns",
            )


def _choose_globe_axes(
    file: _PointFile, lat_lon: LatLonColumns, norm: float, *, globe_requested: bool
) -> tuple[list[int] | None, list[str]]:
    """Return the axes of the latitude and the longitude, and any warnings about them.

    If the points cannot be on the globe, the axes are None and a warning says why.

    With ``globe_requested`` (--globe), the two axes are swapped if only the supposed latitude goes
    beyond 90 degrees, and points that still cannot be on the globe are an error.
    """
    coordinate_columns = file.roles.coordinates
    supposed_axes = [coordinate_columns.index(column) for column in lat_lon]  # latitude first
    axes = order_axes_by_range(file.points, supposed_axes) if globe_requested else supposed_axes
    names = [file.axis_names[axis] for axis in axes]

    places = file.points[:, axes]
    reason = reason_not_on_globe(names, places, coordinate_count=len(coordinate_columns), norm=norm)
    if reason and globe_requested:
        raise FacerepError(
            f"{printable(file.path)}: {format_names(names)} cannot be places on the globe: "
            f"{reason}. Choose others with --columns, or leave out --globe."
        )
    if reason:
        warning = (
            f"{format_names(names)} are treated as plain coordinates, not as places on the globe: "
            f"{reason}. If that is intended, use --plane to hide this warning."
        )
        return None, [warning]

    # In "33.9,S,18.4,E", the S would be ignored and the latitude would lose its sign.
    if file.table:
        refuse_hemisphere_columns(file.table)
    # A swap deserves a warning only if it contradicts names such as "lat" and "lon".
    were_swapped = axes != supposed_axes
    names_by_index = dict(enumerate(names))
    if were_swapped and find_named_lat_lon(names_by_index):
        _, longitude_name = map(printable, names)
        warning = f"{longitude_name} goes beyond 90 degrees, so it is used as the longitude."
        return axes, [warning]
    return axes, []


def _suggest_globe_if_likely(file: _PointFile, norm: float) -> list[str]:
    """Return a warning that suggests --globe if plain coordinates may be degrees, or no warning.

    The globe needs two coordinates and the Euclidean norm. A file that states its own geometry, as
    TSPLIB does, is believed.
    """
    if len(file.axis_names) != 2 or norm != 2 or file.declares_geometry:
        return []
    suggestion = suggest_globe(file.axis_names, file.points, file.weights)
    return [suggestion] if suggestion else []


def _row_number_warnings(points: Matrix, axis_names: list[str], *, is_guess: bool) -> list[str]:
    """Return a warning if the first coordinate looks like row numbers, or no warning.

    ``is_guess`` says that neither the user nor the header chose the coordinates. Only such a choice
    is questioned.
    """
    if not (is_guess and _first_axis_counts_rows(points)):
        return []
    return [
        f"{printable(axis_names[0])} looks like row numbers, but is used as a coordinate. "
        "To leave it out, choose the coordinates with --columns."
    ]


def _first_axis_counts_rows(points: Matrix) -> bool:
    """Return whether the first of several coordinates rises in steps of one, as row numbers do."""
    point_count, axis_count = points.shape
    if axis_count < 2 or point_count < _MIN_COUNTING_ROWS:
        return False
    steps = np.diff(points[:, 0])
    return bool(np.all(steps == 1))


def _pandas_header_warnings(table: Table | None) -> list[str]:
    """Return a warning if a table without a header starts with "0,1,...", or no warning.

    That row is read as a point, but it is also the header that pandas gives to unnamed columns.
    """
    if table is None or table.header:
        return []
    line, cells = table.rows[0]
    if len(cells) < 2 or not counts_from_zero(cells):
        return []
    return [
        f"line {line} ({format_names(cells)}) is ambiguous: it is read as a point, "
        "but may be the header that pandas writes. If so, remove it or name the columns."
    ]


def _point_labels(
    table: Table | None, ignored_columns: list[int], point_count: int
) -> list[str] | None:
    """Return a label for each point from an ignored column, preferring words to row numbers.

    Return None if no column is ignored, or if the text of the rows is not at hand. An array has no
    text, and a table that was read in bulk keeps only a sample.
    """
    if not ignored_columns or table is None:
        return None
    is_only_sample = len(table.rows) != point_count
    if is_only_sample:
        return None
    first_row = table.rows[0]
    word_columns = (column for column in ignored_columns if not is_number(first_row.cells[column]))
    label_column = next(word_columns, ignored_columns[0])
    return table.column_cells(label_column)
