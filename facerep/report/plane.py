"""The figure of ``solve --plot``: the paper's figure 1, in the plane or on a map."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from facerep.io.tables.points.read import PointTable
from facerep.report.figures import BLUE, GREY, RED, chart, drawable
from facerep.solvers.globe.solve import EARTH_RADIUS, charted, place_of, vectors
from facerep.solvers.globe.sphere import walk
from facerep.solvers.solution import Matrix, Vector

_MOST_LABELS = 60
_MOST_SPOKES = 2000


def plot_solution(table: PointTable, x: Vector) -> Figure:
    """The points, each joined to the optimum. Area shows weight."""
    figure, axes = chart((6.4, 6.4 if table.globe else 5.6))
    if table.globe:
        _globe(axes, table, table.points[:, table.globe], x[table.globe])
    else:
        _points(axes, table, table.points, x)
        axes.set_xlabel(drawable(table.columns[0], 60), parse_math=False)
        axes.set_ylabel(drawable(table.columns[1], 60), parse_math=False)
        axes.margins(0.12)
        axes.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def _points(axes: Axes, table: PointTable, points: Matrix, x: Vector) -> None:
    few = len(points) <= _MOST_LABELS
    weights = np.ones(len(points)) if table.weights is None else table.weights
    spokes = [[point, x] for point in points[weights > 0][:_MOST_SPOKES]]
    axes.add_collection(LineCollection(spokes, color=GREY, linewidth=0.8 if few else 0.2))
    areas = (120 if few else 12) * (0.1 + weights / weights.max())
    axes.scatter(points[:, 0], points[:, 1], areas, BLUE, zorder=2, label="Points")
    axes.scatter(x[:1], x[1:], 220, RED, marker="*", zorder=3, label="Fermat-Weber point")
    if few and table.labels:
        for label, point in zip(table.labels, points, strict=True):
            # On the side away from the star, clear of the spoke.
            offset, side = ((0, -8), "top") if point[1] < x[1] else ((0, 7), "bottom")
            text = drawable(label, 24)
            axes.annotate(
                text,
                point,
                offset,
                textcoords="offset points",
                ha="center",
                va=side,
                parse_math=False,
            )


def _globe(axes: Axes, table: PointTable, places: Matrix, x: Vector) -> None:
    """A map centred on x, on which each spoke is a great circle at its true length."""
    points = _mapped(places, x)
    _points(axes, table, points, np.zeros(2))
    low, high = np.minimum(points.min(axis=0), 0), np.maximum(points.max(axis=0), 0)
    half = 0.66 * float((high - low).max()) or 100.0
    low, high = (low + high) / 2 - half, (low + high) / 2 + half
    _draw_lines(axes, _graticule(x, low, high), low, high)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(xlabel="Kilometres, true along each spoke", ylabel="Kilometres")
    axes.set_title(f"{_degrees(x[0], 'NS', 4)}, {_degrees(x[1], 'EW', 4)}", size=10)


def _graticule(x: Vector, low: Vector, high: Vector) -> list[tuple[str, Matrix]]:
    """Parallels and meridians at round values, over the map from ``low`` to ``high``."""
    spots = np.stack(np.meshgrid(*np.linspace(low, high, 25).T), axis=-1).reshape(-1, 2)
    seen = np.array([place_of(spot, x) for spot in walk(np.eye(3), spots / EARTH_RADIUS)])
    seen[:, 1] = x[1] + (seen[:, 1] - x[1] + 180) % 360 - 180
    (south, west), (north, east) = seen.min(axis=0), seen.max(axis=0)
    if east - west > 270:  # A pole is in sight.
        west, east = -180, 180
    parallels, meridians = _round_values(south, north, 6), _round_values(west, east, 8)
    parallels, meridians = parallels[abs(parallels) < 90], meridians[meridians < meridians[0] + 360]
    along = np.linspace(meridians[0], max(east, meridians[-1]), 721)
    up = np.linspace(max(south - (north - south), -90), min(north + (north - south), 90), 721)
    lines = [(_degrees(v, "NS"), np.broadcast_arrays(v, along)) for v in parallels]
    lines += [(_degrees(v, "EW"), np.broadcast_arrays(up, v)) for v in meridians]
    return [(label, _mapped(np.transpose(places), x)) for label, places in lines]


def _draw_lines(axes: Axes, lines: list[tuple[str, Matrix]], low: Vector, high: Vector) -> None:
    """Each is labelled where there is room: by preference at the edge, and to the lower left."""
    margin, labelled = 0.05 * (high - low), np.zeros((1, 2))
    for label, line in lines:
        # Towards the antipode, a line is stretched around the whole rim.
        line[np.linalg.norm(line, axis=1) > 0.93 * np.pi * EARTH_RADIUS] = np.nan
        axes.plot(*line.T, color="#e2e8f0", linewidth=0.8, zorder=0)
        free = (np.abs(line[:, None] - labelled) / margin / [1.8, 0.6]).max(axis=2).min(axis=1) > 1
        free &= ((line > low + margin) & (line < high - margin)).all(axis=1)
        if free.any():
            spots = line[free]
            inner = ((spots > low + 2 * margin) & (spots < high - 2 * margin)).all(axis=1)
            spot = spots[np.lexsort((spots.sum(axis=1), inner))[0]]
            axes.annotate(label, spot, color="#718096", size=7, ha="center", va="center", zorder=1)
            labelled = np.vstack([labelled, spot])


def _round_values(least: float, most: float, count: int) -> Vector:
    steps = [1, 1.5, 3, 4.5, 10] if most - least > 60 else [1, 2, 5, 10]
    return np.asarray(MaxNLocator(count, steps=steps).tick_values(least, most))


def _mapped(places: Matrix, centre: Vector) -> Matrix:
    return EARTH_RADIUS * charted(vectors(places, centre))


def _degrees(value: float, letters: str, decimals: int = 7) -> str:
    value = round((value + 180) % 360 - 180, decimals)
    return f"{abs(value):.10g}°{letters[int(value < 0)] if value % 180 else ''}"
