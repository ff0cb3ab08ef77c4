"""Which columns are the coordinates, and which is the weight."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from facerep.errors import FacerepError
from facerep.io.tables.reading import headings
from facerep.io.tables.reading.angles import EAST_WEST, NORTH_SOUTH, angle_of, is_plainly_angle
from facerep.io.tables.reading.header import LABELS
from facerep.io.tables.reading.numbers import is_meant_as_number, is_number
from facerep.io.tables.reading.table import Table
from facerep.support.text import format_names, printable


@dataclass(frozen=True)
class Asked:
    """The user's choice, by name or by number from 1."""

    weights: str | None
    columns: Sequence[str] | None
    globe: bool = False


@dataclass(frozen=True)
class Roles:
    coordinates: list[int]
    weight: int | None
    place: tuple[int, int] | None = None
    """The columns of latitude and longitude, if both are coordinates."""
    named: bool = True
    """Whether the user or the header chose the coordinates."""
    warnings: list[str] = field(default_factory=list)

    @property
    def used(self) -> list[int]:
        return self.coordinates if self.weight is None else [*self.coordinates, self.weight]


def array_roles(names: list[str], asked: Asked, path: Path) -> Roles:
    weight = weight_column(names, asked.weights, path)
    others = [index for index in range(len(names)) if index != weight]
    chosen = find_columns(names, asked.columns, path) if asked.columns else others
    roles = Roles(_some(chosen, path), weight, named=bool(asked.columns))
    return _on_globe(roles, names, path) if asked.globe else roles


def table_roles(table: Table, asked: Asked) -> Roles:
    roles = _by_header(table, asked)
    return _on_globe(roles, table.names, table.path) if asked.globe else roles


def _on_globe(roles: Roles, names: list[str], path: Path) -> Roles:
    if len(roles.coordinates) != 2:
        raise FacerepError(
            f"--globe takes two coordinates, but {printable(path)} has {len(roles.coordinates)}: "
            f"{format_names([names[index] for index in roles.coordinates], 10)}. "
            "Choose latitude and longitude with --columns."
        )
    place = roles.place or headings.latitude_first({i: names[i] for i in roles.coordinates})
    return replace(roles, place=place)


def _by_header(table: Table, asked: Asked) -> Roles:
    names, path = table.names, table.path
    weight = weight_column(names, asked.weights, path)
    free = {index: name for index, name in enumerate(names) if index != weight}
    numeric = {index: name for index, name in free.items() if _holds_numbers(table, index)}
    if asked.columns:
        chosen = find_columns(names, asked.columns, path)
        places = _places(table, {index: names[index] for index in chosen})
        for index in chosen:
            numeric.pop(index, None)
        unused = [] if weight is not None else headings.named_weights(numeric, sure=True)
        warnings = [
            f"{printable(names[index])} is not used. To weigh by it, name it with --weights."
            for index in unused
        ]
        return Roles(chosen, weight, places[0] if len(places) == 1 else None, warnings=warnings)

    filled = {i: name for i, name in free.items() if i in numeric or _holds_angles(table, i)}
    places = _places(table, filled)
    place = places[0] if len(places) == 1 else None
    if not (chosen := sorted(place or headings.named_axes(filled))):
        return _unnamed_roles(names, numeric, weight, len(places), path)
    others = {index: name for index, name in numeric.items() if index not in chosen}
    if weight is None and len(usual := headings.named_weights(others, sure=False)) == 1:
        weight = usual[0]
    # An address or a date starts as a number does, but is plainly a label.
    left = [
        name
        for index, name in others.items()
        if index != weight and any(is_number(row.cells[index]) for row in table.rows)
    ]
    warning = (
        f"{format_names(left, 10)} {'is' if len(left) == 1 else 'are'} left out: the header names "
        f"{format_names([names[index] for index in chosen])} as the coordinates. "
        "Choose others with --columns, and a weight with --weights."
    )
    return Roles(chosen, weight, place, warnings=[warning] if left else [])


def _unnamed_roles(
    names: list[str], numeric: dict[int, str], weight: int | None, places: int, path: Path
) -> Roles:
    """Every column of numbers is a coordinate, except a weight."""
    warnings = []
    usual = headings.named_weights(numeric, sure=True) if weight is None else []
    if len(usual) == 1 and len(numeric) > 2:
        weight = usual[0]
        warnings.append(
            f"{printable(names[weight])} is the weight. For a coordinate, see --columns."
        )
    chosen = _some([index for index in numeric if index != weight], path)
    doubtful = [i for i in chosen if i in usual or headings.words(names[i])[-1:] == ["id"]]
    if doubtful:
        taken = format_names([names[index] for index in doubtful])
        warnings.append(f"the coordinates include {taken}. See --columns and --weights.")
    if places:
        warnings.append(
            "several latitudes and longitudes are taken as plain coordinates. "
            "For places on the globe, choose one pair with --columns."
        )
    return Roles(chosen, weight, named=False, warnings=warnings)


def weight_column(names: Sequence[str], asked: str | None, path: Path) -> int | None:
    """The column that is asked for, or else the one that is called just that."""
    if asked is not None:
        return find_columns(names, [asked], path)[0]
    found = [index for index, name in enumerate(names) if headings.is_plain_weight(name)]
    if len(found) > 1:
        raise FacerepError(f"{printable(path)} has several columns of weights. Rename all but one.")
    return found[0] if found else None


def _places(table: Table, columns: dict[int, str]) -> list[tuple[int, int]]:
    """Pairs of latitude and longitude, known by their headings or else by the letters in them."""
    if pairs := headings.named_places(columns):
        return pairs
    latitudes, longitudes = (
        [index for index in columns if _is_lettered(table, index, letters)]
        for letters in (NORTH_SOUTH, EAST_WEST)
    )
    return [(latitudes[0], longitudes[0])] if len(latitudes) == len(longitudes) == 1 else []


def _is_lettered(table: Table, index: int, letters: str) -> bool:
    cells = (row.cells[index] for row in table.rows)
    angles = (angle_of(cell) if is_plainly_angle(cell) else None for cell in cells)
    return all(angle and angle.hemisphere in tuple(letters) for angle in angles)


def _holds_angles(table: Table, index: int) -> bool:
    return angle_of(table.rows[0].cells[index]) is not None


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


def find_columns(names: Sequence[str], asked: Sequence[str], path: Path) -> list[int]:
    named: dict[str, list[int]] = {}
    for index, name in enumerate(names):
        named.setdefault(name.casefold(), []).append(index)

    def find(column: str) -> int:
        key = column.strip().casefold()
        found = named.get(key, [])
        if len(found) == 1:
            return found[0]
        if not found and key.isdecimal() and 1 <= int(key) <= len(names):
            return int(key) - 1
        raise FacerepError(
            f"{printable(path)} has {'several columns' if found else 'no column'} '{printable(column)}'. "
            f"Its columns are {format_names(names, 20)}; give a name, or a number from 1."
        )

    return [find(column) for column in asked]


def _some(coordinates: list[int], path: Path) -> list[int]:
    if not coordinates:
        raise FacerepError(
            f"{printable(path)} has no column of coordinates. Name some with --columns."
        )
    return coordinates
