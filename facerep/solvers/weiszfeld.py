"""The paper's algorithm 1: Weiszfeld's method, for nodes b_i with weights w_i."""

from collections.abc import Iterator

from facerep.solvers.modified_weiszfeld import modified_weiszfeld
from facerep.solvers.problem import Evaluation, Problem


def weiszfeld(problem: Problem, current: Evaluation) -> Iterator[Evaluation]:
    """Yield the iterates x <- sum(c_i b_i) / sum(c_i), where c_i = w_i / |x - b_i|.

    The step is written as x - gradient / curvature, where the curvature is sum(c_i). That is the
    same point, computed from the differences x - b_i, so it loses no digits on data far from the
    origin.
    """
    while not current.is_on_node:
        current = problem.evaluate(current.x - current.gradient / current.curvature)
        yield current
    # The formula is undefined on a node. Algorithm 2 is how the paper goes on from there.
    yield from modified_weiszfeld(problem, current)
