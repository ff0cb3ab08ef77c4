"""The one case with many optima: nodes on a line, with half of the weight on each side of a gap.

Every point of the segment that spans the gap is optimal, and an iteration would end wherever
rounding left it. The answer is the middle of that segment, by definition.

The nodes are the problem's input points, and ``nodes.node(i)`` is one of them. A pass over all of
them (``nodes.map``) is costly. It calls a function on each share of the nodes, which arrives as
blocks of rows with their weights. `offsets_from` subtracts a point from the rows of each block.
"""

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.nodes import Blocks, Nodes, distances_from, offsets_from, row_lengths
from facerep.solvers.problem import Problem
from facerep.solvers.solution import EPSILON, Vector

# Computed weights that are meant to be equal differ by less than this fraction of the total.
WEIGHT_TOLERANCE = 1e-12
# A node counts as on a line within this distance, as a fraction of the size of the coordinates.
LINE_TOLERANCE = 16 * EPSILON
# Nodes are projected onto a line twice: the second time removes the rounding error of the first.
PROJECTION_ROUNDS = 2


def middle_of_optimal_segment(problem: Problem) -> Vector | None:
    """Return the middle of the segment of optima, or None if the optimum is a single point.

    Along a line of nodes, the objective's slope is the weight behind minus the weight ahead. So it
    is flat in a gap between neighbouring nodes that has half of the weight on each side. Equal
    weights at 0, 1, 3 and 9 make all of 1 to 3 optimal, and the result is 2.
    """
    order = _order_along_line(problem)
    if order is None:
        return None
    # Gap k lies between the nodes order[k] and order[k + 1].
    weight_before_gap = np.cumsum(problem.weights[order])[:-1]
    imbalance = np.abs(weight_before_gap - problem.total_weight / 2)
    balanced_gaps = np.flatnonzero(imbalance <= WEIGHT_TOLERANCE * problem.total_weight)
    if not balanced_gaps.size:
        return None
    # Several gaps in a row are balanced if the nodes between them weigh next to nothing.
    first_end = problem.nodes.node(order[balanced_gaps[0]])
    last_end = problem.nodes.node(order[balanced_gaps[-1] + 1])
    return (first_end + last_end) / 2


def _order_along_line(problem: Problem) -> NDArray[np.intp] | None:
    """Return the nodes' indices in order along their line; None if there is no such line."""
    nodes = problem.nodes
    origin = nodes.node(0)
    if _sample_is_off_line(nodes, origin):
        return None
    distances = distances_from(nodes, origin)
    if not distances.any():  # All nodes are at one point.
        return None
    # If there is a line, it runs through the first node and the node farthest from that.
    farthest = nodes.node(int(distances.argmax()))
    shares = nodes.map(_positions_on_line, problem.weights, origin, farthest)
    positions = np.concatenate(shares)
    if np.isnan(positions).any():  # Some node is off the line.
        return None
    return np.argsort(positions)


def _sample_is_off_line(nodes: Nodes, origin: Vector) -> bool:
    """Return whether three nodes are not on one line, so that no line can hold all nodes.

    The three are ``origin`` (the first node), the middle node and the last node. This settles
    nearly every problem without a pass over all the nodes.
    """
    count = nodes.shape[0]
    sample = np.array([nodes.node(count // 2), nodes.node(count - 1)])
    farthest = sample[row_lengths(sample - origin).argmax()]
    if (farthest == origin).all():  # The three coincide, which proves nothing.
        return False
    unused_weights = np.empty(len(sample))
    blocks = [(sample, unused_weights)]
    positions = _positions_on_line(blocks, origin, farthest)  # NaN for a node off the line.
    return bool(np.isnan(positions).any())


def _positions_on_line(blocks: Blocks, origin: Vector, end: Vector) -> Vector:
    """Return each node's position on the line from ``origin`` to ``end``; NaN if it is off it.

    With u the line's unit direction, the position of node b is t = (b - origin) . u. The node is
    on the line if the remainder, b - origin - t u, is no longer than a rounding error.
    """
    direction = (end - origin) / np.linalg.norm(end - origin)
    tolerance = LINE_TOLERANCE * (np.linalg.norm(origin) + np.linalg.norm(end))
    all_positions = []
    for remainders, _weights in offsets_from(blocks, origin):
        # Start from t = 0, and move each remainder's component along the line into t.
        positions = np.zeros(len(remainders))
        for _ in range(PROJECTION_ROUNDS):
            components = remainders @ direction
            positions += components
            remainders -= components[:, None] * direction
        is_on_line = row_lengths(remainders) <= tolerance
        all_positions.append(np.where(is_on_line, positions, np.nan))
    return np.concatenate(all_positions)
