"""Warp a grid by thin-plate splines on the unit disc, without folding it.

Points and displacements are complex numbers, x + iy. The plate is clamped at the rim of the disc,
so nothing moves on or outside the rim. A *knot* is a point whose displacement is prescribed. Its
*slack* is its regularisation: the more it has, the further it may fall short, for a smoother warp.
A *cell* is the quadrilateral between four neighbouring points of the grid.
"""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels

_INITIAL_SLACK = 2e-5  # knots that are closer than about its square root move as one
_SLACK_GROWTH = 2  # the factor on every knot's slack after each attempt, so that the search ends
_BLAMED_SLACK_GROWTH = 10  # a further factor for the knots near a cell that blocks every step
_BLAME_RADIUS = 0.1  # disc radii; how near to that cell those knots are
_STEP_FRACTIONS = (1, 0.7, 0.45, 0.25)  # of the remaining displacement; tried in this order
_MIN_STEP_AREA = 0.25  # the fraction of its area that a cell must keep in any one step
_MIN_TOTAL_AREA = 0.02  # the fraction of its original area that a cell should keep over all steps
_SQUEEZED_STEP_AREA = 0.75  # the fraction that a cell near or below that limit must keep in a step
_MIN_SQUARED_DISTANCE = 1e-12  # keeps the logarithm finite at a knot itself
_BLOCK_SIZE = 2**16  # pairs of a knot and a point evaluated at a time, to stay in the CPU's cache


class _WarpStep(NamedTuple):
    """The outcome of moving a grid by a fraction of a displacement."""

    fraction: float
    grid: Shape
    areas: Pixels
    """The moved grid's `_corner_areas`."""
    crushed: NDArray[np.bool_]
    """For each cell, whether it has become too small."""


def warp_without_folding(grid: Shape, start: Shape, end: Shape) -> Shape:
    """Return the (H, W) points ``grid`` under a warp that takes the knots ``start`` to ``end``.

    One spline is enough for a mild change. If it would crush a cell (shrink it too much, or flip
    it), the grid and the knots move only part of the way, and a new spline continues from there.
    Each attempt raises the slack, which lets the spline miss the knots' goals by more. So the loop
    ends, and knots that cannot arrive without a fold stop short.
    """
    knots = start
    slack = np.full(len(knots), _INITIAL_SLACK)
    areas = _corner_areas(grid)  # Each cell's area, as measured at each of its four corners.
    overall_min_areas = _MIN_TOTAL_AREA * areas
    while True:
        grid_and_knots = np.append(grid, knots)
        moves = _spline_displacements(knots, end - knots, slack, points=grid_and_knots)
        grid_moves = moves[: grid.size].reshape(grid.shape)
        knot_moves = moves[grid.size :]

        step_min_areas = _min_areas_after_step(areas, overall_min_areas)
        step = _longest_step(grid, grid_moves, step_min_areas)
        if step.crushed.any():
            # Even the shortest step crushes a cell. Stay here, and loosen the knots near it.
            blamed = _is_near_cells(knots, grid, step.crushed)
            slack[blamed] *= _BLAMED_SLACK_GROWTH
        elif step.fraction == 1:
            return step.grid
        else:
            # Take the partial step, and fit a new spline for the rest of the way.
            grid = step.grid
            areas = step.areas
            knots = knots + step.fraction * knot_moves
        slack *= _SLACK_GROWTH


def _min_areas_after_step(areas: Pixels, overall_min_areas: Pixels) -> Pixels:
    """Return how small the cells, which now have ``areas``, may become in the next step.

    This is ``overall_min_areas``, the limit for the whole warp, clipped to fractions of ``areas``.
    The lower fraction keeps a large cell from collapsing in one step. The upper one lets a cell
    that has reached its limit still shrink a little, since it would otherwise block every step.
    """
    return np.clip(overall_min_areas, _MIN_STEP_AREA * areas, _SQUEEZED_STEP_AREA * areas)


def _longest_step(grid: Shape, moves: Shape, min_areas: Pixels) -> _WarpStep:
    """Move ``grid`` by the largest of a few fractions of ``moves`` that crushes no cell.

    ``min_areas`` is (4, H - 1, W - 1), with an area for each corner of each cell. A cell is crushed
    if it falls below that at any corner. If every fraction crushes some cell, the shortest step is
    returned, and its (H - 1, W - 1) mask ``crushed`` says which cells.
    """
    for fraction in _STEP_FRACTIONS:
        moved_grid = grid + fraction * moves
        areas = _corner_areas(moved_grid)
        crushed = np.asarray(np.any(areas < min_areas, axis=0))
        if not crushed.any():
            break
    return _WarpStep(fraction=fraction, grid=moved_grid, areas=areas, crushed=crushed)


def _is_near_cells(knots: Shape, grid: Shape, cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Return for each knot whether it is near any cell that the mask ``cells`` selects."""
    bottom_right_corners = grid[1:, 1:][cells]
    distances = abs(knots[:, None] - bottom_right_corners)
    return np.asarray(distances.min(axis=1) < _BLAME_RADIUS)


def _corner_areas(grid: Shape) -> Pixels:
    """Return the signed area that the two sides at each corner of each cell span.

    The result is (4, H - 1, W - 1) for an (H, W) grid. An area is negative where the grid folds.
    """
    horizontal_sides = np.diff(grid, axis=1).astype(np.complex64)
    vertical_sides = np.diff(grid, axis=0).astype(np.complex64)
    top, bottom = horizontal_sides[:-1], horizontal_sides[1:]
    left, right = vertical_sides[:, :-1], vertical_sides[:, 1:]
    corners = [(top, left), (top, right), (bottom, left), (bottom, right)]
    cross_products = [across.real * down.imag - across.imag * down.real for across, down in corners]
    return np.array(cross_products)


def _spline_displacements(knots: Shape, knot_moves: Shape, slack: Pixels, points: Shape) -> Shape:
    """Return the displacement at ``points`` of the spline that moves ``knots`` by ``knot_moves``.

    The spline is a sum of radial basis functions, one for each knot: the deflection of the plate
    under a load there. The loads solve (K + diag(slack)) @ loads = knot_moves, for x and for y,
    where K holds the deflections at the knots themselves.
    """
    system = plate_deflection(knots, knots) + np.diag(slack)
    moves_xy = np.column_stack([knot_moves.real, knot_moves.imag])
    loads = np.linalg.solve(system, moves_xy).astype(np.float32)  # (knots, 2)

    # For speed, the sum is taken in single precision, and for one block of points at a time.
    in_disc = abs(points) < 1
    knots_complex64 = knots.astype(np.complex64)
    disc_points = points[in_disc].astype(np.complex64)
    block_count = len(disc_points) * len(knots) // _BLOCK_SIZE + 1
    blocks = np.array_split(disc_points, block_count)
    block_moves_xy = [loads.T @ plate_deflection(knots_complex64, block) for block in blocks]
    x, y = np.hstack(block_moves_xy)  # (2, points in the disc)

    displacements = np.zeros_like(points)
    displacements[in_disc] = x + 1j * y
    return displacements


def plate_deflection(knots: Pixels, points: Pixels) -> Pixels:
    """Return how far a clamped disc yields at each point to a load at each knot: (knots, points).

    Both arguments are 1-D complex arrays. This is Boggio's formula for the Green's function, up to
    a constant factor. For a knot k and a point p, it is c - d log(1 + c / d), where d = |k - p|^2.
    The *clearance* c = (1 - |k|^2) (1 - |p|^2) is taken as 0 if either lies beyond the rim.
    """
    # The copies are contiguous, which makes the outer differences faster.
    dx = np.subtract.outer(knots.real, points.real.copy())
    dy = np.subtract.outer(knots.imag, points.imag.copy())
    squared_distance = dx * dx + dy * dy + _MIN_SQUARED_DISTANCE
    knot_clearance = np.maximum(1 - abs(knots) ** 2, 0)
    point_clearance = np.maximum(1 - abs(points) ** 2, 0)
    clearance = np.multiply.outer(knot_clearance, point_clearance)
    deflection: Pixels = clearance - squared_distance * cv2.log(1 + clearance / squared_distance)
    return deflection
