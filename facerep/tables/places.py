"""Whether a table's latitudes and longitudes can be taken as places on the globe."""

from facerep.basics.text import listed, shown
from facerep.errors import FacerepError
from facerep.solvers.solution import Matrix
from facerep.tables.angles import EAST_WEST, NORTH_SOUTH
from facerep.tables.headings import words
from facerep.tables.table import Table


def obstacle(names: list[str], places: Matrix, coordinates: int, norm: float) -> str | None:
    """What keeps ``places``, latitude first, in the plane."""
    (south, west), (north, east) = places.min(axis=0), places.max(axis=0)
    if coordinates > 2:
        return "there are other coordinates too"
    if norm != 2:
        return f"norm {norm:g} has no meaning on the globe"
    if {"rad", "radians"}.intersection(words(" ".join(names))):
        return "they are in radians, not degrees"
    if max(-south, north) > 90:
        return f"{shown(names[0])} reaches {max(south, north, key=abs):g}, beyond 90 degrees"
    if not (-180 <= west <= east <= 180 or 0 <= west <= east <= 360):
        return (
            f"{shown(names[1])} runs from {west:g} to {east:g}, not within -180 to 180 or 0 to 360"
        )
    return None


def hemisphere_columns(table: Table) -> dict[int, set[str]]:
    """A column of nothing but N and S and one of E and W, with their letters; or neither."""
    held = {
        index: {row.cells[index].upper() for row in table.rows}
        for index, cell in enumerate(table.rows[0].cells)
        if cell.upper() in tuple(NORTH_SOUTH + EAST_WEST)
    }
    north, east = ([i for i in held if held[i] <= set(pair)] for pair in (NORTH_SOUTH, EAST_WEST))
    return {index: held[index] for index in (north[0], east[0])} if north and east else {}


def check_no_hemisphere_columns(table: Table) -> None:
    """As labels, the letters of "33.9,S,18.4,E" would be dropped, and the signs with them."""
    columns = hemisphere_columns(table)
    if any(letters & {"S", "W"} for letters in columns.values()):
        raise FacerepError(
            f"{shown(table.path)}: {listed([table.names[index] for index in columns])} seem to "
            "hold the hemispheres. Put each letter in the cell of its number, as in 33.9 S, "
            "or use signs and remove these columns."
        )
