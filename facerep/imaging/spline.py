"""Thin-plate splines on the unit disc, held still on its rim. Points are complex numbers."""

import cv2
import numpy as np

from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels

_SLACK = 2e-5  # points that are nearer than about its root are moved as one
_PARTS = 1, 0.7, 0.45, 0.25  # of the way that is left
_STEP_AREA = 0.25  # the part of its area that a cell keeps in one step
_LEAST_AREA = 0.02  # and over all steps, or nearly
_NEAR = 0.1  # to a crushed cell: the points that are to blame
_BLOCK = 2**16  # numbers that stay in the cache


def bending(knots: Pixels, points: Pixels) -> Pixels:
    """How far a clamped plate yields to a load at each knot, at each point (Boggio's formula)."""
    x, y = (np.subtract.outer(axis(knots), axis(points).copy()) for axis in (np.real, np.imag))
    apart = x * x + y * y + 1e-12
    free = np.multiply.outer(*(np.maximum(1 - abs(z) ** 2, 0) for z in (knots, points)))
    yielding: Pixels = free - apart * cv2.log(1 + free / apart)
    return yielding


def spline(knots: Shape, moves: Shape, slack: Pixels, points: Shape) -> Shape:
    """At ``points``, the least bent displacement that is about ``moves`` at the ``knots``."""
    pulls = np.column_stack([moves.real, moves.imag])
    loads = np.linalg.solve(bending(knots, knots) + np.diag(slack), pulls).astype(np.float32)
    field, free, single = np.zeros_like(points), abs(points) < 1, knots.astype(np.complex64)
    count = free.sum() * len(knots) // _BLOCK + 1
    blocks = np.array_split(points[free].astype(np.complex64), count)
    field[free] = [1, 1j] @ np.hstack([loads.T @ bending(single, block) for block in blocks])
    return field


def warp_without_folding(grid: Shape, start: Shape, end: Shape) -> Shape:
    """The grid under a warp that takes ``start`` to ``end``, and never folds.

    One spline does for a mild change. Where that would crush a cell, the points go part of the
    way, and a new spline takes them on from there. Those that cannot arrive are let go.
    """
    slack, now = np.full(len(start), _SLACK), areas(grid)
    least = _LEAST_AREA * now
    while True:
        field = spline(start, end - start, slack, np.append(grid, start))
        moves = field[: grid.size].reshape(grid.shape)
        needed = np.clip(least, _STEP_AREA * now, (1 - _STEP_AREA) * now)
        for part in _PARTS:
            then = areas(grid + part * moves)
            if not (crushed := np.any(then < needed, axis=0)).any():
                grid, start, now = grid + part * moves, start + part * field[grid.size :], then
                if part == 1:
                    return grid
                break
        else:
            slack[abs(start[:, None] - grid[1:, 1:][crushed]).min(axis=1) < _NEAR] *= 10
        slack *= 2


def areas(grid: Shape) -> Pixels:
    """Of the parallelograms at the four corners of each cell; negative where the grid folds."""
    across, down = (np.diff(grid, axis=axis).astype(np.complex64) for axis in (1, 0))
    sides = [(a, b) for a in (across[:-1], across[1:]) for b in (down[:, :-1], down[:, 1:])]
    return np.array([a.real * b.imag - a.imag * b.real for a, b in sides])
