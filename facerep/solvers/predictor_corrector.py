"""Algorithm 5: the predictor-corrector method of Andersen, Christiansen, Conn and Overton.

It minimises the sum of |z_j|, z_j = b_j - A_j x, together with the dual: maximise b . y over
|y_j| <= 1 and sum of A_j^T y_j = 0. The paper's mp x mp matrices E, F and H are block diagonal,
so here each is a formula on the rows z_j and y_j.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from facerep.solvers.solution import EPSILON, Matrix, Vector


def predictor_corrector(A: Matrix, b: Matrix) -> Iterator[tuple[Vector, Matrix]]:
    """Yield primal and dual iterates (x, y), from zero. The stacked ``A`` has full column rank."""
    x, y, z = np.zeros(A.shape[2]), np.zeros_like(b), b
    mu = _gap(y, z) / len(b)
    least_mu = EPSILON * mu
    while True:
        omega = _smoothed(z, mu)
        inverse = np.linalg.pinv(_normal_matrix(A, y, z, omega), hermitian=True, rtol=0)

        # The predictor, equations 9 to 14.
        dx = inverse @ np.tensordot(z / omega, A, 2)
        dz = -A @ dx
        dy = (dz - y * _dot(z, dz) / omega + z) / omega - y
        beta = _step_length(z, dz, mu)
        new_x, new_y = x + beta * dx, _feasible(y + dy)

        # The corrector, equations 15 to 19.
        gap = max(_gap(y, z), least_mu)
        new_mu = _gap(new_y, z + beta * dz) ** 3 / (len(b) * gap**2)
        new_mu = float(np.clip(new_mu, max(least_mu, mu / 1000), mu))
        new_omega = _smoothed(z, new_mu)
        residual = _corrector_residual(y, z, dy, dz, omega, new_omega)
        dx = inverse @ np.tensordot(residual / omega + y, A, 2)
        dz = -A @ dx
        if np.sum(z / new_omega * dz) < 0:
            dy = (dz - (y * _dot(z, dz) + z * _dot(y, dz)) / (2 * omega) + residual) / omega
            new_x, new_y = x + _step_length(z, dz, new_mu) * dx, _feasible(y + dy)

        x, y, z, mu = new_x, new_y, b - A @ new_x, new_mu
        yield x, y


def _normal_matrix(A: Matrix, y: Matrix, z: Matrix, omega: Matrix) -> Matrix:
    """Sum A_j^T H_j A_j, with H_j = (I - (y_j z_j^T + z_j y_j^T) / (2 omega_j)) / omega_j."""
    scaled = (A / np.sqrt(omega)[:, :, None]).reshape(-1, A.shape[2])
    cross = np.einsum("jm,jmn->jn", y / omega, A).T @ np.einsum("jm,jmn->jn", z / omega, A)
    matrix: Matrix = scaled.T @ scaled - (cross + cross.T) / 2
    # In place of equation 8: H is semidefinite while y is feasible, so a ridge is enough.
    matrix[np.diag_indices_from(matrix)] += 4 * EPSILON * np.square(scaled).sum(axis=0)
    return matrix


def _corrector_residual(
    y: Matrix, z: Matrix, dy: Matrix, dz: Matrix, omega: Matrix, new_omega: Matrix
) -> Matrix:
    """The paper's p_j + q_j + t_j."""
    along = _dot(z, dz)
    bend = (_dot(dz, dz) - (along / new_omega) ** 2) / (2 * new_omega)
    p = z - new_omega * y - along / new_omega * dy - bend * y
    q = (omega - new_omega) * dy + (1 / omega - 1 / new_omega) * along * y
    t = (_dot(dz, y) * z - along * y) / (2 * omega)
    return p + q + t


def _step_length(z: Matrix, dz: Matrix, mu: float) -> float:
    """The beta in [0, 1] that minimises the smoothed objective along dz."""

    def derivative(beta: float) -> float:
        moved = z + beta * dz
        return float(np.sum(_dot(moved, dz) / _smoothed(moved, mu)))

    if derivative(1.0) <= 0:
        return 1.0
    return 0.0 if derivative(0.0) >= 0 else float(brentq(derivative, 0.0, 1.0, disp=False))


def _feasible(y: Matrix) -> Matrix:
    return y / max(1.0, float(np.linalg.norm(y, axis=1).max()))


def _gap(y: Matrix, z: Matrix) -> float:
    return float(np.linalg.norm(z, axis=1).sum() - np.sum(y * z))


def _smoothed(z: Matrix, mu: float) -> Matrix:
    return np.sqrt(_dot(z, z) + mu**2)


def _dot(a: Matrix, b: Matrix) -> Matrix:
    """Row by row, as a column."""
    return np.asarray(np.sum(a * b, axis=1, keepdims=True))
