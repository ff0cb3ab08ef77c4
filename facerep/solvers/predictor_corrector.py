"""Algorithm 5: the predictor-corrector method of Andersen, Christiansen, Conn and Overton.

It minimises the sum of |z_j|, where z_j = b_j - A_j x, together with the dual problem: maximise
b . y subject to |y_j| <= 1 and sum of A_j^T y_j = 0. The names and equation numbers are those of
the paper's section 4.2:

    A       shape (p, m, n)   the matrices A_j
    b, z    shape (p, m)      the targets and the residuals, one a row
    x       shape (n,)        the primal variable
    y       shape (p, m)      the dual variable
    mu      a number          the smoothing, which shrinks towards zero
    omega   shape (p, 1)      the smoothed lengths, sqrt(|z_j|^2 + mu^2)
    beta    a number          the length of a step, from 0 to 1
    H_j     shape (m, m)      (I - (y_j z_j^T + z_j y_j^T) / (2 omega_j)) / omega_j
    inverse shape (n, n)      the pseudo-inverse of the normal matrix, the sum of A_j^T H_j A_j

The optimum of the smoothed problem, which minimises the sum of omega_j, satisfies

    omega_j y_j = z_j for each j,    and    sum of A_j^T y_j = 0.

Each iteration takes a Newton step (dx, dy, dz) on these equations, the predictor, to see how far mu
can shrink. The corrector then improves that step for the new mu, with the same matrix.

The paper's mp x mp matrices are block diagonal, so here each is a formula on the rows z_j and y_j.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from facerep.solvers.solution import EPSILON, Matrix, Vector

# One iteration divides mu by at most this.
MAX_MU_REDUCTION = 1000
# Added to the diagonal of the normal matrix, as a fraction of its size.
RIDGE = 4 * EPSILON


class _NewtonSystem(NamedTuple):
    """What the predictor and the corrector of one iteration share."""

    A: Matrix
    y: Matrix
    z: Matrix
    omega: Matrix
    inverse: Matrix
    """Shape (n, n): the pseudo-inverse of the sum of A_j^T H_j A_j."""


class _PrimalDualStep(NamedTuple):
    """The directions in which x, y and z change."""

    dx: Vector
    dy: Matrix
    dz: Matrix


def predictor_corrector(A: Matrix, b: Matrix) -> Iterator[tuple[Vector, Matrix]]:
    """Yield the primal and dual iterates (x, y) without end, starting from zero.

    Each variable has its own step length (equations 12 to 14). x moves by the fraction beta of dx
    that minimises the smoothed objective. y moves by all of dy, and `make_feasible` then scales it
    down until every |y_j| <= 1.

    The matrices of ``A``, stacked, must have full column rank.
    """
    x = np.zeros(A.shape[2])
    y = np.zeros_like(b)
    z = b
    mu = _duality_gap(y, z) / len(b)  # With y = 0, this is the mean of the |b_j|.
    min_mu = EPSILON * mu
    while True:
        system = _newton_system(A, y, z, mu)
        step = _predictor_step(system)
        beta = _step_length(z, step.dz, mu)

        predicted_gap = _duality_gap(make_feasible(y + step.dy), z + beta * step.dz)
        mu = _next_mu(y, z, predicted_gap, mu, min_mu)
        corrected_step = _corrector_step(system, step, mu)
        if corrected_step is not None:  # None if it leads uphill; the predictor's step then stands.
            step = corrected_step
            beta = _step_length(z, step.dz, mu)

        x = x + beta * step.dx
        y = make_feasible(y + step.dy)
        z = b - A @ x
        yield x, y


def _newton_system(A: Matrix, y: Matrix, z: Matrix, mu: float) -> _NewtonSystem:
    """Return the linear system for the steps from (y, z), with its matrix already inverted."""
    omega = _smoothed_lengths(z, mu)
    # rtol=0 keeps even the smallest eigenvalues, which the matrix's ridge holds above zero.
    inverse = np.linalg.pinv(_normal_matrix(A, y, z, omega), hermitian=True, rtol=0)
    return _NewtonSystem(A, y, z, omega, np.asarray(inverse))


def _normal_matrix(A: Matrix, y: Matrix, z: Matrix, omega: Matrix) -> Matrix:
    """Return the sum of A_j^T H_j A_j, of shape (n, n), without forming any H_j.

    With H_j = (I - (y_j z_j^T + z_j y_j^T) / (2 omega_j)) / omega_j, the sum expands to

        S^T S - (C + C^T) / 2.

    S is ``scaled_rows``: the matrices A_j / sqrt(omega_j), stacked. C is ``cross_term``: the sum of
    the outer products of A_j^T y_j / omega_j with A_j^T z_j / omega_j.
    """
    scaled_rows = (A / np.sqrt(omega)[:, :, None]).reshape(-1, A.shape[2])
    y_times_A = np.einsum("jm,jmn->jn", y / omega, A)  # Row j is A_j^T y_j / omega_j.
    z_times_A = np.einsum("jm,jmn->jn", z / omega, A)  # Row j is A_j^T z_j / omega_j.
    cross_term = y_times_A.T @ z_times_A
    matrix: Matrix = scaled_rows.T @ scaled_rows - (cross_term + cross_term.T) / 2
    # Keep the matrix invertible by adding a tiny multiple of the diagonal of S^T S. That is enough,
    # because each H_j is semidefinite while |y_j| <= 1. It replaces the paper's equation 8.
    matrix[np.diag_indices_from(matrix)] += RIDGE * np.square(scaled_rows).sum(axis=0)
    return matrix


def _predictor_step(system: _NewtonSystem) -> _PrimalDualStep:
    """Return the Newton step towards the optimum at the current mu (equations 9 to 11).

    A step dx changes z_j by dz_j = -A_j dx, and omega_j by (z_j . dz_j) / omega_j to first order.
    Linearising omega_j y_j = z_j therefore gives

        y_j + dy_j = (z_j + dz_j - y_j (z_j . dz_j) / omega_j) / omega_j.

    The right side is z_j / omega_j plus a matrix times dz_j, and H_j is that matrix's symmetric
    part. With H_j in its place, requiring that the sum of A_j^T (y_j + dy_j) be zero gives

        (sum of A_j^T H_j A_j) dx = sum of A_j^T z_j / omega_j.
    """
    A, y, z, omega, inverse = system
    dx = inverse @ _transposed_product(A, z / omega)
    dz = -A @ dx
    dy = (dz - y * _row_dots(z, dz) / omega + z) / omega - y
    return _PrimalDualStep(dx, dy, dz)


def _next_mu(y: Matrix, z: Matrix, predicted_gap: float, mu: float, min_mu: float) -> float:
    """Return the next smoothing: (predicted_gap / gap)^2 * predicted_gap / p (equation 15).

    Here gap is the duality gap at (y, z), ``predicted_gap`` is that after the predictor's step, and
    p is the number of terms. So the more the predictor gains, the faster mu shrinks. But mu never
    grows, never falls below ``min_mu``, and is divided by at most MAX_MU_REDUCTION.
    """
    gap = max(_duality_gap(y, z), min_mu)  # The floor avoids a division by 0.
    proposed_mu = predicted_gap**3 / (len(z) * gap**2)
    lowest_mu = max(min_mu, mu / MAX_MU_REDUCTION)
    return float(np.clip(proposed_mu, lowest_mu, mu))


def _corrector_step(
    system: _NewtonSystem, predictor: _PrimalDualStep, new_mu: float
) -> _PrimalDualStep | None:
    """Return the step towards the optimum at ``new_mu``, or None unless it leads downhill.

    It solves the predictor's system again, with a residual r_j that allows for the new mu and for
    what the predictor's linearisation left out (equations 17 to 19):

        (sum of A_j^T H_j A_j) dx = sum of A_j^T (r_j / omega_j + y_j)
        dz_j = -A_j dx
        dy_j = H_j dz_j + r_j / omega_j

    The paper prints the last line with the unsymmetrised matrix. With H_j, it matches the first
    line, so that the sum of A_j^T (y_j + dy_j) is zero.
    """
    A, y, z, omega, inverse = system
    new_omega = _smoothed_lengths(z, new_mu)
    residual = _corrector_residual(system, predictor, new_omega)
    dx = inverse @ _transposed_product(A, residual / omega + y)
    dz = -A @ dx
    slope = np.sum(z / new_omega * dz)  # Of the smoothed objective, along dz.
    leads_downhill = slope < 0
    if not leads_downhill:
        return None
    # H_j dz_j is (dz_j - cross_term_j) / omega_j.
    cross_term = (y * _row_dots(z, dz) + z * _row_dots(y, dz)) / (2 * omega)
    dy = (dz - cross_term + residual) / omega
    return _PrimalDualStep(dx, dy, dz)


def _corrector_residual(
    system: _NewtonSystem, predictor: _PrimalDualStep, new_omega: Matrix
) -> Matrix:
    """Return the corrector's residual r, of the shape of z (p + q + t in the paper's step 7).

    ``new_omega`` is omega at the next mu. Row by row, the step should make omega y = z hold at that
    mu. Expanding this equation to second order in the step gives

        new_omega dy + y (z . dz) / new_omega - dz = error,

    where the error is z - new_omega y, minus the second-order terms. But the matrix that is already
    inverted stands for a different left side, omega (dy - H dz). Two corrections make up the
    difference: one for using omega in place of new_omega, and one for H being symmetrised. In all
    three terms, the unknown step is estimated by the predictor's.
    """
    y, z, omega = system.y, system.z, system.omega
    dy, dz = predictor.dy, predictor.dz
    z_dot_dz = _row_dots(z, dz)
    # The second-order term in the change of new_omega along dz.
    second_order = (_row_dots(dz, dz) - (z_dot_dz / new_omega) ** 2) / (2 * new_omega)
    error = z - new_omega * y - z_dot_dz / new_omega * dy - second_order * y
    omega_correction = (omega - new_omega) * dy + (1 / omega - 1 / new_omega) * z_dot_dz * y
    symmetry_correction = (_row_dots(dz, y) * z - z_dot_dz * y) / (2 * omega)
    return error + omega_correction + symmetry_correction


def _step_length(z: Matrix, dz: Matrix, mu: float) -> float:
    """Return the beta from 0 to 1 that minimises the smoothed objective at ``z + beta * dz``.

    That objective is the sum of sqrt(|z_j + beta dz_j|^2 + mu^2). It is convex in beta, so its
    minimum is at the root of its derivative, or else at an end of the range.
    """

    def derivative(beta: float) -> float:
        moved = z + beta * dz
        terms = _row_dots(moved, dz) / _smoothed_lengths(moved, mu)
        return float(np.sum(terms))

    if derivative(1.0) <= 0:
        return 1.0
    if derivative(0.0) >= 0:
        return 0.0
    return float(brentq(derivative, 0.0, 1.0, disp=False))


def make_feasible(y: Matrix) -> Matrix:
    """Return ``y``, scaled down if necessary so that no row is longer than 1."""
    longest = float(np.linalg.norm(y, axis=1).max())
    return y / max(1.0, longest)


def _duality_gap(y: Matrix, z: Matrix) -> float:
    """Return the sum of |z_j| - y_j . z_j (equation 16)."""
    objective = np.linalg.norm(z, axis=1).sum()
    return float(objective - np.sum(y * z))


def _smoothed_lengths(z: Matrix, mu: float) -> Matrix:
    return np.sqrt(_row_dots(z, z) + mu**2)


def _transposed_product(A: Matrix, rows: Matrix) -> Vector:
    """Return the sum of A_j^T rows_j, of shape (n,)."""
    return np.tensordot(rows, A, axes=2)


def _row_dots(first: Matrix, second: Matrix) -> Matrix:
    """Return the inner product of each pair of rows, as a column."""
    return np.asarray(np.sum(first * second, axis=1, keepdims=True))
