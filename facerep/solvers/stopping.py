"""The stopping rules, and the one loop that applies them to every algorithm.

The gap is the objective minus the best lower bound on the optimum, and the relative gap is that
divided by the objective. A run is certified when its relative gap is small. A rule counts only
then, because a short step alone proves nothing.

A `Stopping` holds the tolerance and the rule, which tests the last "step", the "gradient" or the
"gap". Its ``unit`` is the length that counts as 1, such as 255 for 8-bit pixels. A `SolverRun`
takes an algorithm's iterates until that rule is met. Each iterate has a point, its objective, a
lower bound, and the length of its shortest subgradient, which is zero at an optimum. That length
is measured against the total weight of the input points.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic, Literal, TypeVar

import numpy as np

from facerep.solvers.solution import EPSILON, Iterate, Solution, Trace
from facerep.support.text import format_count

IterateT = TypeVar("IterateT", bound=Iterate)
Rule = Literal["step", "gradient", "gap"]

# The rules "step" and "gradient" are certified at a relative gap of this many times ``tol``.
CERTIFIED_GAP_PER_TOL = 10
# The range within which that relative gap is kept. The rule "gap" has only the lower limit.
MIN_CERTIFIED_GAP = 1e-8
MAX_CERTIFIED_GAP = 1e-3

# A point is optimal to rounding if both its subgradient, as a fraction of the total weight, and
# its relative gap are at most these.
OPTIMAL_SUBGRADIENT = EPSILON / 4
OPTIMAL_GAP = 1e-12

# Only noise is left after this many iterations without a shorter subgradient, if the relative gap
# is at most NEGLIGIBLE_GAP.
MAX_STALLED_ITERATIONS = 8
NEGLIGIBLE_GAP = 1e-11

RULE_MESSAGES = {
    "step": "the last step was within the tolerance",
    "gradient": "the gradient is within the tolerance",
    "gap": "the relative gap is within the tolerance",
}
OPTIMAL_NODE_MESSAGE = "one of the inputs is itself the optimum (the paper's theorem 1)"


@dataclass(frozen=True)
class Stopping:
    """When to stop. See `facerep.solve` for what ``tol`` means under each rule."""

    tol: float
    max_iter: int
    rule: Rule = "step"
    unit: float = 1.0
    """The length, in the nodes' coordinates, that counts as 1; such as 255 for 8-bit pixels."""

    @property
    def certified_gap(self) -> float:
        """The largest relative gap at which a run may be called converged."""
        if self.rule == "gap":
            return max(self.tol, MIN_CERTIFIED_GAP)
        return min(max(CERTIFIED_GAP_PER_TOL * self.tol, MIN_CERTIFIED_GAP), MAX_CERTIFIED_GAP)

    def is_met(self, current: Iterate, *, step: float, gap: float, total_weight: float) -> bool:
        """Return whether the rule holds at ``current``, reached by a step of length ``step``.

        For "step" and "gradient", ``tol`` is absolute on data of ordinary size. Data on a tiny
        scale would meet that at once, so each ``min`` below shrinks the limit with the data.
        For "gap", ``tol`` is always relative to the lower bound.
        """
        if self.rule == "step":
            mean_distance = current.objective / total_weight
            return step <= self.tol * min(self.unit, mean_distance)
        if self.rule == "gradient":
            return current.subgradient_norm <= self.tol * min(1.0, total_weight)
        lower_bound = current.objective - gap
        return gap <= self.tol * lower_bound


class StallCounter:
    """Counts the iterations since a value that ought to fall last reached a new minimum."""

    def __init__(self, first_value: float) -> None:
        self.minimum = first_value
        self.stalled_iterations = 0

    def record(self, value: float) -> None:
        """Count one more stalled iteration, or start again if ``value`` is a new minimum."""
        if value < self.minimum:
            self.minimum = value
            self.stalled_iterations = 0
        else:
            self.stalled_iterations += 1


class SolverRun(Generic[IterateT]):
    """The state of one solve: its latest iterate, the best lower bound, and why it stopped."""

    def __init__(self, start: IterateT, stopping: Stopping, total_weight: float) -> None:
        self.stopping = stopping
        self.total_weight = total_weight
        self.current = start
        self.lower_bound = start.lower_bound  # The best so far.
        self.last_step = 0.0  # The distance between the last two iterates.
        # One entry for the start, and one for each iteration.
        self.relative_gaps = [self.relative_gap]
        # The message if the run converges. This one stands unless a better reason is found.
        self.stop_reason = "the result is as precise as rounding errors allow"
        self.reached_max_iter = False

    @property
    def gap(self) -> float:
        return max(0.0, self.current.objective - self.lower_bound)

    @property
    def relative_gap(self) -> float:
        gap = self.gap
        return gap / self.current.objective if gap else 0.0

    @property
    def iterations(self) -> int:
        return len(self.relative_gaps) - 1

    @property
    def is_certified(self) -> bool:
        return self.relative_gap <= self.stopping.certified_gap

    def move_to(self, iterate: IterateT) -> None:
        """Make ``iterate`` the current point, without counting an iteration."""
        self.current = iterate
        self.lower_bound = max(self.lower_bound, iterate.lower_bound)

    def follow(self, iterates: Iterable[IterateT]) -> None:
        """Take iterates until the rule is met and certified, progress ends, or they run out.

        The run also ends at ``max_iter``, and at a point that is optimal to within rounding.
        ``stop_reason`` becomes the message for the user, if the run turns out to be certified.
        """
        stall = StallCounter(self.current.subgradient_norm)
        iterates = iter(iterates)
        while not self._is_optimal_to_rounding():
            if self.iterations >= self.stopping.max_iter:
                self.reached_max_iter = True
                return
            iterate = next(iterates, None)
            if iterate is None:
                return
            self._record_iteration(iterate)
            if self.is_certified and self._meets_rule():
                self.stop_reason = RULE_MESSAGES[self.stopping.rule]
                return
            stall.record(iterate.subgradient_norm)
            has_stalled = stall.stalled_iterations >= MAX_STALLED_ITERATIONS
            if has_stalled and self.relative_gap <= NEGLIGIBLE_GAP:
                return
        self.stop_reason = "the result meets the condition for an optimum"

    def to_solution(self, remark: str = "") -> Solution:
        """Return the run's result. ``remark`` is added to the message of a converged run."""
        converged = self.is_certified and not self.reached_max_iter
        return Solution(
            x=self.current.x,
            objective=self.current.objective,
            gap=self.gap,
            iterations=self.iterations,
            converged=converged,
            message=self.stop_reason + remark if converged else self._failure_message(),
            _trace=Trace(tuple(self.relative_gaps), self.last_step, self.current.subgradient_norm),
        )

    def _record_iteration(self, iterate: IterateT) -> None:
        self.last_step = float(np.linalg.norm(iterate.x - self.current.x))
        self.move_to(iterate)
        self.relative_gaps.append(self.relative_gap)

    def _is_optimal_to_rounding(self) -> bool:
        is_flat = self.current.subgradient_norm <= OPTIMAL_SUBGRADIENT * self.total_weight
        return is_flat and self.relative_gap <= OPTIMAL_GAP

    def _meets_rule(self) -> bool:
        return self.stopping.is_met(
            self.current, step=self.last_step, gap=self.gap, total_weight=self.total_weight
        )

    def _failure_message(self) -> str:
        """Return why the run did not converge, and what the user can do."""
        if self.reached_max_iter:
            return (
                f"the solver did not converge in {format_count(self.iterations, 'iteration')}; "
                "increase max_iter (--max-iter) or tol (--tol)"
            )
        return (
            "the solver did not converge, because rounding errors stopped it at a relative gap of "
            f"{self.relative_gap:.1e}; increase tol (--tol), or centre and rescale the data"
        )
