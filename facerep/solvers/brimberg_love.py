"""Algorithm 4: the iteration of Brimberg and Love for a norm s between 1 and 2.

Its step, x_j <- sum(U_ij b_ij) / sum(U_ij), is Weiszfeld's with one total for each coordinate.
As printed, a coordinate that ties with a node's has an infinite U_ij and never moves again. So
the differences are smoothed, and the smoothing shrinks whenever it is what limits the gap.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from facerep.solvers.problem import Problem, Pull

_FIRST_SMOOTHING = 1e-2
_SHRINK = 1e-2
_STAGES = 7


def brimberg_love(
    problem: Problem, at: Pull, descend: Callable[[Problem, Pull], Iterator[Pull]]
) -> Iterator[Pull]:
    """Yield the iterates of ``descend`` on ever less smoothed problems."""
    spread = at.objective / problem.weight / at.x.size ** (1 / problem.norm)
    for stage in range(_STAGES):
        smoothed = replace(problem, smoothing=spread * _FIRST_SMOOTHING * _SHRINK**stage)
        start = smoothed.pull(at.x)
        for at in descend(smoothed, start):
            yield at
            if at.objective - at.lower <= 2 * at.slack:
                break
