"""The public solvers. Each checks its arguments, rescales extreme data, and runs an algorithm.

"The paper" is doi:10.1590/SciELOPreprints.4669. It calls the input points nodes. Its starting point
is the best of the nodes, or one step downhill from it.

`safe_scale` is 1 for ordinary data. Data whose squares could overflow or underflow is divided by
it, and the solution is scaled back. A solution's gap bounds how far it is above the optimum.
"""

import numpy as np
from numpy.typing import ArrayLike

from facerep.errors import ArgumentError
from facerep.solvers import checks
from facerep.solvers.minimise import minimise, minimise_manhattan, newton_can_take_over
from facerep.solvers.nodes import ArrayNodes
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.scaling import rescale_solution, safe_scale
from facerep.solvers.solution import Matrix, Solution, Vector
from facerep.solvers.start import pairwise_squared_distances, paper_start
from facerep.solvers.stopping import Rule

# The paper's start compares every pair of nodes. With more nodes, it costs more than it saves.
MAX_NODES_FOR_PAPER_START = 500
# Up to this dimension, NumPy is several times faster along the columns than along the rows.
MAX_COLUMN_MAJOR_DIMENSION = 32
# A given start is clipped to this, after rescaling, so that its squared distances stay finite.
MAX_START_COORDINATE = 1e100
# How many earlier steps Anderson extrapolation uses to speed up Weiszfeld's method, in problems
# where Newton's method would be too slow to take over from it.
ANDERSON_DEPTH = 5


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
        "weiszfeld", "modified-weiszfeld" or "newton": the paper's algorithms 1 to 3. These
        are for norm 2. Below it, "newton" is refused and the other two both run algorithm 4.
    norm
        The order s of the norm ``|z| = (sum of |z_j|^s)^(1/s)``, from 1 to 2. For norm 1, the
        answer is the weighted median of each coordinate, which needs no start or stopping rule.
    x0
        The starting point. Default: the paper's (its formula 3) for up to 500 points in the
        2-norm, and otherwise the weighted mean.
    tol
        The tolerance of the stopping rule. If it is too small to reach, the solver stops when
        rounding errors end its progress.
    stop
        The stopping rule. With W the sum of the weights, and gap a proven bound on f minus the
        optimum, the rules are:

        - "step": the last step is no longer than ``tol * min(1, f / W)``.
        - "gradient": the gradient is no longer than ``tol * min(1, W)``.
        - "gap": ``gap <= tol * (f - gap)``.

        A short step or gradient can occur far from the optimum. So the first two rules also wait
        until ``gap / f <= clip(10 * tol, 1e-8, 1e-3)``.
    max_iter
        The maximum number of iterations.

    Raises
    ------
    FacerepError
        Also a ValueError, naming the argument at fault.
    """
    nodes = checks.checked_array("points", points, ndim=2, layout="shape (p, m), one point a row")
    count, dimension = nodes.shape
    node_weights = np.ones(count) if weights is None else checks.checked_weights(weights, count)
    given_start = None if x0 is None else checks.checked_vector("x0", x0, dimension)
    stopping = checks.checked_solver(method, norm, tol, max_iter, stop).stopping

    if (node_weights == 0).any():
        nodes = nodes[node_weights > 0]
        node_weights = node_weights[node_weights > 0]
    is_column_major_faster = dimension <= MAX_COLUMN_MAJOR_DIMENSION
    nodes = np.asarray(nodes, order="F" if is_column_major_faster else "C")

    length_scale = safe_scale(nodes)
    weight_scale = safe_scale(node_weights)
    if length_scale != 1:  # Ordinary data is not copied.
        nodes = nodes / length_scale
    problem = Problem(ArrayNodes(nodes), node_weights / weight_scale, float(norm))

    if norm == 1:
        minimum = minimise_manhattan(problem, stopping)
    else:
        start = _choose_start(problem, nodes, given_start, length_scale)
        # Weiszfeld's method can be very slow. Extrapolate it unless Newton's can finish the job.
        depth = 0 if newton_can_take_over(norm, dimension) else ANDERSON_DEPTH
        minimum = minimise(problem, start, method, stopping, anderson_depth=depth)
    return rescale_solution(
        minimum.solution, x_scale=length_scale, objective_scale=length_scale * weight_scale
    )


def _choose_start(
    problem: Problem, points: Matrix, given_start: Vector | None, length_scale: float
) -> Evaluation:
    """Return the given start, or else the paper's where it is cheap, or else the weighted mean.

    ``points`` are the problem's nodes. They have been divided by ``length_scale``, and
    ``given_start`` has not.
    """
    if given_start is not None:
        limit = MAX_START_COORDINATE * length_scale
        return problem.evaluate(np.clip(given_start, -limit, limit) / length_scale)
    if problem.norm == 2 and len(points) <= MAX_NODES_FOR_PAPER_START:
        return paper_start(problem, pairwise_squared_distances(points))
    return problem.evaluate(problem.weighted_mean())


def solve_sum_of_norms(
    A: ArrayLike,
    b: ArrayLike,
    *,
    x0: ArrayLike | None = None,
    tol: float = 1e-12,
    max_iter: int = 200,
) -> Solution:
    """Minimise the sum of ``|A[i] @ x - b[i]|`` by the predictor-corrector method (algorithm 5).

    ``A`` has shape (p, m, n) and any rank; ``b`` has shape (p, m); x has n entries. ``x0`` defaults
    to the least-squares solution. The solver stops when its last step is within ``tol`` and
    the gap confirms the result, as `solve` does with ``stop="step"``.
    """
    # This import loads scipy.optimize, which is slow and which `solve` does not need.
    from facerep.solvers.sum_of_norms import minimise_sum_of_norms

    matrices = checks.checked_array("A", A, ndim=3, layout="shape (p, m, n)")
    targets = checks.checked_array("b", b, ndim=2, layout="shape (p, m)")
    if targets.shape != matrices.shape[:2]:
        raise ArgumentError(
            f"b must have shape {matrices.shape[:2]} to match A, not {targets.shape}"
        )
    start = None if x0 is None else checks.checked_vector("x0", x0, matrices.shape[2])
    stopping = checks.checked_stopping(tol, max_iter, "step")

    # Dividing A and b by their scales multiplies the optimal x by matrix_scale / target_scale.
    matrix_scale = safe_scale(matrices)
    target_scale = safe_scale(targets)
    if start is not None:
        start = start * (matrix_scale / target_scale)
    solution = minimise_sum_of_norms(
        matrices / matrix_scale, targets / target_scale, start, stopping
    )
    return rescale_solution(
        solution, x_scale=target_scale / matrix_scale, objective_scale=target_scale
    )
