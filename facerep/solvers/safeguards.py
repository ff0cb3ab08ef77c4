"""Safeguards that the paper's algorithms need near a node (an input point).

Each safeguard wraps a stream of iterates and yields another. Theorem 1 of the paper says that a
node is optimal exactly if the other nodes' gradient there is no longer than its own weight. A crawl
is a long run of tiny steps, which Weiszfeld's method makes when the optimum is just off a node.

Each iterate is an `Evaluation` at a point ``x``, with its objective and its distances to the nodes.
Its ``subgradient_norm`` is the length of the shortest subgradient, which is zero at an optimum.
`safe_step` is Weiszfeld's step, modified so that it can leave a node.
"""

from collections.abc import Callable, Generator, Iterator
from itertools import islice

import numpy as np

from facerep.solvers.certificate import rounding_error
from facerep.solvers.modified_weiszfeld import safe_step
from facerep.solvers.problem import Evaluation, Problem, influence
from facerep.solvers.solution import EPSILON

Algorithm = Callable[[Problem, Evaluation], Iterator[Evaluation]]
"""A function that yields a problem's iterates from a starting point."""

# The iterates approach a node once it has more than this fraction of the influence.
APPROACH_INFLUENCE = 0.6
# That influence includes every node whose distance from x is at most this multiple of the node's.
NEARBY_DISTANCE_RATIO = 1.001
# A crawl is CRAWL_ITERATIONS that fail to divide the subgradient by MIN_GRADIENT_REDUCTION.
CRAWL_ITERATIONS = 50
MIN_GRADIENT_REDUCTION = 10
# After this many iterations that improve nothing, the iterates are only wandering in the rounding.
MAX_IDLE_ITERATIONS = 100
# A step of up to this fraction of a point's length is lost in the rounding of its coordinates.
COORDINATE_ROUNDING = 2 * EPSILON


def with_node_tests(
    problem: Problem, current: Evaluation, algorithm: Algorithm
) -> Iterator[Evaluation]:
    """Yield the algorithm's iterates, and test each node that they approach, once, by theorem 1.

    Near a node, the algorithms take ever shorter steps. So an approached node is evaluated itself:

    - If it is optimal, it is yielded as the last iterate. The algorithm would never quite reach it.
    - If not, the algorithm restarts from one step downhill of the node, provided that this helps.
    """
    tested: set[int] = set()
    iterates = algorithm(problem, current)
    while True:
        index = _approached_node(problem, current)
        if index is not None and index not in tested:
            tested.add(index)
            node = problem.evaluate(problem.nodes.node(index))
            if node.subgradient_norm == 0:  # The node is optimal.
                yield node
                return
            restart = _restart_beyond_node(problem, current, node)
            if restart is not None:
                current = restart
                iterates = algorithm(problem, current)
                yield current
                continue

        following = next(iterates, None)
        if following is None:
            return
        current = following
        yield current


def _approached_node(problem: Problem, current: Evaluation) -> int | None:
    """Return the index of the node that the iterates are closing in on, or None.

    Node i's influence is w_i / d_i, its weight over its distance from x, as a fraction of the sum
    of these. It tends to 1 as x nears the node, unless repeats of that node share it.

    So the test is on a ball around x that just holds the most influential node, and with it any
    repeats. That node is approached if the nodes in the ball, repeats or not, together have more
    than APPROACH_INFLUENCE. A wrong guess is harmless, because the caller tests the node.
    """
    if current.is_on_node:  # x has arrived, so evaluating the node would only repeat `current`.
        return None
    influences = influence(problem.weights, current.distances)
    index = int(np.argmax(influences))
    ball_radius = NEARBY_DISTANCE_RATIO * current.distances[index]
    is_in_ball = current.distances <= ball_radius
    if len(influences) > 1 and is_in_ball.all():  # A ball around every node singles out none.
        return None
    influence_in_ball = influences @ is_in_ball
    return index if influence_in_ball > APPROACH_INFLUENCE else None


def _restart_beyond_node(
    problem: Problem, current: Evaluation, node: Evaluation
) -> Evaluation | None:
    """Return the point one step downhill from ``node``, or None if moving there would not help.

    It helps if that point is better than ``current``, or if ``current`` is stuck on the node to
    within rounding. The step off a node is defined only in the 2-norm.
    """
    if problem.norm != 2:
        return None
    beyond = problem.evaluate(node.x + safe_step(node))
    decrease = current.objective - beyond.objective
    is_better = decrease > rounding_error(current.objective, current.x.size)
    return beyond if is_better or _is_same_point(current, node) else None


def until_crawl(
    current: Evaluation, iterates: Iterator[Evaluation]
) -> Generator[Evaluation, None, Evaluation]:
    """Yield the endless ``iterates`` that follow ``current`` until they crawl; return the last.

    They are taken CRAWL_ITERATIONS at a time. They crawl if such a batch fails to divide the
    subgradient's length by MIN_GRADIENT_REDUCTION.
    """
    while True:
        norm_before_batch = current.subgradient_norm
        for current in islice(iterates, CRAWL_ITERATIONS):
            yield current
        norm_after_batch = current.subgradient_norm
        if norm_after_batch >= norm_before_batch / MIN_GRADIENT_REDUCTION:
            return current


def until_stuck(current: Evaluation, iterates: Iterator[Evaluation]) -> Iterator[Evaluation]:
    """Yield the ``iterates`` that follow ``current`` until rounding errors end their progress.

    That is when a step no longer changes the point, or when more than MAX_IDLE_ITERATIONS in a row
    bring neither the lowest objective nor the shortest subgradient so far.
    """
    min_objective = current.objective
    min_subgradient_norm = current.subgradient_norm
    idle_iterations = 0
    for following in iterates:
        yield following
        has_improved = (
            following.objective < min_objective or following.subgradient_norm < min_subgradient_norm
        )
        idle_iterations = 0 if has_improved else idle_iterations + 1
        if _is_same_point(current, following) or idle_iterations > MAX_IDLE_ITERATIONS:
            return
        current = following
        min_objective = min(min_objective, current.objective)
        min_subgradient_norm = min(min_subgradient_norm, current.subgradient_norm)


def _is_same_point(before: Evaluation, after: Evaluation) -> bool:
    """Return whether the step between two points is lost in the rounding of their coordinates."""
    step_length = np.linalg.norm(after.x - before.x)
    return bool(step_length <= COORDINATE_ROUNDING * np.linalg.norm(after.x))
