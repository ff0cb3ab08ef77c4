"""Minimise the sum of |b_j - A_j x| by the paper's algorithm 5, and prove how good the result is.

``A`` has shape (p, m, n), and ``b`` has shape (p, m). "Stacked", A is one (p m, n) matrix. The dual
variable y has the shape of ``b``. It is feasible if no row is longer than 1 and the sum of
A_j^T y_j is zero; the sum of y_j . (b_j - A_j x) is then a lower bound on the optimum.

The algorithm works in an orthonormal basis of the range of the stacked A. ``basis.vectors`` takes
the place of A, and ``basis.to_x`` turns coordinates in that basis into x.

A `SolverRun` follows iterates until a stopping rule is met. It is certified once the gap between
the objective and its lower bound is small. The rules judge a subgradient's length relative to a
``gradient_scale``, which a run calls its total weight.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from facerep.solvers.certificate import rounding_error
from facerep.solvers.predictor_corrector import make_feasible, predictor_corrector
from facerep.solvers.solution import EPSILON, Iterate, Matrix, Solution, Vector
from facerep.solvers.stopping import SolverRun, StallCounter, Stopping

# After more than this many iterations without a smaller gap, only rounding moves the iterates.
MAX_STALLED_ITERATIONS = 8
# A start far from the optimum costs digits, which a second attempt from nearby restores.
MAX_ATTEMPTS = 2
# The relative rounding in a residual, and in a singular value, with a safety margin. Each is then
# multiplied by the square root of a dimension, as independent errors add up.
RESIDUAL_ROUNDING = 8 * EPSILON
SINGULAR_VALUE_ROUNDING = 4 * EPSILON


class _RangeBasis(NamedTuple):
    """An orthonormal basis of the range of the stacked A, whose rank is r."""

    vectors: Matrix
    """Shape (p, m, r). Stacked, its columns are orthonormal."""
    to_x: Matrix
    """Shape (n, r). It turns coordinates in the basis into x: ``A @ to_x`` equals ``vectors``."""
    condition_number: float
    """Of the stacked A, with its columns scaled alike and its null space left out."""

    def coordinates(self, rows: Matrix) -> Vector:
        """Return the coordinates of the projection of ``rows``, of shape (p, m), on the basis."""
        return np.tensordot(rows, self.vectors, 2)


@dataclass(frozen=True, eq=False)
class _SumOfNormsProblem:
    A: Matrix
    b: Matrix
    basis: _RangeBasis
    gradient_scale: float
    """The sum of the matrices' norms. No subgradient of the objective is longer."""

    def evaluate(self, x: Vector, y: Matrix) -> Iterate:
        """Return the objective at ``x``, with the lower bound that the dual point ``y`` proves.

        ``y`` is first made feasible. The bound is then the sum of y_j . (b_j - A_j x), minus an
        allowance for rounding.
        """
        residuals = self.b - self.A @ x
        objective = _sum_of_row_lengths(residuals)

        # Taking out y's component in the range of A makes the sum of A_j^T y_j zero.
        y = y - self.basis.vectors @ self.basis.coordinates(y)
        y = make_feasible(y)  # Scale it down until no row is longer than 1.
        dual_value = float(np.sum(y * residuals))

        # Rounding errors grow with A's condition number, and with the terms that cancel in b - A x.
        amplified_size = self.basis.condition_number * objective + self.size_of_terms(x)
        noise = rounding_error(objective, self.b.size) + EPSILON * amplified_size
        lower_bound = max(0.0, dual_value - noise)

        # The stopping rules test subgradient_norm / gradient_scale. No subgradient is at hand, so
        # make that ratio the relative gap, which also falls to zero at the optimum.
        relative_gap = 1 - lower_bound / objective if objective else 0.0
        subgradient_norm = self.gradient_scale * relative_gap
        return Iterate(x, objective, lower_bound, subgradient_norm)

    def size_of_terms(self, x: Vector) -> float:
        """Return the size of the terms that cancel in the residuals, which sets their rounding."""
        return _sum_of_row_lengths(np.abs(self.b) + np.abs(self.A) @ np.abs(x))

    def is_exact_fit(self, iterate: Iterate) -> bool:
        """Return whether the residuals are zero, to within rounding."""
        relative_rounding = RESIDUAL_ROUNDING * math.sqrt(iterate.x.size)
        return iterate.objective <= relative_rounding * self.size_of_terms(iterate.x)

    def iterates(self, start: Iterate) -> Iterator[Iterate]:
        """Yield the iterates of algorithm 5 from ``start``, until they stall or fit exactly.

        The algorithm starts from zero and is given a normalised problem. With f the objective at
        ``start``, substitute x = start.x + f * to_x @ u. Then

            b - A x = f * (targets - vectors @ u),    where targets = (b - A start.x) / f.

        The algorithm yields the u as ``coordinates``.
        """
        stall = StallCounter(start.subgradient_norm)  # It is proportional to the relative gap.
        targets = (self.b - self.A @ start.x) / start.objective
        for coordinates, y in predictor_corrector(self.basis.vectors, targets):
            x = start.x + (self.basis.to_x @ coordinates) * start.objective
            iterate = self.evaluate(x, y)
            yield iterate
            stall.record(iterate.subgradient_norm)
            if stall.stalled_iterations > MAX_STALLED_ITERATIONS or self.is_exact_fit(iterate):
                return


def minimise_sum_of_norms(A: Matrix, b: Matrix, x0: Vector | None, stopping: Stopping) -> Solution:
    """Return the minimum, starting from ``x0`` or else from the least-squares solution.

    Working in an orthonormal basis of the range of A removes problems of rank and of scale.
    """
    basis = _range_basis(A)
    # No subgradient is longer than the sum of the matrices' norms. If A is all zeros, 1 will do.
    gradient_scale = float(np.linalg.norm(A, axis=(1, 2)).sum()) or 1.0
    problem = _SumOfNormsProblem(A, b, basis, gradient_scale)
    if x0 is None:
        x0 = basis.to_x @ basis.coordinates(b)  # This x makes A x the projection of b.

    start = problem.evaluate(x0, y=np.zeros_like(b))
    run = SolverRun(start, stopping, total_weight=gradient_scale)
    if basis.to_x.size:
        _descend_with_restart(problem, run)
    else:  # The basis is empty, so A is zero and every x is optimal.
        run.lower_bound = start.objective
        run.stop_reason = "the objective does not depend on x"

    solution = run.to_solution()
    if problem.is_exact_fit(run.current):  # No relative gap can confirm an optimum of zero.
        message = "the residuals are zero, apart from rounding errors"
        return replace(solution, converged=True, message=message)
    return solution


def _descend_with_restart(problem: _SumOfNormsProblem, run: SolverRun[Iterate]) -> None:
    """Advance ``run`` by algorithm 5. If that stalls too early, start it afresh from there."""
    for _ in range(MAX_ATTEMPTS):
        if run.is_certified or run.reached_max_iter or problem.is_exact_fit(run.current):
            return
        run.follow(problem.iterates(run.current))


def _range_basis(A: Matrix) -> _RangeBasis:
    """Return an orthonormal basis of the range of the stacked ``A``, from its SVD.

    With D the diagonal matrix of the columns' scales, let A D^-1 = U S V^T, cut to its rank. The
    basis ``vectors`` are U, and ``to_x`` is D^-1 V S^-1, so that A @ to_x = U.
    """
    count, height, unknowns = A.shape
    stacked = A.reshape(-1, unknowns)
    # Scale the columns alike, so that the rank does not depend on the units of x.
    column_scales = np.abs(stacked).max(axis=0)
    column_scales[column_scales == 0] = 1
    left, singular_values, right = np.linalg.svd(stacked / column_scales, full_matrices=False)

    # Singular values that are no larger than their rounding error count as zero.
    rounding = singular_values[0] * np.sqrt(max(stacked.shape)) * SINGULAR_VALUE_ROUNDING
    rank = int(np.count_nonzero(singular_values > rounding))
    return _RangeBasis(
        vectors=left[:, :rank].reshape(count, height, rank),
        to_x=right[:rank].T / singular_values[:rank] / column_scales[:, None],
        condition_number=float(singular_values[0] / singular_values[rank - 1]) if rank else 1.0,
    )


def _sum_of_row_lengths(rows: Matrix) -> float:
    return float(np.linalg.norm(rows, axis=1).sum())
