import cvxpy
import numpy as np
import pytest

from facerep import solve_sum_of_norms

OVERTON = np.array([1.0, 2, 1])[:, None, None] * np.eye(2), np.array([[-1.0, 0], [0, 2], [1, 0]])


def test_simulation_3():
    s = solve_sum_of_norms(*OVERTON, x0=[1, 1], tol=1e-12)
    assert s.converged and s.iterations <= 29
    assert np.linalg.norm(s.x - [0, 1]) <= 6e-12


def test_reference_problems(problems):
    cases = [(p["A"], p["b"], p) for p in problems["sum_of_norms"]]
    for p in problems["fermat_weber"]:
        if p["norm"] == 2:
            points, weights = np.array(p["points"]), np.array(p["weights"])[:, None]
            cases.append((weights[..., None] * np.eye(points.shape[1]), weights * points, p))
    for A, b, p in cases:
        s = solve_sum_of_norms(A, b, x0=p.get("x0"))
        assert s.converged, p["name"]
        assert s.objective == pytest.approx(p["objective"], rel=1e-7, abs=1e-13), p["name"]
        assert s.objective - p["objective"] <= s.gap, p["name"]


@pytest.mark.parametrize("seed", range(24))
def test_against_a_conic_solver(seed):
    generator = np.random.default_rng(seed)
    count, rows, unknowns = generator.integers((7, 1, 2), (20, 4, 6))
    A, b = generator.normal(size=(count, rows, unknowns)), generator.normal(size=(count, rows))
    if seed % 3 == 1:
        A[..., -1] = 2 * A[..., 0]
    elif seed % 3 == 2:
        A[1], b[1], A[2] = A[0], b[0], 0
    x = cvxpy.Variable(unknowns)
    total = sum(cvxpy.norm(matrix @ x - target) for matrix, target in zip(A, b, strict=True))
    cvxpy.Problem(cvxpy.Minimize(total)).solve(cvxpy.CLARABEL)
    best = np.linalg.norm(A @ x.value - b, axis=1).sum()
    for max_iter in (1, 2, 200):
        s = solve_sum_of_norms(A, b, max_iter=max_iter)
        assert s.objective == pytest.approx(np.linalg.norm(A @ s.x - b, axis=1).sum())
        assert s.objective - best <= s.gap
    assert s.converged and s.gap <= 1e-7 * best


@pytest.mark.parametrize(("gain", "size"), [(1, 1e-12), (1, 1e12), (1e-12, 1), (1e100, 1e-100)])
def test_results_follow_scale(gain, size):
    s = solve_sum_of_norms(OVERTON[0] * gain, OVERTON[1] * size)
    assert s.converged
    assert s.x * gain / size == pytest.approx([0, 1], abs=1e-8)


def test_exact_fit_and_zero_matrices():
    fit = solve_sum_of_norms(OVERTON[0], OVERTON[0] @ [0.1, 0.7], x0=[5, 5])
    assert fit.converged and fit.x == pytest.approx([0.1, 0.7])
    constant = solve_sum_of_norms(0 * OVERTON[0], OVERTON[1])
    assert (constant.converged, constant.objective) == (True, 4)


def test_many_blocks_need_no_square_matrix():
    points = np.random.default_rng(0).normal(size=(25_000, 2))
    s = solve_sum_of_norms(
        np.broadcast_to(np.eye(2), (50_000, 2, 2)), np.vstack([points, -points]), x0=[1, 1]
    )
    assert s.converged and s.x == pytest.approx([0, 0], abs=1e-8)


def test_mismatched_shapes():
    with pytest.raises(ValueError, match=r"b must have shape \(3, 2\)"):
        solve_sum_of_norms(OVERTON[0], OVERTON[1][:2])
