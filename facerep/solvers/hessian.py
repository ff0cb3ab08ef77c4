"""The Newton system: factored in few dimensions, matrix-free in many."""

from collections.abc import Iterator

import numpy as np

from facerep.solvers.nodes import Blocks, offsets, row_lengths
from facerep.solvers.problem import Evaluation, Problem, smoothed_terms
from facerep.solvers.solution import Matrix, Vector

DENSE_LIMIT = 1000
"""The most dimensions in which the Hessian is formed."""

# Added to the diagonal, relative to Weiszfeld's curvature: collinear nodes have a singular Hessian.
_RIDGE = 1e-13
_MOST_PRODUCTS = 50


def newton_direction(problem: Problem, at: Evaluation) -> Vector:
    """Solve Hessian @ direction = -gradient."""
    if at.x.size > DENSE_LIMIT:
        return _conjugate_gradients(problem, at)
    shares = problem.nodes.map(_matrix, problem.weights, at.x, problem.norm, problem.smoothing)
    hessian = np.asarray(sum(shares))
    hessian[np.diag_indices(at.x.size)] += _RIDGE * at.total
    return np.asarray(np.linalg.solve(hessian, -at.gradient))


def _conjugate_gradients(problem: Problem, at: Evaluation) -> Vector:
    """One pass a product, and only as exact as superlinear convergence needs."""
    enough = min(0.1, max(at.slope / problem.weight, 1e-6)) ** 2 * float(at.gradient @ at.gradient)
    direction, residual = np.zeros_like(at.x), -at.gradient
    search, square = residual, float(residual @ residual)
    for _ in range(_MOST_PRODUCTS):
        if square <= enough:
            break
        shares = problem.nodes.map(
            _product, problem.weights, at.x, problem.norm, problem.smoothing, search
        )
        product = sum(shares) + _RIDGE * at.total * search
        if (curvature := float(search @ product)) <= 0:
            break
        direction = direction + square / curvature * search
        residual = residual - square / curvature * product
        previous, square = square, float(residual @ residual)
        search = residual + square / previous * search
    return direction


def _matrix(blocks: Blocks, x: Vector, norm: float, smoothing: float) -> Matrix:
    hessian = np.zeros((x.size, x.size))
    for diagonal, rows in _terms(blocks, x, norm, smoothing):
        hessian -= rows.T @ rows
        hessian[np.diag_indices(x.size)] += diagonal
    return hessian


def _product(blocks: Blocks, x: Vector, norm: float, smoothing: float, vector: Vector) -> Vector:
    product = np.zeros_like(x)
    for diagonal, rows in _terms(blocks, x, norm, smoothing):
        product += diagonal * vector - np.dot(rows @ vector, rows)
    return product


def _terms(
    blocks: Blocks, x: Vector, norm: float, smoothing: float
) -> Iterator[tuple[float | Vector, Matrix]]:
    """Yield each block's part of the Hessian as ``diag(diagonal) - rows.T @ rows``."""
    diagonal: float | Vector
    for block, weights in offsets(blocks, x):
        if norm == 2:
            lengths = row_lengths(block)
            pulls = weights / lengths
            diagonal = float(pulls.sum())
        else:
            squares, powers, lengths = smoothed_terms(block, norm, smoothing)
            pulls = weights / lengths ** (norm - 1)
            diagonal = pulls @ (powers * (norm - 1 + (2 - norm) * smoothing**2 / squares))
            block *= powers
        block *= (np.sqrt((norm - 1) * pulls) / lengths ** (norm / 2))[:, None]
        yield diagonal, block
