"""`solve_sum_of_norms`, against known optima and a conic solver."""

import cvxpy
import numpy as np
import pytest

from facerep import solve_sum_of_norms

# Overton's example, the paper's simulation 3. Its optimum is (0, 1).
OVERTON_A = np.array([1.0, 2, 1])[:, None, None] * np.eye(2)
OVERTON_B = np.array([[-1.0, 0], [0, 2], [1, 0]])


def test_simulation_3():
    solution = solve_sum_of_norms(OVERTON_A, OVERTON_B, x0=[1, 1], tol=1e-12)
    assert solution.converged and solution.iterations <= 29
    assert np.linalg.norm(solution.x - [0, 1]) <= 6e-12


def test_reference_problems(problems):
    cases = [(case["A"], case["b"], case) for case in problems["sum_of_norms"]]
    for case in problems["fermat_weber"]:
        if case["norm"] == 2:
            # A Fermat-Weber problem is the sum of norms with A_i = w_i I and b_i = w_i point_i.
            points = np.array(case["points"])
            weights = np.array(case["weights"])[:, None]
            cases.append((weights[..., None] * np.eye(points.shape[1]), weights * points, case))
    for A, b, case in cases:
        solution = solve_sum_of_norms(A, b, x0=case.get("x0"))
        assert solution.converged, case["name"]
        optimum = pytest.approx(case["objective"], rel=1e-7, abs=1e-13)
        assert solution.objective == optimum, case["name"]
        assert solution.objective - case["objective"] <= solution.gap, case["name"]


@pytest.mark.parametrize("seed", range(24))
def test_against_a_conic_solver(seed):
    generator = np.random.default_rng(seed)
    count, rows, unknowns = generator.integers((7, 1, 2), (20, 4, 6))
    A = generator.normal(size=(count, rows, unknowns))
    b = generator.normal(size=(count, rows))
    if seed % 3 == 1:  # The rank is deficient.
        A[..., -1] = 2 * A[..., 0]
    elif seed % 3 == 2:  # One term is repeated, and one is constant.
        A[1] = A[0]
        b[1] = b[0]
        A[2] = 0
    x = cvxpy.Variable(unknowns)
    total = sum(cvxpy.norm(matrix @ x - target) for matrix, target in zip(A, b, strict=True))
    cvxpy.Problem(cvxpy.Minimize(total)).solve(cvxpy.CLARABEL)
    best = np.linalg.norm(A @ x.value - b, axis=1).sum()
    for max_iter in (1, 2, 200):
        solution = solve_sum_of_norms(A, b, max_iter=max_iter)
        assert solution.objective == pytest.approx(np.linalg.norm(A @ solution.x - b, axis=1).sum())
        assert solution.objective - best <= solution.gap
    # The gap had to hold at every stage. Only the last, full run must have converged.
    assert solution.converged and solution.gap <= 1e-7 * best


@pytest.mark.parametrize(
    ("matrix_scale", "target_scale"), [(1, 1e-12), (1, 1e12), (1e-12, 1), (1e100, 1e-100)]
)
def test_results_follow_scale(matrix_scale, target_scale):
    solution = solve_sum_of_norms(OVERTON_A * matrix_scale, OVERTON_B * target_scale)
    assert solution.converged
    assert solution.x * matrix_scale / target_scale == pytest.approx([0, 1], abs=1e-8)


def test_exact_fit_and_zero_matrices():
    fit = solve_sum_of_norms(OVERTON_A, OVERTON_A @ [0.1, 0.7], x0=[5, 5])
    assert fit.converged and fit.x == pytest.approx([0.1, 0.7])
    constant = solve_sum_of_norms(0 * OVERTON_A, OVERTON_B)
    assert (constant.converged, constant.objective) == (True, 4)


def test_many_blocks_need_no_square_matrix():
    """The paper's dense mp x mp matrices would take 80 GB each. Symmetry makes 0 optimal."""
    points = np.random.default_rng(0).normal(size=(25_000, 2))
    solution = solve_sum_of_norms(
        np.broadcast_to(np.eye(2), (50_000, 2, 2)), np.vstack([points, -points]), x0=[1, 1]
    )
    assert solution.converged and solution.x == pytest.approx([0, 0], abs=1e-8)


def test_mismatched_shapes():
    with pytest.raises(ValueError, match=r"b must have shape \(3, 2\)"):
        solve_sum_of_norms(OVERTON_A, OVERTON_B[:2])
