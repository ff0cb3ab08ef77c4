"""Algorithm 4 at s = 1, where the optimum is the weighted median of each coordinate."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from facerep.solvers.certificate import rounding
from facerep.solvers.nodes import Blocks, offsets, row_lengths
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import EPSILON, Vector


class _Split(NamedTuple):
    """How each coordinate's values lie around a threshold."""

    weight: Vector
    """Of the values up to the threshold."""
    below: Vector
    """The largest of those values."""
    above: Vector
    """The smallest of the others."""


def medians(problem: Problem) -> Iterator[Vector]:
    """Yield ever closer brackets' midpoints, the last being the medians themselves.

    This bisects all coordinates at once, a pass a step, and so needs no column in memory. The
    bracket's ends are data values: 8-bit data takes at most 8 steps. Where a whole interval is
    optimal, the answer is its midpoint.
    """
    endless = np.full(problem.nodes.shape[1], np.inf)
    low, high = _split(problem, -endless).above, _split(problem, endless).below
    noise = 4 * np.sqrt(len(problem.weights)) * EPSILON * problem.weight
    while True:
        middle = (low + high) / 2
        yield middle
        if not (undecided := low < high).any():
            return
        split = _split(problem, np.where(middle < high, middle, low))
        excess = split.weight - problem.weight / 2
        low = np.where(undecided & (excess < -noise), split.above, low)
        high = np.where(undecided & (excess > noise), split.below, high)
        tied = undecided & (np.abs(excess) <= noise)
        low[tied] = high[tied] = (split.below[tied] + split.above[tied]) / 2


def _split(problem: Problem, threshold: Vector) -> _Split:
    weight, below, above = zip(
        *problem.nodes.map(_split_share, problem.weights, threshold), strict=True
    )
    return _Split(np.sum(weight, axis=0), np.max(below, axis=0), np.min(above, axis=0))


def _split_share(blocks: Blocks, threshold: Vector) -> _Split:
    weight = np.zeros_like(threshold)
    below, above = weight - np.inf, weight + np.inf
    for rows, weights in blocks:
        under = rows <= threshold
        weight += np.dot(weights, under)
        np.maximum(below, np.where(under, rows, -np.inf).max(axis=0), out=below)
        np.minimum(above, np.where(under, np.inf, rows).min(axis=0), out=above)
    return _Split(weight, below, above)


def manhattan_pull(problem: Problem, x: Vector) -> Evaluation:
    """Evaluate ``x`` in the 1-norm, with the shortest subgradient in each coordinate."""
    shares = problem.nodes.map(_manhattan_share, problem.weights, x)
    distances, euclidean = np.concatenate([lengths for lengths, _ in shares], axis=1)
    balance, tied, cost = np.sum([sums for _, sums in shares], axis=0)
    gradient = np.sign(balance) * np.maximum(0, np.abs(balance) - tied)
    objective = float(problem.weights @ distances)
    # Coordinate j's optimum is within 2 cost_j / W of x_j, and f lies above its tangent.
    excess = 2 * float(np.abs(gradient) @ cost) / problem.weight
    return Evaluation(
        x=x,
        objective=objective,
        lower=max(0.0, objective - excess - rounding(objective, x.size)),
        slope=float(np.abs(gradient).max()),
        distances=distances,
        euclidean=euclidean,
        gradient=gradient,
        total=0.0,
        held=float(problem.weights[distances == 0].sum()),
        slack=0.0,
    )


def _manhattan_share(blocks: Blocks, x: Vector) -> tuple[Vector, Vector]:
    lengths, sums = [], np.zeros((3, x.size))
    for block, weights in offsets(blocks, x):
        sizes = np.abs(block)
        lengths.append([sizes.sum(axis=1), row_lengths(block)])
        sums[0] -= np.dot(weights, np.sign(block))
        sums[1] += np.dot(weights, block == 0)
        sums[2] += np.dot(weights, sizes)
    return np.concatenate(lengths, axis=1), sums
