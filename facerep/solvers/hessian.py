"""Newton's direction for f(x) = sum of w_i |x - b_i|_s, with nodes b_i and weights w_i.

In few dimensions the Hessian is formed and factored. In many, conjugate gradients need only its
products with vectors. Either way it comes from passes over the nodes. A pass (``nodes.map``) splits
them into shares, such as one for each thread, and calls a kernel function on each share's blocks of
rows. The kernels' results are then added.

Each block's part of the Hessian has the form ``diag(diagonal) - factor.T @ factor``, where the
factor has one row for each node.

``current`` is the evaluation at a point x. It has the gradient, its length ``subgradient_norm``,
and the ``curvature`` that Weiszfeld's step assumes (in the 2-norm, the sum of w_i / |x - b_i|).
Below s = 2, each difference z of coordinates is smoothed to sqrt(z^2 + smoothing^2).
"""

from collections.abc import Iterator

import numpy as np

from facerep.solvers.nodes import Blocks, offsets_from, row_lengths
from facerep.solvers.problem import Evaluation, Problem, smoothed_terms
from facerep.solvers.solution import Matrix, Vector

# The most dimensions in which the Hessian is formed.
MAX_DENSE_DIMENSION = 1000
# Added to the diagonal, as a fraction of the curvature that Weiszfeld's step assumes, because
# collinear nodes have a singular Hessian.
RIDGE = 1e-13
# Each iteration of conjugate gradients costs one pass.
MAX_CG_ITERATIONS = 50
# The range of the residual, relative to the gradient, at which conjugate gradients stop.
MIN_CG_TOLERANCE = 1e-6
MAX_CG_TOLERANCE = 0.1


def newton_direction(problem: Problem, current: Evaluation) -> Vector:
    """Return the solution of ``Hessian @ direction = -gradient`` at ``current.x``."""
    dimension = current.x.size
    if dimension > MAX_DENSE_DIMENSION:
        return _solve_by_conjugate_gradients(problem, current)
    parts = problem.nodes.map(
        _hessian_kernel, problem.weights, current.x, problem.norm, problem.smoothing
    )
    hessian = np.asarray(sum(parts))
    hessian[np.diag_indices(dimension)] += RIDGE * current.curvature
    return np.asarray(np.linalg.solve(hessian, -current.gradient))


def _solve_by_conjugate_gradients(problem: Problem, current: Evaluation) -> Vector:
    """Return an approximate solution of ``Hessian @ direction = -gradient``.

    This is the textbook method, started from zero. It stops once the residual is no longer than
    ``tolerance * |gradient|``. The tolerance is loose far from the optimum, which saves passes, and
    shrinks with the gradient, which keeps Newton's convergence fast.
    """
    relative_gradient = current.subgradient_norm / problem.total_weight
    tolerance = min(MAX_CG_TOLERANCE, max(relative_gradient, MIN_CG_TOLERANCE))
    target_squared_residual = tolerance**2 * float(current.gradient @ current.gradient)

    solution = np.zeros_like(current.x)
    residual = -current.gradient
    search_direction = residual
    squared_residual = float(residual @ residual)
    for _ in range(MAX_CG_ITERATIONS):
        if squared_residual <= target_squared_residual:
            break
        product = _multiply_by_hessian(problem, current, search_direction)
        curvature = float(search_direction @ product)
        if curvature <= 0:  # The objective is convex, so it is flat that way, up to rounding.
            break
        step_length = squared_residual / curvature
        solution = solution + step_length * search_direction
        residual = residual - step_length * product
        previous_squared_residual = squared_residual
        squared_residual = float(residual @ residual)
        momentum = squared_residual / previous_squared_residual
        search_direction = residual + momentum * search_direction
    return solution


def _multiply_by_hessian(problem: Problem, current: Evaluation, vector: Vector) -> Vector:
    """Return the Hessian at ``current.x``, with its ridge, times ``vector``. It takes one pass."""
    parts = problem.nodes.map(
        _product_kernel, problem.weights, current.x, problem.norm, problem.smoothing, vector
    )
    return np.asarray(sum(parts) + RIDGE * current.curvature * vector)


def _hessian_kernel(blocks: Blocks, x: Vector, norm: float, smoothing: float) -> Matrix:
    """Return the Hessian at ``x`` of these nodes: the sum of diag(diagonal) - factor^T factor."""
    hessian = np.zeros((x.size, x.size))
    for diagonal, factor in _hessian_terms(blocks, x, norm, smoothing):
        hessian -= factor.T @ factor
        hessian[np.diag_indices(x.size)] += diagonal
    return hessian


def _product_kernel(
    blocks: Blocks, x: Vector, norm: float, smoothing: float, vector: Vector
) -> Vector:
    """Return H v, where H is the Hessian at ``x`` of these nodes and v is ``vector``.

    Each block adds diagonal * v - factor^T (factor v), so H itself is never formed.
    """
    product = np.zeros_like(x)
    for diagonal, factor in _hessian_terms(blocks, x, norm, smoothing):
        # np.dot(u, factor) is factor^T u.
        product += diagonal * vector - np.dot(factor @ vector, factor)
    return product


def _hessian_terms(
    blocks: Blocks, x: Vector, norm: float, smoothing: float
) -> Iterator[tuple[float | Vector, Matrix]]:
    """Yield ``(diagonal, factor)`` for each block of nodes.

    The block's part of the Hessian at ``x`` is ``diag(diagonal) - factor.T @ factor``. The factor
    has one row for each node, and is valid only until the next block.
    """
    for offsets, weights in offsets_from(blocks, x):  # Each row is a node minus x.
        if norm == 2:
            yield _euclidean_terms(offsets, weights)
        else:
            yield _s_norm_terms(offsets, weights, norm, smoothing)


def _euclidean_terms(offsets: Matrix, weights: Vector) -> tuple[float, Matrix]:
    """Return ``(diagonal, factor)``, where the 2-norm's Hessian is diagonal * I - factor^T factor.

    A node of weight w at offset z from x has the Hessian c (I - u u^T), where c = w / |z| and
    u = z / |z|. So it adds c to the diagonal, and its row of the factor is sqrt(c) u.
    """
    lengths = row_lengths(offsets)
    coefficients = weights / lengths
    row_scales = np.sqrt(coefficients) / lengths
    factor = offsets  # The offsets are overwritten, to save memory.
    factor *= row_scales[:, None]
    return float(coefficients.sum()), factor


def _s_norm_terms(
    offsets: Matrix, weights: Vector, norm: float, smoothing: float
) -> tuple[Vector, Matrix]:
    """Return ``(diagonal, factor)``: the s-norm's Hessian is diag(diagonal) - factor^T factor.

    Let s be ``norm`` and e be ``smoothing``. For a node of weight w at offset z from x, define

        q_j = z_j^2 + e^2                   the smoothed square of coordinate j
        L   = (sum of q_j^(s/2))^(1/s)      the smoothed length of z
        c   = w / L^(s - 1)
        g_j = z_j q_j^(s/2 - 1)

    The gradient of the node's term w L with respect to z is c g. By the product rule, its Hessian
    is c diag(g') - (s - 1) c g g^T / L^s, where

        g'_j = q_j^(s/2 - 1) (s - 1 + (2 - s) e^2 / q_j).

    So the node adds c g' to the diagonal, and its row of the factor is sqrt((s - 1) c / L^s) g.
    """
    # `squares` are the q_j, `powers` the q_j^(s/2 - 1), `lengths` the L and `coefficients` the c.
    squares, powers, lengths = smoothed_terms(offsets, norm, smoothing)
    coefficients = weights / lengths ** (norm - 1)
    derivatives_of_g = powers * (norm - 1 + (2 - norm) * smoothing**2 / squares)
    row_scales = np.sqrt((norm - 1) * coefficients) / lengths ** (norm / 2)
    factor = offsets  # The offsets are overwritten, to save memory.
    factor *= powers  # Each row is now g.
    factor *= row_scales[:, None]
    return coefficients @ derivatives_of_g, factor
