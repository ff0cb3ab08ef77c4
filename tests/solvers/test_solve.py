"""`solve`, against closed forms and a conic solver, and on extreme or bad input."""

import cvxpy
import numpy as np
import pytest

from facerep import FacerepError, solve

METHODS = ("weiszfeld", "modified-weiszfeld", "newton")
METHODS_AND_NORMS = [(method, 2) for method in METHODS] + [
    ("weiszfeld", norm) for norm in (1, 1.1, 1.5, 1.9)
]
KINDS = ("general", "duplicates", "ties", "collinear", "nearly collinear", "just off a node")
TRIANGLE = [[-1, 0], [0, 1], [1, 0]]


def objective(points, weights, x, norm=2):
    return np.asarray(weights) @ np.linalg.norm(np.asarray(points) - x, norm, axis=1)


def gradient_norm(points, weights, x):
    offsets = x - points
    return np.linalg.norm(weights / np.linalg.norm(offsets, axis=1) @ offsets)


def random_problem(kind, seed):
    """Return the points and weights of a small problem of one of the `KINDS`."""
    generator = np.random.default_rng([KINDS.index(kind), seed])
    count = generator.integers(3, 16)
    dimension = generator.integers(2, 6)
    points = generator.normal(size=(count, dimension))
    weights = generator.uniform(0.1, 1, count)
    if kind == "duplicates":
        points = points[generator.integers(0, count // 2 + 1, count)]
    elif kind == "ties":
        points = np.round(2 * points)
        weights = np.ones(count)
    elif kind == "collinear":
        points = points[:, :1] * points[0]  # Random multiples of one vector.
    elif kind == "nearly collinear":
        points = points[:, :1] * points[0] + 1e-5 * points
    elif kind == "just off a node":
        # The first node would be optimal if it weighed as much as the others' gradient is long.
        shortfall = 10.0 ** -generator.integers(2, 10)
        weights[0] = gradient_norm(points[1:], weights[1:], points[0]) * (1 - shortfall)
    return points, weights


def conic_optimum(points, weights, norm):
    """Return the objective at a conic solver's point, which is never below the optimum."""
    x = cvxpy.Variable(points.shape[1])
    total = sum(w * cvxpy.pnorm(x - b, norm) for w, b in zip(weights, points, strict=True))
    cvxpy.Problem(cvxpy.Minimize(total)).solve(cvxpy.CLARABEL)
    return objective(points, weights, x.value, norm)


@pytest.mark.parametrize("method", METHODS)
def test_reference_problems(problems, method):
    applicable = [
        case for case in problems["fermat_weber"] if case["norm"] == 2 or method != "newton"
    ]
    assert len(applicable) >= 14
    for case in applicable:
        solution = solve(
            case["points"], case["weights"], method=method, norm=case["norm"], x0=case.get("x0")
        )
        assert solution.converged, case["name"]
        assert solution.objective == pytest.approx(case["objective"], rel=1e-7), case["name"]
        assert solution.objective - case["objective"] <= solution.gap, case["name"]
        if "x" in case:
            assert solution.x == pytest.approx(case["x"], abs=1e-7), case["name"]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("method", "norm"), METHODS_AND_NORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_against_a_conic_solver(kind, method, norm):
    for seed in range(4):
        points, weights = random_problem(kind, seed)
        best = conic_optimum(points, weights, norm)
        options = {"method": method, "norm": norm, "x0": points[-1] if seed % 2 else None}
        for max_iter in (1, 3, 10_000):
            solution = solve(points, weights, max_iter=max_iter, **options)
            assert solution.objective == pytest.approx(
                objective(points, weights, solution.x, norm), rel=1e-13
            )
            assert solution.objective - best <= solution.gap
            assert not solution.converged or solution.objective <= best * (1 + 1e-7)
        # The gap had to hold at every stage. Only the last, full run must have converged.
        assert solution.converged
        assert solution.gap <= 1e-7 * best


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("weights", "x0", "height"),
    [
        ([1, 1, 1], None, 3**-0.5),
        ([1, 1, 1], [0, 1], 3**-0.5),
        ([1, 1, 1], [1e-16, 1], 3**-0.5),
        ([1, 1, 1], [1e200, 0], 3**-0.5),
        ([1, 1.414, 1], None, 0.707 / (1 - 0.707**2) ** 0.5),
        ([1, 1.414, 1], [5, 5], 0.707 / (1 - 0.707**2) ** 0.5),
        ([1, 1.415, 1], [0, 0], 1),
    ],
)
def test_closed_forms(method, weights, x0, height):
    """With weights (1, w, 1), the optimum is (0, h), where h = (w / 2) / sqrt(1 - (w / 2)^2).

    From w = sqrt(2) on, it is the apex (0, 1). The starts include the apex, a point a rounding
    error away from it, and a point whose squared distances would overflow.
    """
    solution = solve(TRIANGLE, weights, method=method, x0=x0)
    assert solution.converged
    assert solution.x == pytest.approx([0, height], abs=1e-7)


def test_the_message_says_when_newtons_method_took_over():
    assert "Newton" in solve(TRIANGLE, [1, 1.414, 1]).message


def test_weiszfeld_takes_the_papers_steps():
    points, weights = random_problem("general", 0)
    x0 = np.full(points.shape[1], 0.3)
    x = x0
    for _ in range(3):
        coefficients = weights / np.linalg.norm(points - x, axis=1)
        x = coefficients @ points / coefficients.sum()
    solution = solve(points, weights, x0=x0, max_iter=3)
    assert solution.x == pytest.approx(x, abs=1e-14)
    assert (solution.converged, solution.iterations) == (False, 3)
    assert "max_iter" in solution.message


@pytest.mark.parametrize(("max_iter", "count"), [(1, "1 iteration;"), (3, "3 iterations;")])
def test_an_unfinished_run_says_how_many_iterations_it_made(max_iter, count):
    message = solve(*random_problem("general", 0), max_iter=max_iter).message
    assert message.startswith(f"the solver did not converge in {count}")


@pytest.mark.parametrize(("method", "norm"), METHODS_AND_NORMS)
@pytest.mark.parametrize(
    ("scale", "shift"), [(1e-200, 0), (1e-12, 0), (1e12, 0), (1e200, 0), (1, 1e6)]
)
def test_results_follow_scale_and_shift(method, norm, scale, shift):
    """The optimum moves with the points. Scaling the weights inversely keeps the objective."""
    points, weights = random_problem("general", 1)
    plain = solve(points, weights, method=method, norm=norm)
    moved = solve(points * scale + shift, weights / scale, method=method, norm=norm)
    assert moved.converged
    assert (moved.x - shift) / scale == pytest.approx(plain.x, abs=1e-6)
    assert moved.objective == pytest.approx(plain.objective, rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_results_follow_rotation(method):
    points, weights = random_problem("general", 2)
    dimension = points.shape[1]
    random_matrix = np.random.default_rng(0).normal(size=(dimension, dimension))
    rotation, _ = np.linalg.qr(random_matrix)
    expected = solve(points, weights, method=method).x @ rotation
    assert solve(points @ rotation, weights, method=method).x == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("dimension", [2, 20, 1200])
def test_tolerance_below_rounding(method, dimension):
    generator = np.random.default_rng(dimension)
    points = generator.normal(size=(600, dimension))
    weights = generator.random(600)
    solution = solve(points, weights, method=method, tol=2**-52)
    assert solution.converged
    assert gradient_norm(points, weights, solution.x) < 1e-11


@pytest.mark.parametrize("method", METHODS)
def test_an_optimal_node_among_many_is_found_exactly(method):
    """900 copies of one point outweigh the pull of 1,100 others from all directions."""
    points = np.random.default_rng(0).normal(size=(2000, 3))
    points[:900] = points[0]
    assert (solve(points, method=method).x == points[0]).all()


@pytest.mark.parametrize(("method", "norm"), METHODS_AND_NORMS)
def test_how_far_an_outlier_is_hardly_matters(method, norm):
    points = np.random.default_rng(0).normal(size=(9, 3))
    far, further = (
        solve([*points, distance * np.array([1, 2, 3])], method=method, norm=norm).x
        for distance in (1e7, 1e12)
    )
    assert further == pytest.approx(far, abs=1e-3)


def test_each_rule_stops_at_its_own_measure():
    points, weights = random_problem("general", 3)
    full_iterations = solve(points, weights, tol=1e-14).iterations
    loose = {
        stop: solve(points, weights, stop=stop, tol=1e-5) for stop in ("step", "gradient", "gap")
    }
    for stop, solution in loose.items():
        assert solution.converged
        assert stop in solution.message
        assert solution.iterations < full_iterations
    assert gradient_norm(points, weights, loose["gradient"].x) <= 1e-5
    assert loose["gap"].gap <= 1e-5 * loose["gap"].objective


@pytest.mark.parametrize(("method", "norm"), METHODS_AND_NORMS)
def test_few_points(method, norm):
    options = {"method": method, "norm": norm}
    assert solve([[3, 4]], **options).x.tolist() == [3, 4]
    assert solve([[0.1, 0.7]] * 7, **options).objective == 0
    assert solve([[0, 0], [2, 6]], **options).x == pytest.approx([1, 3])
    assert solve([[0, 0], [2, 6], [9, 9]], [1, 2, 0], **options).x.tolist() == [2, 6]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("points", []),
        ("points", [[1, 2], [3]]),
        ("points", [1, 2, 3]),
        ("points", [[1, np.nan]]),
        ("points", [[np.inf, 0]]),
        ("points", [["1", "2"]]),
        ("points", [[1j, 0]]),
        ("weights", [1, -1, 1]),
        ("weights", [0, 0, 0]),
        ("weights", [1, 1]),
        ("weights", [1, np.nan, 1]),
        ("norm", 0.5),
        ("norm", 3),
        ("norm", np.nan),
        ("method", "simplex"),
        ("x0", [1, 2, 3]),
        ("tol", -1),
        ("max_iter", 0),
        ("stop", "never"),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(FacerepError, match=f"^{name}") as caught:
        solve(**{"points": TRIANGLE, name: value})
    assert isinstance(caught.value, ValueError)
