"""Simulations 1 to 3: seeded problems. Each function returns the files that it wrote."""

import csv
import io
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from facerep.report import figures
from facerep.solvers.api import solve, solve_sum_of_norms
from facerep.solvers.checks import METHODS
from facerep.solvers.solution import Matrix, Solution, Trace, Vector
from facerep.support.files import write_atomically

_TOL = 2.0**-52
_SIZES = (10, 100, 500, 750, 1000, 2000, 5000, 10000, 15000, 20000, 30000)
# By dimension: the iterations in the paper's tables for both Weiszfeld methods, and for Newton.
_PAPER = {
    2: ((61, 35, 36, 34, 33, 32, 31, 31, 31, 30, 30), (6, 9, 10, 4, 4, 4, 11, 4, 4, 5, 6)),
    20: ((28, 16, 14, 14, 13, 13, 13, 13, 13, 13, 13), (4, 4, 4, 4, 4, 9, 4, 7, 4, 4, 5)),
}


def random_problem(count: int, dimension: int) -> tuple[Matrix, Vector]:
    """Standard normal nodes, and weights uniform on (0, 1)."""
    generator = np.random.default_rng([2022, count, dimension])
    return generator.standard_normal((count, dimension)), generator.random(count)


def simulation_1(folder: Path) -> list[Path]:
    """Tables 1 and 2: algorithms 1 to 3 in 2 and in 20 dimensions."""
    written = []
    for number, (dimension, counts) in enumerate(_PAPER.items(), start=1):
        rows = []
        for method in METHODS:
            for count, theirs in zip(_SIZES, counts[method == "newton"], strict=True):
                solution, trace, seconds = _timed(count, dimension, method=method)
                rows.append(
                    {
                        "method": method,
                        "p": count,
                        "seconds": f"{seconds:.4f}",
                        "iterations": solution.iterations,
                        "paper_iterations": theirs,
                        "last_step": f"{trace.last_step:.3e}",
                        "gradient": f"{trace.last_slope:.3e}",
                        "gap": f"{solution.gap:.3e}",
                    }
                )
        written.append(_write_table(folder / f"table_{number}.csv", rows))
    return written


def simulation_2(folder: Path) -> list[Path]:
    """Figure 2: algorithm 4 in 20 dimensions. The certified gap stands for the paper's error."""
    norms = [tenths / 10 for tenths in range(11, 21)]
    runs = {
        count: [_timed(count, 20, norm=norm) for norm in norms]
        for count in (10, 50, 100, 200, 400, 600, 800, 1000)
    }
    panels = {
        "(a) Error: certified gap / objective": {
            count: [solution.gap / solution.objective for solution, _, _ in row]
            for count, row in runs.items()
        },
        "(b) Iterations": {
            count: [float(solution.iterations) for solution, _, _ in row]
            for count, row in runs.items()
        },
        "(c) Seconds": {count: [seconds for _, _, seconds in row] for count, row in runs.items()},
    }
    path = folder / "figure_2.png"
    write_atomically(path, figures.figure_to_png(figures.norm_panels(norms, panels)))
    return [path]


def simulation_3(folder: Path) -> list[Path]:
    """Overton's example with sigma = 2, whose optimum is (0, 1)."""
    matrices = np.array([1.0, 2.0, 1.0])[:, None, None] * np.eye(2)
    solution = solve_sum_of_norms(matrices, [[-1, 0], [0, 2], [1, 0]], x0=[1, 1], tol=1e-12)
    row = {
        "x1": solution.x[0],
        "x2": solution.x[1],
        "error": f"{np.linalg.norm(solution.x - [0, 1]):.3e}",
        "paper_error": "5.942e-12",
        "iterations": solution.iterations,
        "paper_iterations": 29,
        "gap": f"{solution.gap:.3e}",
    }
    return [_write_table(folder / "simulation_3.csv", [row])]


SIMULATIONS = {1: simulation_1, 2: simulation_2, 3: simulation_3}


def _timed(count: int, dimension: int, **options: Any) -> tuple[Solution, Trace, float]:
    points, weights = random_problem(count, dimension)
    start = time.perf_counter()
    solution = solve(points, weights, tol=_TOL, **options)
    assert solution._trace is not None
    return solution, solution._trace, time.perf_counter() - start


def _write_table(path: Path, rows: Sequence[dict[str, Any]]) -> Path:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    write_atomically(path, text.getvalue().encode())
    return path
