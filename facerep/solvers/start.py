"""The paper's starting point (theorem 1 and formula 3), which needs all pairwise distances.

The nodes are the problem's input points, and the best node is the one with the lowest objective.
A node is optimal if its shortest subgradient is zero. If not, `safe_step` leads downhill from it.
"""

import numpy as np

from facerep.solvers.modified_weiszfeld import safe_step
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import Matrix

# A node counts as optimal if its subgradient is at most this fraction of the total weight.
OPTIMAL_NODE_TOLERANCE = 1e-12


def paper_start(problem: Problem, squared_distances: Matrix) -> Evaluation:
    """Return the best node if it is optimal (theorem 1), and else one step from it (formula 3).

    ``squared_distances`` has shape (p, p), for the problem's p nodes.
    """
    objective_at_nodes = np.sqrt(squared_distances) @ problem.weights
    best_index = int(np.argmin(objective_at_nodes))
    best_node = problem.evaluate(problem.nodes.node(best_index))
    if best_node.subgradient_norm > OPTIMAL_NODE_TOLERANCE * problem.total_weight:
        return problem.evaluate(best_node.x + safe_step(best_node))
    return best_node


def pairwise_squared_distances(points: Matrix) -> Matrix:
    """Return the squared distances between the rows, exact enough to pick the best node.

    For p points in m dimensions, this costs O(p^2 m).
    """
    centred = points - points.mean(axis=0)
    return squared_distances_from_gram(centred @ centred.T)


def squared_distances_from_gram(gram: Matrix) -> Matrix:
    """Return the squared distances between points whose inner products are ``gram``."""
    squared_lengths = np.diag(gram)
    return np.maximum(squared_lengths[:, None] + squared_lengths - 2 * gram, 0.0)
