"""The figure of ``solve --plot``: the paper's figure 1, in the plane or on a map.

Each input point is joined to the optimum by a line, called a spoke. For places on the globe,
``table.globe`` lists the two columns that hold the latitude and the longitude, in that order.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from facerep.io.tables.points.read import PointTable
from facerep.report.graticule import draw_graticule, format_degrees, project
from facerep.report.style import BLUE, GREY, RED, drawable_text, new_chart
from facerep.solvers.solution import Matrix, Vector

_MAX_LABELLED_POINTS = 60  # a larger table gets small dots, thin spokes and no labels
_MAX_SPOKES = 2000  # more would only blacken the figure
_MAX_AXIS_TITLE_LENGTH = 60  # characters
_MAX_POINT_LABEL_LENGTH = 24  # characters
_MAP_HALF_SIDE = 0.66  # as a fraction of the points' extent, which leaves a margin around them
_SINGLE_PLACE_HALF_SIDE = 100.0  # kilometres, when all the places coincide

# Marker sizes, in matplotlib's square points.
_LARGE_DOT_AREA = 120
_SMALL_DOT_AREA = 12
_STAR_AREA = 220


def plot_solution(table: PointTable, optimum: Vector) -> Figure:
    """Draw the table's points around ``optimum``, whose coordinates are in the table's order."""
    if table.globe:
        figure, axes = new_chart((6.4, 6.4))
        _draw_on_map(axes, table, table.points[:, table.globe], optimum[table.globe])
    else:
        figure, axes = new_chart((6.4, 5.6))
        _draw_in_plane(axes, table, optimum)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def _draw_in_plane(axes: Axes, table: PointTable, optimum: Vector) -> None:
    """Draw the points on two axes of equal scale, which are named after the table's columns."""
    _draw_points(axes, table, table.points, optimum)
    axes.set_xlabel(drawable_text(table.columns[0], _MAX_AXIS_TITLE_LENGTH), parse_math=False)
    axes.set_ylabel(drawable_text(table.columns[1], _MAX_AXIS_TITLE_LENGTH), parse_math=False)
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")


def _draw_on_map(axes: Axes, table: PointTable, places: Matrix, optimum: Vector) -> None:
    """Draw a map centred on the optimum, where each spoke is a great circle at its true length.

    ``places`` and ``optimum`` are latitudes and longitudes in degrees.
    """
    points = project(places, centre=optimum)
    _draw_points(axes, table, points, optimum=np.zeros(2))
    low, high = _square_around(points)
    draw_graticule(axes, optimum, low, high)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(xlabel="Kilometres, true along each spoke", ylabel="Kilometres")
    latitude = format_degrees(optimum[0], "NS", decimals=4)
    longitude = format_degrees(optimum[1], "EW", decimals=4)
    axes.set_title(f"{latitude}, {longitude}", size=10)


def _square_around(points: Matrix) -> tuple[Vector, Vector]:
    """Return the lower left and upper right corners of a square around the points and (0, 0)."""
    low = np.minimum(points.min(axis=0), 0)
    high = np.maximum(points.max(axis=0), 0)
    extent = float((high - low).max())
    half_side = _MAP_HALF_SIDE * extent if extent else _SINGLE_PLACE_HALF_SIDE
    middle = (low + high) / 2
    return middle - half_side, middle + half_side


def _draw_points(axes: Axes, table: PointTable, points: Matrix, optimum: Vector) -> None:
    """Draw the spokes, a dot for each point whose area shows its weight, and the optimum's star.

    ``points`` is (n, 2), in the axes' coordinates. The table gives only their weights and labels.
    """
    is_small_table = len(points) <= _MAX_LABELLED_POINTS
    weights = np.ones(len(points)) if table.weights is None else table.weights
    points_with_weight = points[weights > 0]
    spokes = [[point, optimum] for point in points_with_weight[:_MAX_SPOKES]]
    axes.add_collection(
        LineCollection(spokes, color=GREY, linewidth=0.8 if is_small_table else 0.2)
    )

    relative_areas = 0.1 + weights / weights.max()  # A point of weight 0 is still visible.
    areas = (_LARGE_DOT_AREA if is_small_table else _SMALL_DOT_AREA) * relative_areas
    axes.scatter(points[:, 0], points[:, 1], s=areas, c=BLUE, zorder=2, label="Points")
    x, y = optimum
    axes.scatter([x], [y], s=_STAR_AREA, c=RED, marker="*", zorder=3, label="Fermat-Weber point")
    if is_small_table and table.labels:
        for label, point in zip(table.labels, points, strict=True):
            _draw_label(axes, label, point, optimum)


def _draw_label(axes: Axes, label: str, point: Vector, optimum: Vector) -> None:
    """Write the label above or below its point, on the side away from the spoke."""
    x, y = point
    is_below = y < optimum[1]
    axes.annotate(
        drawable_text(label, _MAX_POINT_LABEL_LENGTH),
        xy=(x, y),
        xytext=(0, -8) if is_below else (0, 7),
        textcoords="offset points",
        ha="center",
        va="top" if is_below else "bottom",
        parse_math=False,
    )
