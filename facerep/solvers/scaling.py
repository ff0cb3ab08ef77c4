"""Rescale very large or very small data, so that its squares stay within the range of floats."""

import math
from dataclasses import replace

from facerep.errors import ArgumentError
from facerep.solvers.solution import Matrix, Solution, Vector

# Data whose largest magnitude lies between these is solved as it is.
MIN_SAFE_MAGNITUDE = 1e-30
MAX_SAFE_MAGNITUDE = 1e30


def safe_scale(values: Matrix | Vector) -> float:
    """Return what to divide ``values`` by: 1 if they are safe, or else a power of two near them.

    Division by a power of two loses no digits.
    """
    largest = max(float(values.max()), -float(values.min()))
    if largest == 0 or MIN_SAFE_MAGNITUDE < largest < MAX_SAFE_MAGNITUDE:
        return 1.0
    _, exponent = math.frexp(largest)
    return math.ldexp(0.5, exponent)  # The highest power of two that does not exceed `largest`.


def rescale_solution(
    solution: Solution, *, objective_scale: float, x_scale: float = 1.0
) -> Solution:
    """Return the solution with its objective and gap, and its point, multiplied by these scales."""
    objective = solution.objective * objective_scale
    if not math.isfinite(objective):
        raise ArgumentError(
            "the objective is too large for floating-point numbers; "
            "scale the points or the weights down"
        )
    return replace(
        solution, x=solution.x * x_scale, objective=objective, gap=solution.gap * objective_scale
    )
