"""Solve a problem by putting an algorithm, its safeguards and a stopping rule together.

The nodes are the problem's input points. An `Evaluation` holds a point ``x`` with its objective,
its gradient and a lower bound on the optimum. A `Descent` yields such iterates by one ``method``.
A `SolverRun` follows them until its stopping rule is met; its ``move_to`` changes its current point
without counting an iteration. A run is certified when the gap between its objective and its best
lower bound is small.

A crawl is a long run of tiny steps, which Weiszfeld's method makes when the optimum is just off a
node. Newton's method then takes over, and the descent's ``remark`` tells the user so. Below norm 2,
the algorithms work on a smoothed objective, and ``smoothing_gap`` is its part of the gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from facerep.solvers.anderson import anderson
from facerep.solvers.brimberg_love import brimberg_love
from facerep.solvers.certificate import love_yeong_bound
from facerep.solvers.collinear import middle_of_optimal_segment
from facerep.solvers.hessian import MAX_DENSE_DIMENSION, newton_direction
from facerep.solvers.manhattan import bisect_medians, evaluate_manhattan
from facerep.solvers.modified_weiszfeld import modified_weiszfeld
from facerep.solvers.newton import DirectionFinder, newton
from facerep.solvers.nodes import ArrayNodes, ShiftedNodes
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.safeguards import until_crawl, until_stuck, with_node_tests
from facerep.solvers.solution import Solution
from facerep.solvers.stopping import OPTIMAL_NODE_MESSAGE, SolverRun, Stopping
from facerep.solvers.weiszfeld import weiszfeld

WEISZFELD_VARIANTS = {"weiszfeld": weiszfeld, "modified-weiszfeld": modified_weiszfeld}


class Minimum(NamedTuple):
    """A solution, with the evaluation at its point, which has the distances to the nodes."""

    solution: Solution
    evaluation: Evaluation


def minimise(
    problem: Problem, start: Evaluation, method: str, stopping: Stopping, *, anderson_depth: int = 0
) -> Minimum:
    """Solve a problem whose norm is above 1, from ``start``.

    ``method`` is "weiszfeld", "modified-weiszfeld" or "newton". If ``anderson_depth`` is above 0,
    Weiszfeld's method is sped up by Anderson extrapolation over that many earlier steps.
    """
    # Nodes on one line can leave a whole segment optimal. Its middle then needs no iteration.
    middle = middle_of_optimal_segment(problem)
    if middle is not None:
        run = SolverRun(problem.evaluate(middle), stopping, problem.total_weight)
        if run.is_certified:
            run.stop_reason = "every point of a segment is optimal, so the result is its midpoint"
            return Minimum(run.to_solution(), run.current)

    descent = Descent(method, anderson_depth)
    run = SolverRun(start, stopping, problem.total_weight)
    iterates = descent.iterates(problem, start)
    if stopping.rule == "gap":  # This rule stops sooner with a better bound.
        iterates = (_tighten_lower_bound(problem, iterate) for iterate in iterates)
    run.follow(iterates)

    was_stopped_by_rounding = not (run.is_certified or run.reached_max_iter)
    if was_stopped_by_rounding:
        # Floats are finest near zero, so move the origin to the current point and descend again.
        _continue_from_shifted_origin(problem, run, descent)

    # Report the last point with its true, unsmoothed objective and the best bound available.
    was_smoothed = run.current.smoothing_gap != 0
    if was_smoothed:
        run.move_to(problem.evaluate(run.current.x))
    run.move_to(_tighten_lower_bound(problem, run.current))
    if run.current.is_optimal_node:
        run.stop_reason = OPTIMAL_NODE_MESSAGE
    return Minimum(run.to_solution(descent.remark), run.current)


def minimise_manhattan(problem: Problem, stopping: Stopping) -> Minimum:
    """Solve a problem in the 1-norm. The method is exact, so only ``max_iter`` stops it early."""
    estimates = bisect_medians(problem)  # They close in on each coordinate's weighted median.
    x = next(estimates)  # The first estimate is the start, and does not count as an iteration.
    iterations = 0
    for estimate in islice(estimates, stopping.max_iter):
        x = estimate
        iterations += 1
    del estimates  # An unfinished bisection holds several vectors as long as x.

    run = SolverRun(evaluate_manhattan(problem, x), stopping, problem.total_weight)
    # This run takes no steps, and serves only to build the solution. A run counts its iterations
    # from `relative_gaps`, which has an entry for the start and one for each iteration.
    unknown_earlier_gaps = [np.nan] * iterations
    run.relative_gaps = unknown_earlier_gaps + run.relative_gaps
    run.stop_reason = "the weighted median of each coordinate is optimal"
    run.reached_max_iter = iterations == stopping.max_iter and not run.is_certified
    return Minimum(run.to_solution(), run.current)


@dataclass
class Descent:
    """One of the paper's algorithms, wrapped in its safeguards."""

    method: str
    """One of "weiszfeld", "modified-weiszfeld" and "newton"."""
    anderson_depth: int = 0
    """How many earlier steps Anderson extrapolation uses; 0 turns it off."""
    find_direction: DirectionFinder = newton_direction
    """Returns Newton's direction. The sphere has its own."""
    remark: str = ""
    """An addition to the solution's message, set if Newton's method had to take over."""

    def iterates(self, problem: Problem, start: Evaluation) -> Iterator[Evaluation]:
        """Yield the iterates from ``start``, testing the nodes that they approach."""
        algorithm = self._iterate_until_stuck if problem.norm == 2 else self._iterate_smoothed
        return with_node_tests(problem, start, algorithm)

    def _iterate_smoothed(self, problem: Problem, start: Evaluation) -> Iterator[Evaluation]:
        """Yield the iterates of algorithm 4, which runs the method on smoothed problems."""
        return brimberg_love(problem, start, self._iterate_until_stuck)

    def _iterate_until_stuck(self, problem: Problem, start: Evaluation) -> Iterator[Evaluation]:
        """Yield the method's iterates, until rounding errors end its progress."""
        if self.method == "newton":
            return until_stuck(start, newton(problem, start, self.find_direction))
        return until_stuck(start, self._iterate_weiszfeld(problem, start))

    def _iterate_weiszfeld(self, problem: Problem, start: Evaluation) -> Iterator[Evaluation]:
        """Yield Weiszfeld's iterates, and Newton's from the point where those begin to crawl."""
        if self.anderson_depth:
            iterates = anderson(problem, start, self.anderson_depth)
        else:
            iterates = WEISZFELD_VARIANTS[self.method](problem, start)

        if newton_can_take_over(problem.norm, start.x.size):
            last_iterate = yield from until_crawl(start, iterates)
            # The caller stops asking for iterates once it has converged. So to get here means that
            # Weiszfeld's method crawled first.
            self.remark = "; Newton's method took over when Weiszfeld's became too slow"
            yield from newton(problem, last_iterate, self.find_direction)
        else:
            yield from iterates


def newton_can_take_over(norm: float, dimension: int) -> bool:
    """Return whether Newton's method is worth switching to when Weiszfeld's crawls.

    It always is in the 2-norm. Below that, it is faster only while the Hessian is small enough to
    be formed and factored.
    """
    return norm == 2 or dimension <= MAX_DENSE_DIMENSION


def _continue_from_shifted_origin(
    problem: Problem, run: SolverRun[Evaluation], descent: Descent
) -> None:
    """Continue a run whose steps have become too small to change its point's coordinates.

    The current point is subtracted from every node, so the descent goes on from zero, where floats
    can represent far finer steps. The run ends at that result, moved back and evaluated in the
    original ``problem``. It keeps the better lower bound that the finer steps proved.
    """
    origin = run.current.x
    shifted_problem = replace(problem, nodes=ShiftedNodes(problem.nodes, origin))
    run.move_to(shifted_problem.evaluate(np.zeros_like(origin)))
    run.follow(descent.iterates(shifted_problem, run.current))
    run.move_to(problem.evaluate(origin + run.current.x))


def _tighten_lower_bound(problem: Problem, current: Evaluation) -> Evaluation:
    """Return ``current`` with Love and Yeong's lower bound (the paper's theorem 3), if higher.

    That bound holds only in the 2-norm. It reads every node, so it is used only if they are in
    memory. A point whose subgradient is zero is optimal, and needs no better bound.
    """
    nodes = problem.nodes
    if problem.norm != 2 or not isinstance(nodes, ArrayNodes) or current.subgradient_norm == 0:
        return current
    # The bound needs the shortest subgradient as a vector, but `current` has only its length. It is
    # the gradient, shortened by the weight of any node that lies exactly at x.
    gradient_norm = current.subgradient_norm + current.weight_at_x
    shrink_factor = current.subgradient_norm / gradient_norm  # It is 1 unless x is a node.
    subgradient = current.gradient * shrink_factor
    bound = love_yeong_bound(
        points=nodes.array, x=current.x, objective=current.objective, subgradient=subgradient
    )
    return replace(current, lower_bound=max(current.lower_bound, bound))
