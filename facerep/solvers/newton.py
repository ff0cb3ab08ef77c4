"""The paper's algorithm 3: Newton's method with the line search of Görner and Kanzow.

Each iterate is an `Evaluation`: a point ``x`` with its objective, its gradient, and that gradient's
length ``subgradient_norm``. A node is an input point. `safe_step` is the step of the modified
Weiszfeld method, which never raises the objective.
"""

from collections.abc import Callable, Iterator

import numpy as np

from facerep.solvers.certificate import rounding_error
from facerep.solvers.hessian import newton_direction
from facerep.solvers.modified_weiszfeld import safe_step
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import EPSILON, Vector

DirectionFinder = Callable[[Problem, Evaluation], Vector]
"""A function that returns Newton's direction at a point."""

# The paper's rho: each failed trial shortens the step by this factor.
BACKTRACKING_FACTOR = 0.5
# The paper's sigma: a step must gain this fraction of what the gradient predicts (Armijo's test).
SUFFICIENT_DECREASE = 1e-4
# The search gives up on a step that promises no more than this fraction of what Weiszfeld's does.
MIN_FRACTION_OF_WEISZFELD = 0.5
# A gradient of up to this fraction of the total weight is only rounding noise.
GRADIENT_NOISE = 4 * EPSILON


def newton(
    problem: Problem, current: Evaluation, find_direction: DirectionFinder = newton_direction
) -> Iterator[Evaluation]:
    """Yield the iterates of the damped Newton method.

    The modified Weiszfeld step stands in on a node, where there is no Hessian, and wherever the
    line search fails.
    """
    while True:
        # Along a segment of optima the Hessian is singular, and its inverse would turn a gradient
        # of pure rounding noise into a huge step.
        is_gradient_above_noise = current.subgradient_norm > GRADIENT_NOISE * problem.total_weight
        newton_iterate = None
        if is_gradient_above_noise and not current.is_on_node:
            newton_iterate = _line_search(problem, current, find_direction(problem, current))
        if newton_iterate is None:  # The line search was skipped, or it failed.
            current = problem.evaluate(current.x + safe_step(current))
        else:
            current = newton_iterate
        yield current


def _line_search(problem: Problem, current: Evaluation, direction: Vector) -> Evaluation | None:
    """Shorten the step along ``direction`` until Armijo's test holds, and return that point.

    For the objective f, its gradient g at x, and a step s, the predicted decrease is -g . s.
    Armijo's test is f(x) - f(x + s) >= SUFFICIENT_DECREASE * (-g . s).

    Return None once the step is so short that Weiszfeld's promises to do much better.
    """
    # Collinear nodes make the direction arbitrarily long, but no optimum is further away than
    # twice the objective divided by the total weight.
    max_length = 2 * current.objective / problem.total_weight
    length = float(np.linalg.norm(direction))
    step = direction * (max_length / max(max_length, length))  # At most `max_length` long.

    weiszfeld_decrease = -float(current.gradient @ safe_step(current))
    min_decrease = MIN_FRACTION_OF_WEISZFELD * weiszfeld_decrease
    noise = rounding_error(current.objective, current.x.size)
    predicted_decrease = -float(current.gradient @ step)
    while predicted_decrease > min_decrease:
        trial = problem.evaluate(current.x + step)
        decrease = current.objective - trial.objective
        if abs(decrease) <= noise:
            # The objectives differ by rounding alone, but the gradients are still accurate. By
            # the trapezoid rule, the decrease is the mean of -g . s at both ends of the step.
            decrease = (predicted_decrease - float(trial.gradient @ step)) / 2
        if decrease >= SUFFICIENT_DECREASE * predicted_decrease:
            return trial
        step = BACKTRACKING_FACTOR * step
        predicted_decrease = -float(current.gradient @ step)
    return None
