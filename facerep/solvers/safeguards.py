"""What the bare algorithms lack near a node. Each safeguard wraps a stream of iterates."""

from collections.abc import Callable, Generator, Iterator
from itertools import islice

import numpy as np

from facerep.solvers.certificate import rounding
from facerep.solvers.modified_weiszfeld import safe_step
from facerep.solvers.problem import Evaluation, Problem, influence
from facerep.solvers.stopping import stuck

Algorithm = Callable[[Problem, Evaluation], Iterator[Evaluation]]

# A crawl is this many iterations that do not shrink the gradient tenfold.
_CRAWL = 50


def watch_nodes(problem: Problem, at: Evaluation, algorithm: Algorithm) -> Iterator[Evaluation]:
    """Put theorem 1's test, once, to each node that the iterates approach.

    Iterates never quite reach an optimal node, and are slow to pass one that is not optimal.
    """
    tested: set[int] = set()
    iterates = algorithm(problem, at)
    while True:
        index = _approached(problem, at)
        if index is not None and index not in tested:
            tested.add(index)
            node = problem.pull(problem.nodes.node(index))
            if node.slope == 0:
                yield node
                return
            if problem.norm == 2:
                beyond = problem.pull(node.x + safe_step(node))
                gain = at.objective - beyond.objective
                if gain > rounding(at.objective, at.x.size) or stuck(at, node):
                    at, iterates = beyond, algorithm(problem, beyond)
                    yield at
                    continue
        if (following := next(iterates, None)) is None:
            return
        at = following
        yield at


def _approached(problem: Problem, at: Evaluation) -> int | None:
    """The node that, with its repeats, has most of the influence."""
    if at.held:
        return None
    shares = influence(problem.weights, at.distances)
    index = int(np.argmax(shares))
    as_near = at.distances <= 1.001 * at.distances[index]
    return index if shares @ as_near > 0.6 and as_near.sum() < max(2, len(shares)) else None


def until_crawl(
    at: Evaluation, iterates: Iterator[Evaluation]
) -> Generator[Evaluation, None, Evaluation]:
    """End the iterates when they crawl, and return the last."""
    while True:
        milestone = at.slope
        for at in islice(iterates, _CRAWL):
            yield at
        if at.slope >= milestone / 10:
            return at


def until_stuck(at: Evaluation, iterates: Iterator[Evaluation]) -> Iterator[Evaluation]:
    """End the iterates when rounding stops them, or leaves them wandering."""
    best, least_slope, idle = at.objective, at.slope, 0
    for following in iterates:
        yield following
        progress = following.objective < best or following.slope < least_slope
        idle = 0 if progress else idle + 1
        if stuck(at, following) or idle > 2 * _CRAWL:
            return
        at = following
        best, least_slope = min(best, at.objective), min(least_slope, at.slope)
