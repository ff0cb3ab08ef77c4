"""Thin-plate splines on the unit disc, held still on its rim. Points are complex numbers."""

import cv2
import numpy as np
from scipy.linalg import solve

from facerep.align.geometry import Shape
from facerep.images.pixels import Pixels

_STIFFNESS = 2e-5  # points that are nearer than about its root are moved as one
_STIFFENING = 3  # from step to step, so that points which cannot arrive are given up
_LEAST_AREA = 0.25  # the part of its area that a cell keeps in one step
_BLOCK = 2**15  # numbers that stay in the cache


def bending(points: Pixels, knots: Pixels) -> Pixels:
    """How far a clamped plate yields at each point to a load at each knot (Boggio's formula)."""
    apart = np.subtract.outer(points.real, knots.real) ** 2
    apart += np.subtract.outer(points.imag, knots.imag) ** 2 + 1e-12
    free = np.multiply.outer(*(np.maximum(1 - abs(z) ** 2, 0) for z in (points, knots)))
    yielding: Pixels = free - apart * cv2.log(1 + free / apart)
    return yielding


def spline(knots: Shape, moves: Shape, stiffness: float, points: Shape) -> Shape:
    """At ``points``, the least bent displacement that is about ``moves`` at the ``knots``."""
    loads = solve(bending(knots, knots) + stiffness * np.eye(len(knots)), moves, assume_a="sym")
    forces = np.column_stack([loads.real, loads.imag]).astype(np.float32)
    free = abs(points) < 1
    blocks = np.array_split(
        points[free].astype(np.complex64), free.sum() * len(knots) // _BLOCK + 1
    )
    field = np.zeros_like(points)
    parts = [bending(block, knots.astype(np.complex64)) @ forces for block in blocks if len(block)]
    field[free] = np.concatenate(parts).view(np.complex64)[:, 0] if parts else 0
    return field


def carried(grid: Shape, start: Shape, end: Shape) -> Shape:
    """The grid under a warp that takes ``start`` to ``end``, and never folds.

    One spline does for a mild change. Where that would crush a cell, the points go part of the
    way, and a new spline takes them on from there.
    """
    stiffness, part = _STIFFNESS, 0.0
    while part < 1:
        field = spline(start, end - start, stiffness, np.append(grid, start))
        moves, least = field[: grid.size].reshape(grid.shape), _LEAST_AREA * areas(grid)
        part = 1
        while (areas(grid + part * moves) < least).any():
            part *= 0.75
        grid, start = grid + part * moves, start + part * field[grid.size :]
        stiffness *= _STIFFENING
    return grid


def areas(grid: Shape) -> Pixels:
    """Of the parallelograms at the four corners of each cell; negative where the grid folds."""
    across, down = np.diff(grid, axis=1).conj(), np.diff(grid, axis=0)
    sides = [(a, b) for a in (across[:-1], across[1:]) for b in (down[:, :-1], down[:, 1:])]
    return np.array([(a * b).imag for a, b in sides])
