"""Recover points from their pairwise distances (classical multidimensional scaling).

However many coordinates p points have, they lie in a flat of fewer than p dimensions. An embedding
is a set of p short vectors with the same pairwise distances, so a Euclidean problem can be solved
on it instead.

Rounding leaves each squared distance among them wrong by up to ``squared_distance_error``. That
widens a solution's gap, which is the bound on how far its objective is above the optimum.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.solution import EPSILON, Matrix, Vector

# The rounding in an embedded squared distance, as a fraction of the Gram matrix's trace.
SQUARED_DISTANCE_ROUNDING = 4 * EPSILON
# The rounding in a Cholesky pivot is taken to be this many times the usual estimate.
PIVOT_SAFETY_FACTOR = 8
# An eigenvalue is allowed one rounding for each row of its matrix, and this many more.
EXTRA_EIGENVALUE_ROUNDINGS = 4


@dataclass(frozen=True, eq=False)
class Embedding:
    """p points in fewer than p dimensions, with the distances that they reproduce."""

    points: Matrix
    """One point a row."""
    squared_distances: Matrix
    """Shape (p, p): the exact squared distances."""
    squared_distance_error: float
    """How far a squared distance among ``points`` may be from the exact one."""

    def select(self, keep: NDArray[np.bool_]) -> "Embedding":
        """Return the embedding of the points for which ``keep`` is true."""
        if keep.all():
            return self
        squared_distances = self.squared_distances[np.ix_(keep, keep)]
        return replace(self, points=self.points[keep], squared_distances=squared_distances)

    def gap_error(self, weights: Vector, distances: Vector) -> float:
        """Return what rounding in the embedding may add to the gap of a solution.

            2 * sum of w_i * min(e / d_i, sqrt(e))

        The w_i are ``weights``, the d_i are the ``distances`` from the solution to each point, and
        e is ``squared_distance_error``. The minimum is the most that d_i changes if d_i^2 is wrong
        by e. A point with d_i = 0 adds nothing, because coinciding points are embedded exactly.
        """
        error = self.squared_distance_error
        is_apart = distances > 0
        distance_errors = (error / distances[is_apart]).clip(0, error**0.5)
        # The error counts twice: in the objective, and in the lower bound on the optimum.
        return 2 * float(weights[is_apart] @ distance_errors)


def embed(squared_distances: Matrix) -> Embedding:
    """Return points that have these pairwise squared distances, of shape (p, p).

    The most central point, whose squared distances have the least sum, becomes the origin. The
    others are placed around it by factoring the matrix of their inner products (the Gram matrix).
    """
    # Embed each repeated point once, as its first copy, so that its copies stay exactly equal.
    # For points A, B, A, C: `distinct` is [0, 1, 3], and `index_in_distinct` is [0, 1, 0, 2].
    first_copy = np.argmax(squared_distances == 0, axis=1)  # The first zero in each row.
    distinct, index_in_distinct = np.unique(first_copy, return_inverse=True)
    centre_in_distinct = np.argmin(squared_distances[distinct].sum(axis=1))
    centre = distinct[centre_in_distinct]
    others = np.delete(distinct, centre_in_distinct)

    squared_radii = squared_distances[others, centre]
    other_points = _points_around_origin(squared_radii, squared_distances[np.ix_(others, others)])

    distinct_points = np.insert(other_points, centre_in_distinct, 0.0, axis=0)
    gram_trace = float(squared_radii.sum())
    rounding = SQUARED_DISTANCE_ROUNDING * gram_trace
    return Embedding(distinct_points[index_in_distinct], squared_distances, rounding)


def _points_around_origin(squared_radii: Vector, squared_distances: Matrix) -> Matrix:
    """Return points, one a row, with given squared distances from the origin and from each other.

    Those are ``squared_radii``, of shape (n,), and ``squared_distances``, of shape (n, n). The
    latter is overwritten, because matrices of this size set a job's peak memory.
    """
    if len(squared_radii) == 0:  # The origin is the only point, and still needs one coordinate.
        return np.zeros((0, 1))
    # By the law of cosines, a . b = (|a|^2 + |b|^2 - |a - b|^2) / 2.
    gram = squared_distances
    np.subtract(squared_radii[:, None] + squared_radii, squared_distances, out=gram)
    gram /= 2
    return _factor_gram(gram)


def _factor_gram(gram: Matrix) -> Matrix:
    """Return a matrix F with ``F @ F.T == gram``, whose rows thus have these inner products.

    F is the Cholesky factor if ``gram`` has full rank, because that is ten times as fast to find.
    Otherwise, F = V sqrt(L) from the eigendecomposition V L V^T, without the eigenvalues that are
    only rounding error.
    """
    with suppress(np.linalg.LinAlgError):
        factor = np.linalg.cholesky(gram)
        # Rounding can let a singular matrix through, with a diagonal entry of F that is mere
        # noise. That entry would lift collinear points off their line.
        pivot_rounding = PIVOT_SAFETY_FACTOR * len(gram) * EPSILON * np.diag(gram)
        if (np.diag(factor) ** 2 > pivot_rounding).all():
            return np.asarray(factor)
    eigenvalues, eigenvectors = np.linalg.eigh(gram)
    largest_eigenvalue = eigenvalues[-1]
    eigenvalue_rounding = (len(gram) + EXTRA_EIGENVALUE_ROUNDINGS) * EPSILON * largest_eigenvalue
    is_significant = eigenvalues > eigenvalue_rounding
    return np.asarray(eigenvectors[:, is_significant] * np.sqrt(eigenvalues[is_significant]))
