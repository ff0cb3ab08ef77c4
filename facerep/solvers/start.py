"""Where to begin: theorem 1 and the start (3) where they are cheap, else the weighted mean."""

import numpy as np

from facerep.solvers.modified_weiszfeld import safe_step
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import Matrix


def paper_start(problem: Problem, squared_distances: Matrix) -> Evaluation:
    """Test the best node (theorem 1). Return it if optimal, else the point that (3) gives."""
    best = int(np.argmin(np.sqrt(squared_distances) @ problem.weights))
    at = problem.pull(problem.nodes.node(best))
    return problem.pull(at.x + safe_step(at)) if at.slope > 1e-12 * problem.weight else at


def pairwise_squares(points: Matrix) -> Matrix:
    """All squared distances, near enough to pick the best node: O(p^2 m)."""
    centred = points - points.mean(axis=0)
    return squares_from_gram(centred @ centred.T)


def squares_from_gram(gram: Matrix) -> Matrix:
    """The squared distances between points whose inner products are ``gram``."""
    lengths = np.diag(gram)
    return np.maximum(lengths[:, None] + lengths - 2 * gram, 0.0)
