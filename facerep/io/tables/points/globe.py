"""Check whether a table's coordinates can be, or seem to be, latitudes and longitudes.

``places`` is always an array of shape (points, 2), with the latitude and then the longitude in
degrees. An *axis* is the index of a column in an array of points.
"""

import numpy as np

from facerep.errors import FacerepError
from facerep.io.tables.points import vocabulary
from facerep.io.tables.reading.angles import EAST_WEST, NEGATIVE_HEMISPHERES, NORTH_SOUTH
from facerep.io.tables.reading.table import Table
from facerep.solvers.api import solve
from facerep.solvers.checks import checked_solver
from facerep.solvers.globe.solve import (
    EARTH_RADIUS,
    project_azimuthal,
    solve_on_globe,
    to_unit_vectors,
)
from facerep.solvers.solution import Matrix, Vector
from facerep.support.text import format_names, printable

MAX_LATITUDE = 90  # degrees

# --globe is suggested only if the answers in the plane and on the globe differ by both of these.
_MIN_ERROR_KM = 50
_MIN_RELATIVE_ERROR = 0.1  # of the mean distance from the answer to the places

# That comparison needs only rough answers, from a few of the places.
_MAX_TRIAL_PLACES = 500
_TRIAL_TOLERANCE = 1e-4
_MAX_TRIAL_ITERATIONS = 200


def reason_not_on_globe(
    names: list[str], places: Matrix, *, coordinate_count: int, norm: float
) -> str | None:
    """Return why ``places`` cannot be solved on the globe, as a clause, or None if they can.

    ``names`` are the names of the latitude's and the longitude's columns. ``coordinate_count``
    counts all the coordinates of the problem, and ``norm`` is its p-norm.
    """
    if coordinate_count > 2:
        return "there are other coordinates too"
    if norm != 2:
        return f"norm {norm:g} has no meaning on the globe"
    if vocabulary.suggests_radians(names):
        return "they are in radians, not degrees"

    latitude_name, longitude_name = map(printable, names)
    south, west = places.min(axis=0)
    north, east = places.max(axis=0)
    extreme_latitude = max(south, north, key=abs)  # the farthest from the equator, with its sign
    if abs(extreme_latitude) > MAX_LATITUDE:
        return f"{latitude_name} reaches {extreme_latitude:g}, beyond 90 degrees"
    fits_signed_range = -180 <= west <= east <= 180
    fits_eastward_range = 0 <= west <= east <= 360
    if not (fits_signed_range or fits_eastward_range):
        return (
            f"{longitude_name} runs from {west:g} to {east:g}, not within -180 to 180 or 0 to 360"
        )
    return None


def order_axes_by_range(points: Matrix, axes: list[int]) -> list[int]:
    """Return the supposed ``axes`` of latitude and longitude, swapped if the values demand it.

    They are swapped if the first goes beyond 90 degrees and the second does not.
    """
    first_axis, second_axis = axes
    first_extent = np.abs(points[:, first_axis]).max()
    second_extent = np.abs(points[:, second_axis]).max()
    if first_extent > MAX_LATITUDE and second_extent <= MAX_LATITUDE:
        return [second_axis, first_axis]
    return axes


def suggest_globe(names: list[str], points: Matrix, weights: Vector | None) -> str | None:
    """Return a warning that suggests --globe for points that are solved in the plane, or None.

    The warning is given if the two coordinates could be latitude and longitude, and solving on the
    globe would move the answer far. The answer is the weighted geometric median of the points.
    ``points`` has shape (points, 2), and ``names`` are the names of its two columns.
    """
    axes_by_name = vocabulary.guess_lat_lon_order(dict(enumerate(names)))
    axes = order_axes_by_range(points, list(axes_by_name))
    places = points[:, axes]
    lat_lon_names = [names[axis] for axis in axes]
    if not _could_be_degrees(lat_lon_names, places):
        return None

    error_km, mean_distance_km = _estimate_plane_error(places, weights)
    if error_km < max(_MIN_ERROR_KM, _MIN_RELATIVE_ERROR * mean_distance_km):
        return None
    latitude_name, longitude_name = map(printable, lat_lon_names)
    return (
        f"if {latitude_name} and {longitude_name} are latitude and longitude in degrees, this "
        f"answer is about {error_km:,.0f} km off, so use --globe. "
        "If they are not, use --plane to hide this warning."
    )


def _could_be_degrees(names: list[str], places: Matrix) -> bool:
    """Return whether the names and the values of two columns allow latitude and longitude."""
    # Whole numbers are assumed to be positions on a flat grid. The exception is longitudes over
    # 180 degrees apart, such as -179 and 179, which may be neighbours across the date line.
    are_whole_numbers = not np.any(places % 1)
    longitudes = places[:, 1]
    if are_whole_numbers and np.ptp(longitudes) <= 180:
        return False
    if vocabulary.suggests_lengths(names):
        return False
    return reason_not_on_globe(names, places, coordinate_count=2, norm=2) is None


def _estimate_plane_error(places: Matrix, weights: Vector | None) -> tuple[float, float]:
    """Return the error from treating degrees as plane coordinates, and a length to compare it to.

    The weighted geometric median is found roughly, both in the plane and on the globe. The error is
    the distance between the two answers. The length is the weighted mean distance from the answer
    on the globe to the places. Both are in kilometres.
    """
    # Only the ratios of the weights matter. Scaling them keeps their sum from overflowing.
    weights = np.ones(len(places)) if weights is None else weights / weights.max()
    if len(places) > _MAX_TRIAL_PLACES:
        places = _resample_by_weight(places, weights, _MAX_TRIAL_PLACES)
        weights = np.ones(_MAX_TRIAL_PLACES)

    in_plane = solve(places, weights, tol=_TRIAL_TOLERANCE, max_iter=_MAX_TRIAL_ITERATIONS)
    # `solve_on_globe` takes the settings as an object. These are the same as in the plane.
    solver = checked_solver(
        "weiszfeld", norm=2, tol=_TRIAL_TOLERANCE, max_iter=_MAX_TRIAL_ITERATIONS, stop="step"
    )
    on_globe = solve_on_globe(places, weights, solver)

    # A solution's ``x`` is its answer. On the globe, its objective is the weighted sum of the
    # distances from there, in kilometres.
    error_km = _great_circle_km(in_plane.x, on_globe.x)
    mean_distance_km = on_globe.objective / weights.sum()
    return error_km, mean_distance_km


def _great_circle_km(place: Vector, origin: Vector) -> float:
    """Return the distance in kilometres between two (latitude, longitude) pairs in degrees.

    ``place`` is drawn on an azimuthal equidistant map centred on ``origin``. On such a map, a
    point's distance from the centre is its great-circle angle from there.
    """
    unit_vector = to_unit_vectors(place[np.newaxis], origin=origin)  # shape (1, 3)
    point_on_map = project_azimuthal(unit_vector)  # shape (1, 2): east and north, in radians
    angle_radians = float(np.linalg.norm(point_on_map))
    return EARTH_RADIUS * angle_radians


def _resample_by_weight(places: Matrix, weights: Vector, count: int) -> Matrix:
    """Return ``count`` places, picked in proportion to their weights by systematic resampling."""
    evenly_spaced_fractions = (np.arange(count) + 0.5) / count
    # With the weights laid end to end, each mark picks the place on whose weight it falls.
    marks = evenly_spaced_fractions * weights.sum()
    picked_rows = np.searchsorted(weights.cumsum(), marks)
    return np.asarray(places[picked_rows])


def find_hemisphere_columns(table: Table) -> dict[int, set[str]]:
    """Find a column of only N and S and a column of only E and W, as in "33.9,S,18.4,E".

    Return the letters that occur in each, by column index. The result is empty unless both exist.
    """
    letters_by_column = {}
    for column, first_cell in enumerate(table.rows[0].cells):
        if first_cell.upper() in NORTH_SOUTH + EAST_WEST:
            letters_by_column[column] = {row.cells[column].upper() for row in table.rows}

    def first_column_with_only(hemispheres: tuple[str, str]) -> int | None:
        for column, letters in letters_by_column.items():
            if letters.issubset(hemispheres):
                return column
        return None

    north_south = first_column_with_only(NORTH_SOUTH)
    east_west = first_column_with_only(EAST_WEST)
    if north_south is None or east_west is None:
        return {}
    return {column: letters_by_column[column] for column in (north_south, east_west)}


def refuse_hemisphere_columns(table: Table) -> None:
    """Raise an error if an S or a W stands in a column of its own, as in "33.9,S,18.4,E".

    Such a column would be ignored as a label, and the coordinate would lose its sign.
    """
    letters_by_column = find_hemisphere_columns(table)
    all_letters = {letter for letters in letters_by_column.values() for letter in letters}
    if all_letters.intersection(NEGATIVE_HEMISPHERES):
        names = [table.names[column] for column in letters_by_column]
        raise FacerepError(
            f"{printable(table.path)}: {format_names(names)} seem to hold the hemispheres. "
            "Put each letter in the cell of its number, as in 33.9 S, "
            "or use signs and remove these columns."
        )
