"""Algorithm 4: the iteration of Brimberg and Love for a norm s between 1 and 2.

Its step, x_j <- sum(U_ij b_ij) / sum(U_ij), is Weiszfeld's with one total for each coordinate.
As printed, a coordinate that ties with a node's has an infinite U_ij and never moves again. So
the differences are smoothed, and the smoothing shrinks whenever it is what limits the gap.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from facerep.solvers.problem import Evaluation, Problem

# Of a typical difference: enough to free a tie, and too little to bend an early answer.
_FIRST_SMOOTHING = 1e-6
_SHRINK = 1e-2
_STAGES = 5


def brimberg_love(
    problem: Problem, at: Evaluation, descend: Callable[[Problem, Evaluation], Iterator[Evaluation]]
) -> Iterator[Evaluation]:
    """Yield the iterates of ``descend`` on ever less smoothed problems."""
    for stage in range(_STAGES):
        # The median, so that one far node does not smooth the others away.
        spread = float(np.median(at.euclidean)) or at.objective / problem.weight
        smoothing = spread / at.x.size**0.5 * _FIRST_SMOOTHING * _SHRINK**stage
        smoothed = replace(problem, smoothing=max(smoothing, 1e-100))
        start = smoothed.pull(at.x)
        for at in descend(smoothed, start):
            yield at
            if at.objective - at.lower <= 2 * at.slack:
                break
