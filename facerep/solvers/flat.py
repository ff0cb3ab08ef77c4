"""The one case with many optima: nodes on a line, with half the weight on each side of a gap.

Every point of the gap is optimal, and an iteration would end wherever rounding left it. The answer
is the middle of the gap, by definition.
"""

import numpy as np

from facerep.solvers.nodes import Blocks, distances, offsets, row_lengths
from facerep.solvers.problem import Problem
from facerep.solvers.solution import EPSILON, Vector

# Weights that were computed, and are meant to be equal, differ by less than this share of the sum.
_TIE = 1e-12


def middle_of_optima(problem: Problem) -> Vector | None:
    """None if the optimum is a single point. Three nodes off a line show that without a pass."""
    nodes, count = problem.nodes, problem.nodes.shape[0]
    origin = nodes.node(0)
    probes = np.array([nodes.node(count // 2), nodes.node(count - 1)])
    longest = probes[row_lengths(probes - origin).argmax()]
    if (longest != origin).any() and np.isnan(_places([(probes, origin)], origin, longest)).any():
        return None
    if not (lengths := distances(nodes, origin)).any():
        return None
    end = nodes.node(int(lengths.argmax()))
    places = np.concatenate(nodes.map(_places, problem.weights, origin, end))
    if np.isnan(places).any():
        return None
    order = np.argsort(places)
    excess = np.cumsum(problem.weights[order])[:-1] - problem.weight / 2
    tied = np.flatnonzero(np.abs(excess) <= _TIE * problem.weight)
    if not tied.size:
        return None
    return (nodes.node(order[tied[0]]) + nodes.node(order[tied[-1] + 1])) / 2


def _places(blocks: Blocks, origin: Vector, end: Vector) -> Vector:
    """How far along the line from ``origin`` to ``end`` each node lies; NaN if it is off it."""
    direction = (end - origin) / np.linalg.norm(end - origin)
    blur = 16 * EPSILON * (np.linalg.norm(origin) + np.linalg.norm(end))
    places = []
    for block, _ in offsets(blocks, origin):
        along = np.zeros(len(block))
        for _ in range(2):  # The second round removes the first one's rounding.
            along += (part := block @ direction)
            block -= part[:, None] * direction
        places.append(np.where(row_lengths(block) <= blur, along, np.nan))
    return np.concatenate(places)
