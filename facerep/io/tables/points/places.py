"""Whether a table's latitudes and longitudes can be taken as places on the globe."""

import numpy as np

from facerep.errors import FacerepError
from facerep.io.tables.reading.angles import EAST_WEST, NORTH_SOUTH
from facerep.io.tables.reading.headings import latitude_first, names_lengths, words
from facerep.io.tables.reading.table import Table
from facerep.solvers.api import solve
from facerep.solvers.checks import checked_solver
from facerep.solvers.globe.solve import EARTH_RADIUS, charted, solve_on_globe, vectors
from facerep.solvers.solution import Matrix, Vector
from facerep.support.text import format_names, printable

# An answer in the plane is far off beyond both: kilometres, and a part of the mean distance.
_FAR, _FAR_PART = 50, 0.1
# A hint needs only rough answers, from few points.
_SAMPLE, _TOL, _MAX_ITER = 500, 1e-4, 200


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
        return f"{printable(names[0])} reaches {max(south, north, key=abs):g}, beyond 90 degrees"
    if not (-180 <= west <= east <= 180 or 0 <= west <= east <= 360):
        return f"{printable(names[1])} runs from {west:g} to {east:g}, not within -180 to 180 or 0 to 360"
    return None


def by_range(points: Matrix, axes: list[int]) -> list[int]:
    """The ``axes`` of latitude and longitude, swapped if only then the latitudes are possible."""
    latitude, longitude = (np.abs(points[:, axis]).max() for axis in axes)
    return axes[::-1] if latitude > 90 >= longitude else axes


def hint(names: list[str], points: Matrix, weights: Vector | None) -> str | None:
    """For two coordinates that may be degrees, and then have quite another answer."""
    axes = by_range(points, list(latitude_first(dict(enumerate(names)))))
    places, (latitude, longitude) = points[:, axes], (names[axis] for axis in axes)
    # Whole numbers are a grid, unless they lie on both sides of the date line.
    whole = not (places % 1).any() and np.ptp(places[:, 1]) <= 180
    if whole or names_lengths(names) or obstacle([latitude, longitude], places, 2, 2):
        return None
    weights = np.ones(len(places)) if weights is None else weights / weights.max()
    if len(places) > _SAMPLE:
        shares = (np.arange(_SAMPLE) + 0.5) / _SAMPLE * weights.sum()
        places, weights = places[np.searchsorted(weights.cumsum(), shares)], np.ones(_SAMPLE)
    flat = solve(places, weights, tol=_TOL, max_iter=_MAX_ITER)
    curved = solve_on_globe(
        places, weights, checked_solver("weiszfeld", 2, _TOL, _MAX_ITER, "step")
    )
    off = EARTH_RADIUS * float(np.linalg.norm(charted(vectors(flat.x[None], curved.x))))
    if off < max(_FAR, _FAR_PART * curved.objective / weights.sum()):
        return None
    return (
        f"if {printable(latitude)} and {printable(longitude)} are latitude and longitude in degrees, this "
        f"answer is about {off:,.0f} km off: give --globe. If they are not, give --plane."
    )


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
            f"{printable(table.path)}: {format_names([table.names[index] for index in columns])} seem to "
            "hold the hemispheres. Put each letter in the cell of its number, as in 33.9 S, "
            "or use signs and remove these columns."
        )
