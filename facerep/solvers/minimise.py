"""Put a start, an algorithm, its safeguards and a stopping rule together."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from facerep.solvers.anderson import anderson
from facerep.solvers.brimberg_love import brimberg_love
from facerep.solvers.certificate import love_yeong_bound
from facerep.solvers.hessian import DENSE_LIMIT
from facerep.solvers.median import manhattan_pull, medians
from facerep.solvers.modified_weiszfeld import modified_weiszfeld
from facerep.solvers.newton import newton
from facerep.solvers.nodes import Points, Shifted
from facerep.solvers.problem import Problem, Pull
from facerep.solvers.safeguards import Algorithm, finish_crawl, until_stuck, watch_nodes
from facerep.solvers.solution import Solution
from facerep.solvers.stopping import Run, Stopping
from facerep.solvers.weiszfeld import weiszfeld

ALGORITHMS: dict[str, Algorithm] = {
    "weiszfeld": weiszfeld,
    "modified-weiszfeld": modified_weiszfeld,
    "newton": newton,
}


def minimise(
    problem: Problem, start: Pull, method: str, stopping: Stopping, *, depth: int = 0
) -> tuple[Solution, Pull]:
    """Solve a problem with a norm above 1; return the solution and the pull at its point.

    A ``depth`` above 0 lets Anderson extrapolation over that many steps speed Weiszfeld's up.
    """
    remarks: set[str] = set()
    algorithm = ALGORITHMS[method]
    if algorithm is not newton:
        if depth:
            algorithm = partial(anderson, depth=depth)
        if problem.norm == 2 or start.x.size <= DENSE_LIMIT:
            crawled = partial(remarks.add, "; Newton's method finished a crawl")
            algorithm = partial(finish_crawl, algorithm=algorithm, crawled=crawled)
    algorithm = partial(until_stuck, algorithm=algorithm)
    if problem.norm < 2:
        algorithm = partial(brimberg_love, descend=algorithm)

    run = Run(start, stopping, problem.weight)
    iterates = watch_nodes(problem, start, algorithm)
    run.follow(_with_love_yeong(problem, iterates) if stopping.rule == "gap" else iterates)
    if not (run.certified or run.exhausted):
        # x has too few digits to prove more. Seen from x itself, steps can be far finer.
        origin = run.at.x
        nearby = replace(problem, nodes=Shifted(problem.nodes, origin))
        run.move_to(nearby.pull(np.zeros_like(origin)))
        run.follow(watch_nodes(nearby, run.at, algorithm))
        run.move_to(problem.pull(origin + run.at.x))
    elif run.at.slack:
        run.move_to(problem.pull(run.at.x))
    run.move_to(next(_with_love_yeong(problem, iter([run.at]))))
    if run.at.held and run.at.slope == 0:
        run.reason = "a node is optimal (theorem 1)"
    return run.solution("".join(remarks)), run.at


def minimise_manhattan(problem: Problem, stopping: Stopping) -> tuple[Solution, Pull]:
    """Solve a problem with norm 1. The method is exact, so only ``max_iter`` can stop it early."""
    for steps, x in enumerate(islice(medians(problem), stopping.max_iter + 1)):  # noqa: B007
        pass
    run = Run(manhattan_pull(problem, x), stopping, problem.weight)
    run.relative_gaps[:0] = [np.nan] * steps  # The steps before the last were not evaluated.
    run.reason = "the weighted median of each coordinate is optimal"
    run.exhausted = steps == stopping.max_iter and not run.certified
    return run.solution(), run.at


def _with_love_yeong(problem: Problem, iterates: Iterator[Pull]) -> Iterator[Pull]:
    """Add theorem 3's bound, which costs a pass, where the nodes are at hand."""
    for at in iterates:
        if problem.norm == 2 and isinstance(problem.nodes, Points) and at.slope:
            shortest = at.gradient * (at.slope / (at.slope + at.held))
            bound = love_yeong_bound(problem.nodes.array, at.x, at.objective, shortest)
            yield replace(at, lower=max(at.lower, bound))
        else:
            yield at
