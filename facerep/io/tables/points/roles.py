"""Decide which columns are the coordinates of the points, and which is their weight.

The coordinates are, in order of preference:

1. the columns that the user chose;
2. the columns that the header names as coordinates, such as x and y, or latitude and longitude;
3. every column of numbers, except a weight.

The result is a `ColumnRoles`. Its ``lat_lon`` marks two coordinates as latitude and longitude, and
``is_guess`` says that case 3 applied. A `ColumnRequest` holds --columns, --weights and --globe.
Columns are given by their index from 0. A dictionary of columns maps each index to its name.

A *certain* weight has a name that can hardly mean anything else, such as "demand". A *likely* one
may also have a name such as "mass", which is trusted only beside named coordinates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from facerep.errors import FacerepError
from facerep.io.tables.points import vocabulary
from facerep.io.tables.points.vocabulary import LatLonColumns
from facerep.io.tables.reading.angles import EAST_WEST, NORTH_SOUTH, is_clearly_angle, parse_angle
from facerep.io.tables.reading.column_names import find_columns, is_label_name, split_words
from facerep.io.tables.reading.numbers import is_meant_as_number, is_number
from facerep.io.tables.reading.table import Table
from facerep.io.tables.reading.weight_column import find_weight_column
from facerep.support.text import format_names, printable

_MAX_LISTED_COLUMNS = 10  # names in one message


@dataclass(frozen=True)
class ColumnRequest:
    """The user's options. Each column is given by its name, or by its number counted from 1."""

    weight: str | None
    """The value of --weights."""
    coordinates: Sequence[str] | None
    """The value of --columns."""
    globe: bool = False
    """Whether --globe says that the coordinates are a latitude and a longitude."""


@dataclass(frozen=True)
class ColumnRoles:
    """What the columns of a table are used for."""

    coordinates: list[int]
    weight: int | None
    lat_lon: LatLonColumns | None = None
    """The two of the coordinates that are a latitude and a longitude, if there is such a pair."""
    is_guess: bool = False
    """Whether neither the user nor the header chose the coordinates."""
    warnings: list[str] = field(default_factory=list)

    @property
    def used_columns(self) -> list[int]:
        """The coordinates, followed by the weight if there is one."""
        return self.coordinates if self.weight is None else [*self.coordinates, self.weight]


def assign_array_roles(names: list[str], request: ColumnRequest, path: Path) -> ColumnRoles:
    """Return the roles of an array's columns. By default, all but a weight are coordinates."""
    weight = find_weight_column(names, path, request.weight)
    if request.coordinates:
        coordinates = find_columns(names, request.coordinates, path)
    else:
        coordinates = [column for column in range(len(names)) if column != weight]
    _require_coordinates(coordinates, path)
    roles = ColumnRoles(coordinates, weight, is_guess=not request.coordinates)
    return _require_lat_lon(roles, names, path) if request.globe else roles


def assign_table_roles(table: Table, request: ColumnRequest) -> ColumnRoles:
    """Return the roles of a table's columns, from the user's request, the header and the cells."""
    weight = find_weight_column(table.names, table.path, request.weight)
    numeric_columns = {
        column: name
        for column, name in enumerate(table.names)
        if column != weight and _is_numeric_column(table, column)
    }
    if request.coordinates:
        roles = _use_requested_coordinates(table, request.coordinates, numeric_columns, weight)
    else:
        roles = _detect_coordinates(table, numeric_columns, weight)
    return _require_lat_lon(roles, table.names, table.path) if request.globe else roles


def _use_requested_coordinates(
    table: Table, requests: Sequence[str], numeric_columns: dict[int, str], weight: int | None
) -> ColumnRoles:
    """Return the roles when the user has chosen the coordinates.

    No weight is guessed then, but an unused column such as "demand" is pointed out.
    """
    names = table.names
    coordinates = find_columns(names, requests, table.path)
    coordinate_names = {column: names[column] for column in coordinates}
    pairs = _find_lat_lon_pairs(table, coordinate_names)
    lat_lon = pairs[0] if len(pairs) == 1 else None

    warnings = []
    if weight is None:
        unused_columns = _without_columns(numeric_columns, coordinates)
        for column in vocabulary.find_certain_weights(unused_columns):
            name = printable(names[column])
            warnings.append(
                f"{name} is not used. To use it as the weight, choose it with --weights."
            )
    return ColumnRoles(coordinates, weight, lat_lon, warnings=warnings)


def _detect_coordinates(
    table: Table, numeric_columns: dict[int, str], weight: int | None
) -> ColumnRoles:
    """Return the roles when the user has not chosen the coordinates.

    One pair of latitude and longitude is preferred, then named axes such as x and y, and then all
    the ``numeric_columns``. ``weight`` is the column of weights, if that is known already. If not,
    it is guessed from the names of the other columns.
    """
    first_row = table.rows[0]
    candidates = {}  # the columns of numbers, and those of angles such as "40.7 N"
    for column, name in enumerate(table.names):
        if column == weight:
            continue
        if column in numeric_columns or parse_angle(first_row.cells[column]) is not None:
            candidates[column] = name

    pairs = _find_lat_lon_pairs(table, candidates)
    lat_lon = pairs[0] if len(pairs) == 1 else None
    # The coordinates keep the table's order, even if the longitude comes first.
    coordinates = sorted(lat_lon) if lat_lon else vocabulary.find_named_axes(candidates)
    if not coordinates:
        return _use_all_numeric_columns(
            numeric_columns, weight, table.path, has_several_lat_lon=len(pairs) > 1
        )

    other_columns = _without_columns(numeric_columns, coordinates)
    if weight is None:
        likely_weights = vocabulary.find_likely_weights(other_columns)
        if len(likely_weights) == 1:
            weight = likely_weights[0]
    ignored_columns = [column for column in other_columns if column != weight]
    warnings = _ignored_numbers_warnings(table, ignored_columns, coordinates)
    return ColumnRoles(coordinates, weight, lat_lon, warnings=warnings)


def _ignored_numbers_warnings(
    table: Table, ignored_columns: list[int], coordinates: list[int]
) -> list[str]:
    """Return one warning that names the ignored columns that hold numbers, or no warning.

    Addresses and dates, which only start like numbers, are clearly labels and are not mentioned.
    """
    names = table.names
    ignored_names = [
        names[column]
        for column in ignored_columns
        if any(is_number(row.cells[column]) for row in table.rows)
    ]
    if not ignored_names:
        return []
    coordinate_names = [names[column] for column in coordinates]
    verb = "is" if len(ignored_names) == 1 else "are"
    return [
        f"{format_names(ignored_names, _MAX_LISTED_COLUMNS)} {verb} ignored: the header names "
        f"{format_names(coordinate_names)} as the coordinates. "
        "Choose others with --columns, and a weight with --weights."
    ]


def _use_all_numeric_columns(
    numeric_columns: dict[int, str], weight: int | None, path: Path, *, has_several_lat_lon: bool
) -> ColumnRoles:
    """Return roles in which every numeric column is a coordinate, except a weight.

    If no ``weight`` is known, a single column with a name such as "demand" becomes the weight,
    provided that at least two coordinates remain. Every doubtful choice gets a warning.
    ``has_several_lat_lon`` says that the table has several pairs of latitude and longitude.
    """
    warnings = []
    named_as_weights = vocabulary.find_certain_weights(numeric_columns) if weight is None else []
    other_column_count = len(numeric_columns) - len(named_as_weights)
    if len(named_as_weights) == 1 and other_column_count >= 2:
        weight = named_as_weights[0]
        weight_name = printable(numeric_columns[weight])
        warnings.append(
            f"{weight_name} is used as the weight. To make it a coordinate, list it in --columns."
        )

    coordinates = [column for column in numeric_columns if column != weight]
    _require_coordinates(coordinates, path)

    # Coordinates called "CustomerID" or "demand" are probably a mistake.
    doubtful_names = []
    for column in coordinates:
        name = numeric_columns[column]
        words = split_words(name)
        if (words and words[-1] == "id") or column in named_as_weights:
            doubtful_names.append(name)
    if doubtful_names:
        warnings.append(
            f"the coordinates include {format_names(doubtful_names)}. "
            "If that is wrong, choose the columns with --columns and --weights."
        )
    if has_several_lat_lon:
        warnings.append(
            "several latitudes and longitudes are treated as plain coordinates. "
            "For places on the globe, choose one pair with --columns."
        )
    return ColumnRoles(coordinates, weight, is_guess=True, warnings=warnings)


def _require_lat_lon(roles: ColumnRoles, names: list[str], path: Path) -> ColumnRoles:
    """Return ``roles`` with its two coordinates marked as latitude and longitude, for --globe."""
    if len(roles.coordinates) != 2:
        coordinate_names = [names[column] for column in roles.coordinates]
        listing = format_names(coordinate_names, _MAX_LISTED_COLUMNS)
        raise FacerepError(
            f"--globe takes two coordinates, but {printable(path)} has {len(coordinate_names)}: "
            f"{listing}. Choose latitude and longitude with --columns."
        )
    first, second = roles.coordinates
    if first == second:
        raise FacerepError(
            f"--globe takes two different columns, but '{printable(names[first])}' of "
            f"{printable(path)} was chosen twice. Choose latitude and longitude with --columns."
        )
    if roles.lat_lon:
        return roles
    names_by_column = {column: names[column] for column in roles.coordinates}
    return replace(roles, lat_lon=vocabulary.guess_lat_lon_order(names_by_column))


def _require_coordinates(coordinates: list[int], path: Path) -> None:
    if not coordinates:
        raise FacerepError(
            f"{printable(path)} has no column of coordinates. Choose them with --columns."
        )


def _find_lat_lon_pairs(table: Table, columns: dict[int, str]) -> list[LatLonColumns]:
    """Return the pairs of latitude and longitude among ``columns``.

    They are recognised by their names or, failing that, by cells such as "40.7 N" and "74.0 W".
    """
    named_pairs = vocabulary.find_named_lat_lon(columns)
    if named_pairs:
        return named_pairs
    latitudes = [column for column in columns if _all_in_hemispheres(table, column, NORTH_SOUTH)]
    longitudes = [column for column in columns if _all_in_hemispheres(table, column, EAST_WEST)]
    if len(latitudes) == len(longitudes) == 1:
        return [LatLonColumns(latitudes[0], longitudes[0])]
    return []


def _all_in_hemispheres(table: Table, column: int, hemispheres: Sequence[str]) -> bool:
    """Return whether every cell of a column is an angle with one of these letters, as "33.5 S"."""
    for row in table.rows:
        cell = row.cells[column]
        angle = parse_angle(cell) if is_clearly_angle(cell) else None
        if angle is None or angle.hemisphere not in hemispheres:
            return False
    return True


def _is_numeric_column(table: Table, column: int) -> bool:
    """Return whether a column is meant to hold numbers, and not labels.

    A column with a name such as "id" always holds labels. In any other, a single number is enough.
    Its other cells are then reported as faulty, which is safer than silently dropping a coordinate.
    A column also counts if all its filled cells are faulty numbers, such as "12 km" or "n/a".
    """
    if table.header:
        name = table.header[column]
        is_saved_index = column == 0 and not name  # row numbers, as pandas and R write them
        if is_saved_index or (name and is_label_name(name)):
            return False
    filled_cells = [row.cells[column] for row in table.rows if row.cells[column]]
    if not filled_cells:
        return False
    return any(map(is_number, filled_cells)) or all(map(is_meant_as_number, filled_cells))


def _without_columns(columns: dict[int, str], excluded: list[int]) -> dict[int, str]:
    excluded_set = set(excluded)
    return {column: name for column, name in columns.items() if column not in excluded_set}
