"""Algorithm 3: Newton's method with the line search of Görner and Kanzow."""

from collections.abc import Callable, Iterator

import numpy as np

from facerep.solvers.certificate import rounding
from facerep.solvers.hessian import newton_direction
from facerep.solvers.modified_weiszfeld import safe_step
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import EPSILON, Vector

Direction = Callable[[Problem, Evaluation], Vector]

_RHO = 0.5
_SIGMA = 1e-4


def newton(
    problem: Problem, at: Evaluation, direction: Direction = newton_direction
) -> Iterator[Evaluation]:
    """Yield the iterates of the damped Newton method. On a node, which has no Hessian, step off."""
    while True:
        # Along a segment of optima, the Hessian would turn a gradient of pure noise into a leap.
        usable = not at.held and at.slope > 4 * EPSILON * problem.weight
        found = _line_search(problem, at, direction(problem, at)) if usable else None
        at = found or problem.pull(at.x + safe_step(at))
        yield at


def _line_search(problem: Problem, at: Evaluation, direction: Vector) -> Evaluation | None:
    """Backtrack until Armijo's test holds; give up where Weiszfeld's step would be longer."""
    # Collinear nodes make the direction endless, but no optimum is further away than 2 f / W.
    reach = 2 * at.objective / problem.weight
    step = direction * (reach / max(reach, float(np.linalg.norm(direction))))
    least = -_RHO * float(at.gradient @ safe_step(at))
    noise = rounding(at.objective, at.x.size)
    while (descent := -float(at.gradient @ step)) > least:
        trial = problem.pull(at.x + step)
        gain = at.objective - trial.objective
        if abs(gain) <= noise:
            # The objectives differ by rounding alone. The slopes at both ends still tell the gain.
            gain = (descent - float(trial.gradient @ step)) / 2
        if gain >= _SIGMA * descent:
            return trial
        step = _RHO * step
    return None
