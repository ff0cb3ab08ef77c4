"""The paper's algorithm 4 in the 1-norm: the optimum is the weighted median of each coordinate.

The nodes (input points) are read in passes. A kernel reads one share of the nodes, a block of rows
at a time, and the shares' results are then combined.

Each coordinate is a problem of its own. A split of its values at a threshold gives the weight of
those up to the threshold, and the nearest value on each side. At a point x, its imbalance is the
weight of the values below x minus that of the values above, its tied weight is that of the values
equal to x, and its cost is its part of the objective.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from facerep.solvers.certificate import rounding_error
from facerep.solvers.nodes import Blocks, offsets_from, row_lengths
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import EPSILON, Vector

# The rounding in a sum of n weights is taken to be this many times sqrt(n) * EPSILON of the total.
ROUNDING_SAFETY_FACTOR = 4


class _ThresholdSplit(NamedTuple):
    """How the nodes' values lie around a threshold. Each field has one entry a coordinate."""

    weight_below: Vector
    """The total weight of the values up to and including the threshold."""
    largest_below: Vector
    """The largest of those values."""
    smallest_above: Vector
    """The smallest of the other values."""


class _ManhattanSums(NamedTuple):
    """One share's part of an evaluation at x. The last three fields have one entry a coordinate."""

    distances: Vector
    """From x to each node, in the 1-norm."""
    euclidean_distances: Vector
    imbalance: Vector
    """The weight of the nodes below x, minus that of the nodes above."""
    tied_weight: Vector
    """The weight of the nodes that equal x in this coordinate."""
    cost: Vector
    """This coordinate's part of the objective."""


def bisect_medians(problem: Problem) -> Iterator[Vector]:
    """Yield the midpoints of ever closer brackets around the medians. The last is exact.

    This bisects all coordinates at once, with one pass a step, and so never needs a whole column
    in memory. The ends of a bracket are data values, so 8-bit data takes at most 8 steps. Where a
    whole interval is optimal, the answer is its midpoint.
    """
    count, dimension = problem.nodes.shape
    # The first brackets run from each coordinate's smallest value to its largest. Those are the
    # nearest values above minus infinity, and below infinity.
    infinity = np.full(dimension, np.inf)
    low = _split_at(problem, -infinity).smallest_above
    high = _split_at(problem, infinity).largest_below
    # A sum of weights that is this close to half of the total counts as exactly half.
    weight_rounding = ROUNDING_SAFETY_FACTOR * np.sqrt(count) * EPSILON * problem.total_weight
    while True:
        middle = (low + high) / 2
        yield middle
        is_open = low < high  # The coordinates whose median is not yet found.
        if not is_open.any():
            return

        # Values equal to the threshold count as below it, so a threshold of `high` would split
        # nothing. Between neighbouring floats the middle may round up to that; use `low` then.
        split = _split_at(problem, np.where(middle < high, middle, low))
        # The median is on the side that has more than half of the weight.
        excess_below = split.weight_below - problem.total_weight / 2
        low = np.where(is_open & (excess_below < -weight_rounding), split.smallest_above, low)
        high = np.where(is_open & (excess_below > weight_rounding), split.largest_below, high)

        # With half on each side, close the bracket midway between the two sides.
        is_balanced = is_open & (np.abs(excess_below) <= weight_rounding)
        medians = (split.largest_below[is_balanced] + split.smallest_above[is_balanced]) / 2
        low[is_balanced] = medians
        high[is_balanced] = medians


def _split_at(problem: Problem, threshold: Vector) -> _ThresholdSplit:
    """Return how all the nodes lie around ``threshold``, from one pass."""
    shares = problem.nodes.map(_split_kernel, problem.weights, threshold)
    return _ThresholdSplit(
        weight_below=np.sum([share.weight_below for share in shares], axis=0),
        largest_below=np.max([share.largest_below for share in shares], axis=0),
        smallest_above=np.min([share.smallest_above for share in shares], axis=0),
    )


def _split_kernel(blocks: Blocks, threshold: Vector) -> _ThresholdSplit:
    """Return how one share of the nodes lies around ``threshold``."""
    weight_below = np.zeros_like(threshold)
    largest_below = np.full_like(threshold, -np.inf)
    smallest_above = np.full_like(threshold, np.inf)
    for rows, weights in blocks:
        is_below = rows <= threshold
        weight_below += np.dot(weights, is_below)
        np.maximum(largest_below, np.where(is_below, rows, -np.inf).max(axis=0), out=largest_below)
        np.minimum(smallest_above, np.where(is_below, np.inf, rows).min(axis=0), out=smallest_above)
    return _ThresholdSplit(weight_below, largest_below, smallest_above)


def evaluate_manhattan(problem: Problem, x: Vector) -> Evaluation:
    """Evaluate the objective f at ``x`` in the 1-norm, with the shortest subgradient g.

    In coordinate j, f has the slope imbalance_j. Nodes that tie with x there put a kink in f, and
    allow any slope within tied_weight_j of that. Of these slopes, g_j is the nearest to zero.

    The lower bound is f - sum of |g_j| * 2 cost_j / W, where W is the total weight. By the triangle
    inequality, the optimal x_j is at most 2 cost_j / W away. By convexity, f falls no faster than
    |g_j| on the way there.
    """
    shares = problem.nodes.map(_manhattan_kernel, problem.weights, x)
    distances = np.concatenate([share.distances for share in shares])
    imbalance = sum(share.imbalance for share in shares)
    tied_weight = sum(share.tied_weight for share in shares)
    cost = np.asarray(sum(share.cost for share in shares))

    subgradient = np.sign(imbalance) * np.maximum(0, np.abs(imbalance) - tied_weight)
    objective = float(problem.weights @ distances)
    max_decrease = 2 * float(np.abs(subgradient) @ cost) / problem.total_weight
    return Evaluation(
        x=x,
        objective=objective,
        lower_bound=max(0.0, objective - max_decrease - rounding_error(objective, x.size)),
        subgradient_norm=float(np.abs(subgradient).max()),  # The dual of the 1-norm.
        distances=distances,
        euclidean_distances=np.concatenate([share.euclidean_distances for share in shares]),
        gradient=subgradient,
        curvature=0.0,  # The objective is piecewise linear.
        weight_at_x=float(problem.weights[distances == 0].sum()),
        smoothing_gap=0.0,
    )


def _manhattan_kernel(blocks: Blocks, x: Vector) -> _ManhattanSums:
    """Return one share's distances from ``x``, and its weighted sums for each coordinate."""
    distances = []
    euclidean_distances = []
    imbalance = np.zeros(x.size)
    tied_weight = np.zeros(x.size)
    cost = np.zeros(x.size)
    for offsets, weights in offsets_from(blocks, x):  # Each row is a node minus x.
        magnitudes = np.abs(offsets)
        distances.append(magnitudes.sum(axis=1))
        euclidean_distances.append(row_lengths(offsets))
        imbalance -= np.dot(weights, np.sign(offsets))  # A value below x has the sign -1.
        tied_weight += np.dot(weights, offsets == 0)
        cost += np.dot(weights, magnitudes)
    return _ManhattanSums(
        np.concatenate(distances), np.concatenate(euclidean_distances), imbalance, tied_weight, cost
    )
