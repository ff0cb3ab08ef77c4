"""The map behind ``solve --plot`` on the globe, with its graticule of parallels and meridians.

The projection is azimuthal equidistant: distances and bearings from its centre are true. A *place*
is a latitude and a longitude in degrees. A *point* is x and y on the map, in kilometres from the
centre. The visible part of the map is the box from the point ``low`` to the point ``high``.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from facerep.report.style import GRID_COLOUR, GRID_LABEL_COLOUR
from facerep.solvers.globe.solve import EARTH_RADIUS, project_azimuthal, to_place, to_unit_vectors
from facerep.solvers.globe.sphere import exponential_map
from facerep.solvers.solution import Matrix, Vector

_PROBES_PER_SIDE = 25  # of the grid of points that finds which places are visible
_POINTS_PER_LINE = 721
_MAX_PARALLELS = 6
_MAX_MERIDIANS = 8
_POLAR_LONGITUDE_SPAN = 270  # degrees; a map that shows more longitudes than this shows a pole
_WIDE_SPAN = 60  # degrees; over a wider span, lines fall on multiples of 15 degrees or the like
# Kilometres. Nearer to the antipode, the projection stretches a line around the whole rim.
_MAX_LINE_DISTANCE = 0.93 * np.pi * EARTH_RADIUS
_LABEL_MARGIN = 0.05  # kept clear of labels along the edges, as a fraction of the map's side
_LABEL_SIZE_IN_MARGINS = [1.8, 0.6]  # width and height


class GraticuleLine(NamedTuple):
    """A parallel or a meridian, as (n, 2) points on the map."""

    label: str
    points: Matrix


class DegreeBounds(NamedTuple):
    south: float
    north: float
    west: float
    east: float


def project(places: Matrix, centre: Vector) -> Matrix:
    """Return the (n, 2) points at which (n, 2) places lie on the map around ``centre``."""
    unit_vectors = to_unit_vectors(places, origin=centre)
    points_in_radians = project_azimuthal(unit_vectors)
    return EARTH_RADIUS * points_in_radians


def format_degrees(value: float, hemispheres: str, decimals: int = 7) -> str:
    """Format an angle as in "74.01°W". ``hemispheres`` is "NS" or "EW": positive, then negative."""
    wrapped = (value + 180) % 360 - 180  # from -180 to 180
    rounded = round(wrapped, decimals)
    if rounded % 180 == 0:  # 0 and 180 degrees belong to neither hemisphere.
        hemisphere = ""
    elif rounded > 0:
        hemisphere = hemispheres[0]
    else:
        hemisphere = hemispheres[1]
    return f"{abs(rounded):.10g}°{hemisphere}"  # without trailing zeros


def draw_graticule(axes: Axes, centre: Vector, low: Vector, high: Vector) -> None:
    """Draw the parallels and meridians in view, and label each one where there is room."""
    # The points that a new label must avoid: earlier labels, and the marker at the map's centre.
    occupied = np.zeros((1, 2))
    for label, points in _graticule_lines(centre, low, high):
        is_too_far = np.linalg.norm(points, axis=1) > _MAX_LINE_DISTANCE
        points[is_too_far] = np.nan  # matplotlib leaves a gap in the line there.
        axes.plot(points[:, 0], points[:, 1], color=GRID_COLOUR, linewidth=0.8, zorder=0)
        position = _label_position(points, occupied, low, high)
        if position is not None:
            x, y = position
            axes.annotate(
                label, (x, y), color=GRID_LABEL_COLOUR, size=7, ha="center", va="center", zorder=1
            )
            occupied = np.vstack([occupied, position])


def _graticule_lines(centre: Vector, low: Vector, high: Vector) -> list[GraticuleLine]:
    """Return parallels and meridians at round values that cover the visible box."""
    south, north, west, east = _visible_bounds(centre, low, high)
    parallels = _round_degrees(south, north, _MAX_PARALLELS)
    parallels = parallels[abs(parallels) < 90]  # At a pole, a parallel is a single point.
    meridians = _round_degrees(west, east, _MAX_MERIDIANS)
    meridians = meridians[meridians < meridians[0] + 360]  # None is drawn twice.

    # Each parallel runs from the first meridian to the last, or on to the box's east end if the
    # meridian there was dropped as a repeat.
    longitudes = np.linspace(meridians[0], max(east, meridians[-1]), _POINTS_PER_LINE)
    # Each meridian runs well past the visible latitudes, so that it reaches the edges of the box.
    overshoot = north - south
    lowest = max(south - overshoot, -90)
    highest = min(north + overshoot, 90)
    latitudes = np.linspace(lowest, highest, _POINTS_PER_LINE)

    lines = []
    for latitude in parallels:
        places = np.column_stack([np.full(_POINTS_PER_LINE, latitude), longitudes])
        lines.append(GraticuleLine(format_degrees(latitude, "NS"), project(places, centre)))
    for longitude in meridians:
        places = np.column_stack([latitudes, np.full(_POINTS_PER_LINE, longitude)])
        lines.append(GraticuleLine(format_degrees(longitude, "EW"), project(places, centre)))
    return lines


def _visible_bounds(centre: Vector, low: Vector, high: Vector) -> DegreeBounds:
    """Return the range of latitudes and longitudes in the box, by unprojecting a grid of points."""
    diagonal = np.linspace(low, high, _PROBES_PER_SIDE)  # (probes, 2)
    xs, ys = diagonal.T
    points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    # Undo the projection: walk from the centre along a great circle, by each point's direction and
    # distance. That gives unit vectors in the centre's own axes (east, north, up).
    local_axes = np.eye(3)
    unit_vectors = exponential_map(local_axes, steps=points / EARTH_RADIUS)
    places = np.array([to_place(vector, origin=centre) for vector in unit_vectors])
    latitudes, longitudes = places.T

    # Keep the longitudes within 180 degrees of the centre's, so the date line makes no jump.
    centre_longitude = centre[1]
    longitudes = centre_longitude + (longitudes - centre_longitude + 180) % 360 - 180
    west = longitudes.min()
    east = longitudes.max()
    if east - west > _POLAR_LONGITUDE_SPAN:  # A pole is in view, and so is every longitude.
        west = -180
        east = 180
    return DegreeBounds(latitudes.min(), latitudes.max(), west, east)


def _round_degrees(first: float, last: float, max_intervals: int) -> Vector:
    """Return evenly spaced round values that cover the range from ``first`` to ``last``."""
    # The spacing is one of these times a power of ten. A wide span gets 15, 30 or 45 degrees.
    steps = [1, 1.5, 3, 4.5, 10] if last - first > _WIDE_SPAN else [1, 2, 5, 10]
    return np.asarray(MaxNLocator(max_intervals, steps=steps).tick_values(first, last))


def _label_position(points: Matrix, occupied: Matrix, low: Vector, high: Vector) -> Vector | None:
    """Choose the point of a line at which to label it, or None if there is no room.

    The label must be inside the box and clear of the ``occupied`` points. Points near an edge are
    preferred, and among those the one furthest to the lower left.
    """
    margin = _LABEL_MARGIN * (high - low)
    offsets = np.abs(points[:, None] - occupied)  # (point, occupied point, x or y)
    offsets_in_margins = offsets / margin
    offsets_in_labels = offsets_in_margins / _LABEL_SIZE_IN_MARGINS
    # Two labels are apart if they differ by more than a label's size in x or in y.
    is_apart = offsets_in_labels.max(axis=2) > 1
    is_clear = is_apart.all(axis=1)
    candidates = points[is_clear & _is_within(points, low + margin, high - margin)]
    if len(candidates) == 0:
        return None
    is_interior = _is_within(candidates, low + 2 * margin, high - 2 * margin)
    towards_upper_right = candidates.sum(axis=1)
    # lexsort goes by its last key first: points near an edge lead, then those of lowest x + y.
    ranking = np.lexsort((towards_upper_right, is_interior))
    return np.asarray(candidates[ranking[0]])


def _is_within(points: Matrix, low: Vector, high: Vector) -> NDArray[np.bool_]:
    return np.asarray(((points > low) & (points < high)).all(axis=1))
