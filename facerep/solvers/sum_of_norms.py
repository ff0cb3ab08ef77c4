"""Prepare a sum of norms for algorithm 5, and certify its iterates."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from facerep.solvers.certificate import rounding
from facerep.solvers.predictor_corrector import predictor_corrector
from facerep.solvers.solution import EPSILON, Iterate, Matrix, Solution, Vector
from facerep.solvers.stopping import Run, Stopping

# Iterations without a smaller gap after which only rounding moves the iterates.
_PATIENCE = 8


def minimise_sum_of_norms(A: Matrix, b: Matrix, x0: Vector | None, stopping: Stopping) -> Solution:
    """Solve in an orthonormal basis of the range of A, which removes rank and scale problems."""
    basis, back, condition = _orthonormal(A)
    if x0 is None:
        x0 = back @ np.tensordot(b, basis, 2)

    def certify(x: Vector, y: Matrix) -> Iterate:
        z = b - A @ x
        objective = float(np.linalg.norm(z, axis=1).sum())
        y = y - basis @ np.tensordot(y, basis, 2)
        y /= max(1.0, float(np.linalg.norm(y, axis=1).max()))
        noise = rounding(objective, b.size) + EPSILON * (condition * objective + magnitude(x))
        lower = max(0.0, float(np.sum(y * z)) - noise)
        return Iterate(x, objective, lower, slope=weight * (objective and 1 - lower / objective))

    def magnitude(x: Vector) -> float:
        """The size of the terms that cancel in the residuals."""
        return float(np.linalg.norm(np.abs(b) + np.abs(A) @ np.abs(x), axis=1).sum())

    def iterates(start: Iterate) -> Iterator[Iterate]:
        least, idle = start.slope, 0
        for moved, y in predictor_corrector(basis, (b - A @ start.x) / start.objective):
            yield (at := certify(start.x + back @ moved * start.objective, y))
            least, idle = (at.slope, 0) if at.slope < least else (least, idle + 1)
            if idle > _PATIENCE or fits(at):
                return

    def fits(at: Iterate) -> bool:
        return at.objective <= 8 * math.sqrt(at.x.size) * EPSILON * magnitude(at.x)

    weight = float(np.linalg.norm(A, axis=(1, 2)).sum()) or 1.0
    run = Run(certify(x0, np.zeros_like(b)), stopping, weight)
    if not back.size:  # A is zero, so every x is optimal.
        run.lower, run.reason = run.at.objective, "the objective does not depend on x"
    for _ in range(2):  # A start far away costs digits, which a second run from nearby restores.
        if not (run.certified or run.exhausted or fits(run.at)):
            run.follow(iterates(run.at))
    solution = run.solution()
    if fits(run.at):  # No relative gap can confirm an optimum of zero.
        return replace(solution, converged=True, message="the residuals are zero to rounding")
    return solution


def _orthonormal(A: Matrix) -> tuple[Matrix, Matrix, float]:
    """Return Q and T, with Q = A @ T orthonormal when stacked, and the condition number."""
    stacked = A.reshape(-1, A.shape[2])
    scales = np.abs(stacked).max(axis=0)
    scales[scales == 0] = 1
    left, singular, right = np.linalg.svd(stacked / scales, full_matrices=False)
    rank = int(np.sum(singular > singular[0] * np.sqrt(max(stacked.shape)) * 4 * EPSILON))
    back = right[:rank].T / singular[:rank] / scales[:, None]
    condition = float(singular[0] / singular[rank - 1]) if rank else 1.0
    return left[:, :rank].reshape(*A.shape[:2], rank), back, condition
