"""The paper's simulations 1 to 3, on seeded problems.

Each simulation writes its tables or figures into a folder, and returns their paths. A problem has
p nodes (points) with weights. A solution's gap bounds how far its objective is from the optimum.
"""

import csv
import io
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from facerep.report import figures
from facerep.report.style import figure_to_png
from facerep.solvers.api import solve, solve_sum_of_norms
from facerep.solvers.checks import METHODS
from facerep.solvers.solution import Matrix, Solution, Vector
from facerep.support.files import write_atomically

SEED = 2022
# The paper's tolerance in simulations 1 and 2.
PAPER_TOLERANCE = 2.0**-52

# The dimension of the problems in each of the paper's tables, by the table's number.
TABLE_DIMENSIONS = {1: 2, 2: 20}
# The numbers of nodes in the rows of both tables.
TABLE_NODE_COUNTS = (10, 100, 500, 750, 1000, 2000, 5000, 10000, 15000, 20000, 30000)
# The iterations that the paper reports in those rows, by dimension. Both Weiszfeld methods agree.
PAPER_WEISZFELD_ITERATIONS = {
    2: (61, 35, 36, 34, 33, 32, 31, 31, 31, 30, 30),
    20: (28, 16, 14, 14, 13, 13, 13, 13, 13, 13, 13),
}
PAPER_NEWTON_ITERATIONS = {
    2: (6, 9, 10, 4, 4, 4, 11, 4, 4, 5, 6),
    20: (4, 4, 4, 4, 4, 9, 4, 7, 4, 4, 5),
}

# The problems of the paper's figure 2.
FIGURE_2_DIMENSION = 20
FIGURE_2_NODE_COUNTS = (10, 50, 100, 200, 400, 600, 800, 1000)
FIGURE_2_NORMS = [tenths / 10 for tenths in range(11, 21)]


class _TimedSolution(NamedTuple):
    solution: Solution
    seconds: float


def random_problem(count: int, dimension: int) -> tuple[Matrix, Vector]:
    """Return ``count`` standard normal nodes, one a row, and weights uniform on (0, 1)."""
    generator = np.random.default_rng([SEED, count, dimension])
    points = generator.standard_normal((count, dimension))
    weights = generator.random(count)
    return points, weights


def simulation_1(folder: Path) -> list[Path]:
    """Write the paper's table 1 (2 dimensions) and table 2 (20 dimensions).

    They compare the paper's algorithms 1 to 3: Weiszfeld's, the modified Weiszfeld, and Newton's.
    """
    paths = []
    for number, dimension in TABLE_DIMENSIONS.items():
        rows = []
        for method in METHODS:
            rows += _table_rows(method, dimension)
        path = folder / f"table_{number}.csv"
        _write_csv(path, rows)
        paths.append(path)
    return paths


def _table_rows(method: str, dimension: int) -> list[dict[str, Any]]:
    """Solve a problem of each size by ``method``, and return the rows of table 1 or 2."""
    in_paper = PAPER_NEWTON_ITERATIONS if method == "newton" else PAPER_WEISZFELD_ITERATIONS
    rows = []
    for node_count, paper_iterations in zip(TABLE_NODE_COUNTS, in_paper[dimension], strict=True):
        solution, seconds = _solve_random_problem(node_count, dimension, method=method)
        trace = solution._trace  # The history of the run.
        assert trace is not None
        rows.append(
            {
                "method": method,
                "p": node_count,
                "seconds": f"{seconds:.4f}",
                "iterations": solution.iterations,
                "paper_iterations": paper_iterations,
                "last_step": f"{trace.last_step:.3e}",
                "gradient": f"{trace.last_subgradient_norm:.3e}",
                "gap": f"{solution.gap:.3e}",
            }
        )
    return rows


def simulation_2(folder: Path) -> list[Path]:
    """Write figure 2, which shows algorithm 4 in several norms.

    The certified gap takes the place of the paper's error. Each panel has a curve for each number
    of nodes.
    """
    errors = {}
    iterations = {}
    seconds = {}
    for count in FIGURE_2_NODE_COUNTS:
        runs = [
            _solve_random_problem(count, FIGURE_2_DIMENSION, norm=norm) for norm in FIGURE_2_NORMS
        ]
        errors[count] = [run.solution.gap / run.solution.objective for run in runs]
        iterations[count] = [float(run.solution.iterations) for run in runs]
        seconds[count] = [run.seconds for run in runs]

    panels = {
        "(a) Error: certified gap / objective": errors,
        "(b) Iterations": iterations,
        "(c) Seconds": seconds,
    }
    figure = figures.draw_norm_panels(FIGURE_2_NORMS, panels)
    path = folder / "figure_2.png"
    write_atomically(path, figure_to_png(figure))
    return [path]


def simulation_3(folder: Path) -> list[Path]:
    """Solve Overton's example, and write the error and iterations beside those in the paper.

    The example minimises the sum of ``|matrices[i] @ x - targets[i]|``, which the paper does by
    its algorithm 5. Here that is the weighted median of (-1, 0), (0, 1) and (1, 0), in which the
    middle point has the weight sigma, and is itself the optimum.
    """
    sigma = 2.0
    identity = np.eye(2)
    matrices = np.array([identity, sigma * identity, identity])
    # The middle term is |sigma x - (0, sigma)|, which is sigma times the distance to (0, 1).
    targets = np.array([[-1, 0], [0, sigma], [1, 0]])
    optimum = np.array([0, 1])

    solution = solve_sum_of_norms(matrices, targets, x0=[1, 1], tol=1e-12)
    row = {
        "x1": solution.x[0],
        "x2": solution.x[1],
        "error": f"{np.linalg.norm(solution.x - optimum):.3e}",
        "paper_error": "5.942e-12",
        "iterations": solution.iterations,
        "paper_iterations": 29,
        "gap": f"{solution.gap:.3e}",
    }
    path = folder / "simulation_3.csv"
    _write_csv(path, [row])
    return [path]


SIMULATIONS = {1: simulation_1, 2: simulation_2, 3: simulation_3}


def _solve_random_problem(count: int, dimension: int, **options: Any) -> _TimedSolution:
    """Solve a seeded problem to the paper's tolerance. ``options`` are passed to `solve`."""
    points, weights = random_problem(count, dimension)
    start_time = time.perf_counter()
    solution = solve(points, weights, tol=PAPER_TOLERANCE, **options)
    return _TimedSolution(solution, seconds=time.perf_counter() - start_time)


def _write_csv(path: Path, rows: Sequence[dict[str, Any]]) -> None:
    """Write ``rows`` as a table, whose header is the keys of the first row."""
    text = io.StringIO()
    writer = csv.DictWriter(text, fieldnames=list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_atomically(path, text.getvalue().encode())
