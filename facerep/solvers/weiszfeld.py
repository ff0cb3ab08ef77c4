"""Algorithm 1: Weiszfeld's method."""

from collections.abc import Iterator

from facerep.solvers.modified_weiszfeld import modified_weiszfeld
from facerep.solvers.problem import Evaluation, Problem


def weiszfeld(problem: Problem, at: Evaluation) -> Iterator[Evaluation]:
    """Yield the iterates x <- sum(c_i b_i) / sum(c_i), where c_i = w_i / |x - b_i|.

    The step is written as x - gradient / sum(c_i). That is the same point, computed from the
    differences x - b_i, so it loses no digits on data far from the origin.
    """
    while not at.held:
        at = problem.pull(at.x - at.gradient / at.total)
        yield at
    # The formula is undefined on a node. Algorithm 2 is how the paper goes on from there.
    yield from modified_weiszfeld(problem, at)
