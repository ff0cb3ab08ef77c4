"""What an algorithm yields at each step, and what every solver returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]

EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point, with everything that the stopping rules need to know about it."""

    x: Vector
    objective: float
    """The objective at ``x``."""
    lower_bound: float
    """A proven lower bound on the optimal objective."""
    subgradient_norm: float
    """The length of the shortest known subgradient at ``x``. Zero proves that ``x`` is optimal."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer of a solver, with the proof of its quality."""

    x: Vector
    """The best point found."""
    objective: float
    """The objective at ``x``."""
    gap: float
    """An upper bound on ``objective`` minus the optimum, whether converged or not."""
    iterations: int
    converged: bool
    """A stopping rule was met, and ``gap`` confirms it."""
    message: str
    """Why the solver stopped."""
    _trace: "Trace | None" = field(default=None, repr=False)


@dataclass(frozen=True)
class Trace:
    """The history of a run, for the report and for reproducing the paper's tables."""

    relative_gaps: tuple[float, ...]
    """The gap divided by the objective, at the start and after each iteration."""
    last_step: float
    """The distance between the last two iterates."""
    last_subgradient_norm: float
