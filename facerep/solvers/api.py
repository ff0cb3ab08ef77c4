"""The public solvers: validate, then hand over to an algorithm."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from facerep.errors import ArgumentError
from facerep.solvers import checks
from facerep.solvers.hessian import DENSE_LIMIT
from facerep.solvers.minimise import minimise, minimise_manhattan
from facerep.solvers.nodes import Points
from facerep.solvers.problem import Problem
from facerep.solvers.solution import Matrix, Solution, Vector
from facerep.solvers.start import pairwise_squares, paper_start
from facerep.solvers.stopping import Rule

# The paper's start compares every pair of nodes; beyond this it costs more than it saves.
_PAIRS_LIMIT = 500
# With few coordinates, NumPy is several times faster along the columns than along the rows.
_NARROW = 32


def solve(
    points: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    method: str = "weiszfeld",
    norm: float = 2,
    x0: ArrayLike | None = None,
    tol: float = 1e-9,
    max_iter: int = 10_000,
    stop: Rule = "step",
) -> Solution:
    """Minimise f(x) = sum of ``weights[i] * |x - points[i]|``: the Fermat-Weber problem.

    Parameters
    ----------
    points
        Shape (p, m), one point a row.
    weights
        p numbers, none negative; a zero leaves its point out. Default: all 1.
    method
        "weiszfeld", "modified-weiszfeld" or "newton": the paper's algorithms 1 to 3.
    norm
        From 1 to 2. Below 2 the method is algorithm 4.
    x0
        The start. Default: the paper's start (3) up to 500 points, else the weighted mean.
    tol, stop
        "step" stops when ``|x_k - x_(k-1)| <= tol * min(1, f / W)``, W being the weights' sum;
        "gradient" when ``|gradient| <= tol * min(1, W)``; "gap" when ``gap <= tol * (f - gap)``.
        The first two count only once the relative gap is down to ``10 * tol``, kept between
        1e-8 and 1e-3. A ``tol`` below rounding stops where rounding ends progress.
    max_iter
        The most iterations.

    Raises
    ------
    FacerepError
        Also a ValueError, naming the argument at fault.
    """
    array = checks.checked_array("points", points, 2, "shape (p, m), one point a row")
    count, dimension = array.shape
    masses = np.ones(count) if weights is None else checks.checked_weights(weights, count)
    start = None if x0 is None else checks.checked_vector("x0", x0, dimension)
    stopping = checks.checked_solver(method, norm, tol, max_iter, stop).stopping

    if not masses.all():
        array, masses = array[masses > 0], masses[masses > 0]
    array = np.asarray(array, order="F" if dimension <= _NARROW else "C")
    length, mass = safe_unit(array), safe_unit(masses)
    nodes = Points(array if length == 1 else array / length)
    problem = Problem(nodes, masses / mass, float(norm))

    if norm == 1:
        solution, _ = minimise_manhattan(problem, stopping)
    else:
        if start is not None:
            at = problem.pull(np.clip(start, -1e100 * length, 1e100 * length) / length)
        elif norm == 2 and len(array) <= _PAIRS_LIMIT:
            at = paper_start(problem, pairwise_squares(nodes.array))
        else:
            at = problem.pull(problem.mean())
        depth = 5 if norm < 2 and dimension > DENSE_LIMIT else 0
        solution, _ = minimise(problem, at, method, stopping, depth=depth)
    return rescaled(solution, length, length * mass)


def solve_sum_of_norms(
    A: ArrayLike,
    b: ArrayLike,
    *,
    x0: ArrayLike | None = None,
    tol: float = 1e-12,
    max_iter: int = 200,
) -> Solution:
    """Minimise the sum of ``|A[i] @ x - b[i]|`` by the predictor-corrector method (algorithm 5).

    ``A`` has shape (p, m, n) and any rank; ``b`` has shape (p, m). ``x0`` defaults to the
    least-squares solution. ``tol`` bounds the last step, as for `solve` with ``stop="step"``.
    """
    from facerep.solvers.sum_of_norms import minimise_sum_of_norms

    matrices = checks.checked_array("A", A, 3, "shape (p, m, n)")
    targets = checks.checked_array("b", b, 2, "shape (p, m)")
    if targets.shape != matrices.shape[:2]:
        raise ArgumentError(f"b must have shape {matrices.shape[:2]} to fit A, not {targets.shape}")
    start = None if x0 is None else checks.checked_vector("x0", x0, matrices.shape[2])
    stopping = checks.checked_stopping(tol, max_iter, "step")

    gain, size = safe_unit(matrices), safe_unit(targets)
    start = None if start is None else start * (gain / size)
    solution = minimise_sum_of_norms(matrices / gain, targets / size, start, stopping)
    return rescaled(solution, size / gain, size)


def safe_unit(values: Matrix | Vector) -> float:
    """1, or for values whose powers would leave the range of floats a power of two near them."""
    largest = max(float(values.max()), -float(values.min()))
    if largest == 0 or 1e-30 < largest < 1e30:
        return 1.0
    return math.ldexp(0.5, math.frexp(largest)[1])


def rescaled(solution: Solution, length: float, value: float) -> Solution:
    """The solution with its point multiplied by ``length`` and its objective by ``value``."""
    if not math.isfinite(objective := solution.objective * value):
        raise ArgumentError("the objective overflows; scale the points or the weights down")
    return replace(solution, x=solution.x * length, objective=objective, gap=solution.gap * value)
