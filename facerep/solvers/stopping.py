"""The stopping rules, and the one loop that applies them to every algorithm."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

import numpy as np

from facerep.solvers.solution import EPSILON, Iterate, Solution, Trace

AnIterate = TypeVar("AnIterate", bound=Iterate)
Rule = Literal["step", "gradient", "gap"]

# Iterations without a smaller gradient that show, at a negligible gap, that only noise is left.
_PATIENCE = 8
_MET = {
    "step": "the step fell below tol",
    "gradient": "the gradient fell below tol",
    "gap": "the relative gap fell below tol",
}


@dataclass(frozen=True)
class Stopping:
    """When to stop. ``unit`` is the length, in the nodes' coordinates, that counts as 1."""

    tol: float
    max_iter: int
    rule: Rule = "step"
    unit: float = 1.0

    @property
    def trusted(self) -> float:
        """The largest relative gap at which a run may be called converged."""
        if self.rule == "gap":
            return max(self.tol, 1e-8)
        return min(max(10 * self.tol, 1e-8), 1e-3)

    def met(self, at: Iterate, step: float, gap: float, weight: float) -> bool:
        """Test the rule. It tightens for data or weights smaller than 1, to follow their scale."""
        if self.rule == "step":
            return step <= self.tol * min(self.unit, at.objective / weight)
        if self.rule == "gradient":
            return at.slope <= self.tol * min(1.0, weight)
        return gap <= self.tol * (at.objective - gap)


class Run(Generic[AnIterate]):
    """The state of one solve: its last iterate, and the best lower bound seen."""

    def __init__(self, start: AnIterate, stopping: Stopping, weight: float) -> None:
        self.stopping, self.weight = stopping, weight
        self.at, self.lower, self.step = start, start.lower, 0.0
        self.relative_gaps = [self.relative_gap]
        self.reason = "rounding ended progress"
        self.exhausted = False

    @property
    def gap(self) -> float:
        return max(0.0, self.at.objective - self.lower)

    @property
    def relative_gap(self) -> float:
        return self.gap and self.gap / self.at.objective

    @property
    def iterations(self) -> int:
        return len(self.relative_gaps) - 1

    @property
    def certified(self) -> bool:
        return self.relative_gap <= self.stopping.trusted

    def move_to(self, at: AnIterate) -> None:
        self.at, self.lower = at, max(self.lower, at.lower)

    def follow(self, iterates: Iterable[AnIterate]) -> None:
        """Take iterates until a rule is met and certified, progress ends, or they run out."""
        least_slope, idle = self.at.slope, 0
        iterates = iter(iterates)
        while not (self.at.slope <= EPSILON * self.weight / 4 and self.relative_gap <= 1e-12):
            if self.iterations >= self.stopping.max_iter:
                self.exhausted = True
                return
            if (at := next(iterates, None)) is None:
                return
            self.step = float(np.linalg.norm(at.x - self.at.x))
            self.move_to(at)
            self.relative_gaps.append(self.relative_gap)
            if self.certified and self.stopping.met(at, self.step, self.gap, self.weight):
                self.reason = _MET[self.stopping.rule]
                return
            least_slope, idle = (at.slope, 0) if at.slope < least_slope else (least_slope, idle + 1)
            if idle >= _PATIENCE and self.relative_gap <= 1e-11:
                return
        self.reason = "the optimality condition holds"

    def solution(self, remark: str = "") -> Solution:
        converged = self.certified and not self.exhausted
        if self.exhausted:
            message = (
                f"not converged after {self.iterations} iterations; "
                "raise max_iter (--max-iter) or loosen tol (--tol)"
            )
        elif converged:
            message = self.reason + remark
        else:
            message = (
                f"not converged: rounding ended progress at a relative gap of "
                f"{self.relative_gap:.1e}; loosen tol (--tol), or centre and rescale the data"
            )
        trace = Trace(tuple(self.relative_gaps), self.step, self.at.slope)
        return Solution(
            self.at.x, self.at.objective, self.gap, self.iterations, converged, message, trace
        )


def stuck(before: Iterate, after: Iterate) -> bool:
    """Whether a step is lost in the rounding of x itself."""
    return bool(np.linalg.norm(after.x - before.x) <= 2 * EPSILON * np.linalg.norm(after.x))
