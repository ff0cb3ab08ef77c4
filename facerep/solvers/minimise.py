"""Put a start, an algorithm, its safeguards and a stopping rule together."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from facerep.solvers.anderson import anderson
from facerep.solvers.brimberg_love import brimberg_love
from facerep.solvers.certificate import love_yeong_bound
from facerep.solvers.flat import middle_of_optima
from facerep.solvers.hessian import DENSE_LIMIT, newton_direction
from facerep.solvers.median import manhattan_pull, medians
from facerep.solvers.modified_weiszfeld import modified_weiszfeld
from facerep.solvers.newton import Direction, newton
from facerep.solvers.nodes import Points, Shifted
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.safeguards import until_crawl, until_stuck, watch_nodes
from facerep.solvers.solution import Solution
from facerep.solvers.stopping import Run, Stopping
from facerep.solvers.weiszfeld import weiszfeld

ALGORITHMS = {"weiszfeld": weiszfeld, "modified-weiszfeld": modified_weiszfeld}


def minimise(
    problem: Problem, start: Evaluation, method: str, stopping: Stopping, *, depth: int = 0
) -> tuple[Solution, Evaluation]:
    """Solve a problem with a norm above 1; return the solution and the pull at its point.

    A ``depth`` above 0 lets Anderson extrapolation over that many steps speed Weiszfeld's up.
    """
    if (middle := middle_of_optima(problem)) is not None:
        run = Run(problem.pull(middle), stopping, problem.weight)
        if run.certified:
            run.reason = "a whole segment is optimal, and this is its middle"
            return run.solution(), run.at

    descent = Descent(method, depth)
    run = Run(start, stopping, problem.weight)
    iterates = descent.iterates(problem, start)
    run.follow(
        (_with_love_yeong(problem, at) for at in iterates) if stopping.rule == "gap" else iterates
    )
    if not (run.certified or run.exhausted):
        _refine(problem, run, descent)
    elif run.at.slack:  # Report the objective itself, not the smoothed one.
        run.move_to(problem.pull(run.at.x))
    run.move_to(_with_love_yeong(problem, run.at))
    if run.at.held and run.at.slope == 0:
        run.reason = "a node is optimal (theorem 1)"
    return run.solution(descent.remark), run.at


def minimise_manhattan(problem: Problem, stopping: Stopping) -> tuple[Solution, Evaluation]:
    """Solve a problem with norm 1. The method is exact, so only ``max_iter`` can stop it early."""
    for steps, x in enumerate(islice(medians(problem), stopping.max_iter + 1)):  # noqa: B007
        pass
    run = Run(manhattan_pull(problem, x), stopping, problem.weight)
    run.relative_gaps[:0] = [np.nan] * steps  # The steps before the last were not evaluated.
    run.reason = "the weighted median of each coordinate is optimal"
    run.exhausted = steps == stopping.max_iter and not run.certified
    return run.solution(), run.at


@dataclass
class Descent:
    """An algorithm inside its safeguards, the outermost first."""

    method: str
    depth: int = 0
    direction: Direction = newton_direction
    remark: str = ""

    def iterates(self, problem: Problem, at: Evaluation) -> Iterator[Evaluation]:
        return watch_nodes(problem, at, self._descend if problem.norm == 2 else self._smooth)

    def _smooth(self, problem: Problem, at: Evaluation) -> Iterator[Evaluation]:
        return brimberg_love(problem, at, self._descend)

    def _descend(self, problem: Problem, at: Evaluation) -> Iterator[Evaluation]:
        algorithm = self._newton if self.method == "newton" else self._weiszfeld
        return until_stuck(at, algorithm(problem, at))

    def _newton(self, problem: Problem, at: Evaluation) -> Iterator[Evaluation]:
        return newton(problem, at, self.direction)

    def _weiszfeld(self, problem: Problem, at: Evaluation) -> Iterator[Evaluation]:
        steps = (
            anderson(problem, at, self.depth)
            if self.depth
            else ALGORITHMS[self.method](problem, at)
        )
        if problem.norm < 2 and at.x.size > DENSE_LIMIT:  # Newton's method would be no faster.
            yield from steps
        at = yield from until_crawl(at, steps)
        self.remark = "; Newton's method finished a crawl"
        yield from self._newton(problem, at)


def _refine(problem: Problem, run: Run[Evaluation], descent: Descent) -> None:
    """Go on where x has too few digits to prove more: seen from x, steps can be far finer."""
    origin = run.at.x
    nearby = replace(problem, nodes=Shifted(problem.nodes, origin))
    run.move_to(nearby.pull(np.zeros_like(origin)))
    run.follow(descent.iterates(nearby, run.at))
    run.move_to(problem.pull(origin + run.at.x))


def _with_love_yeong(problem: Problem, at: Evaluation) -> Evaluation:
    """Add theorem 3's bound, which costs a pass, where the nodes are at hand."""
    if not (problem.norm == 2 and isinstance(problem.nodes, Points) and at.slope):
        return at
    shortest = at.gradient * (at.slope / (at.slope + at.held))
    bound = love_yeong_bound(problem.nodes.array, at.x, at.objective, shortest)
    return replace(at, lower=max(at.lower, bound))
