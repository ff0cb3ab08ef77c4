"""The paper's algorithm 4: the iteration of Brimberg and Love for a norm s between 1 and 2.

Its step is Weiszfeld's with a separate weight U_ij for each coordinate j of each node b_i:
x_j <- sum(U_ij b_ij) / sum(U_ij). `Problem.evaluate` computes these sums, so the code of
Weiszfeld's method takes that step unchanged.

As printed, a coordinate that ties with a node's has an infinite U_ij and never moves again. So
each difference z is smoothed to sqrt(z^2 + e^2), and the smoothing e shrinks whenever it is what
limits the gap between the objective and its lower bound.

Each iterate is an `Evaluation` at a point ``x``. Its ``smoothing_gap`` is the part of that gap that
is due to the smoothing, and its ``euclidean_distances`` are from x to each node (input point).
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.safeguards import Algorithm

# As a fraction of a typical difference: enough to free a tie, too little to bend an early answer.
FIRST_SMOOTHING = 1e-6
# Each stage multiplies the smoothing by this.
SMOOTHING_DECAY = 1e-2
SMOOTHING_STAGES = 5
# In the nodes' units. It keeps the square of the smoothing above zero.
MIN_SMOOTHING = 1e-100


def brimberg_love(
    problem: Problem, current: Evaluation, descend: Algorithm
) -> Iterator[Evaluation]:
    """Yield the iterates of the algorithm ``descend`` on less and less smoothed problems.

    Each stage has a fixed smoothing, and starts from the last iterate of the stage before. It ends
    when ``descend`` does, or once smoothing accounts for at least half of the gap. From there on,
    less smoothing gains more than further iterations would.
    """
    for stage in range(SMOOTHING_STAGES):
        difference = _typical_difference(problem, current)  # Between x and a node, per coordinate.
        smoothing = difference * FIRST_SMOOTHING * SMOOTHING_DECAY**stage
        smoothed_problem = replace(problem, smoothing=max(smoothing, MIN_SMOOTHING))
        start = smoothed_problem.evaluate(current.x)
        for current in descend(smoothed_problem, start):  # The last iterate starts the next stage.
            yield current
            gap = current.objective - current.lower_bound
            is_half_due_to_smoothing = 2 * current.smoothing_gap >= gap
            if is_half_due_to_smoothing:
                break


def _typical_difference(problem: Problem, current: Evaluation) -> float:
    """Return the typical difference between ``current.x`` and a node, in one coordinate.

    It is d / sqrt(m), the root mean square of the m coordinates of a vector of length d, where d
    is a typical distance from x to a node.
    """
    # Take the median distance, so that one far node does not smooth the others away.
    distance = float(np.median(current.euclidean_distances))
    if distance == 0:  # Most nodes are at x, so take the weighted mean distance.
        distance = current.objective / problem.total_weight
    return float(distance / current.x.size**0.5)
