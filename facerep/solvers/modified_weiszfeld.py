"""The paper's algorithm 2: Weiszfeld's method as Beck and Sabach modified it to leave a node.

The nodes b_i are the input points, with weights w_i. Each iterate is an `Evaluation` at a point x.
Its ``gradient`` and its ``curvature``, the sum of w_i / |x - b_i|, leave out any node that is at x.
``weight_at_x`` is the weight of such a node.
"""

from collections.abc import Iterator

import numpy as np

from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import Vector


def modified_weiszfeld(problem: Problem, current: Evaluation) -> Iterator[Evaluation]:
    """Yield Weiszfeld's iterates, stepping off any node that is not optimal."""
    while True:
        current = problem.evaluate(current.x + safe_step(current))
        yield current


def safe_step(current: Evaluation) -> Vector:
    """Return a step from ``current.x`` that never raises the objective.

    With g the gradient and L the curvature, it is Weiszfeld's step, -g / L. A node of weight w at x
    resists any move with the slope w. The step is then shortened to the length (|g| - w) / L, which
    is the paper's formula 3.
    """
    if not current.is_on_node:
        return -current.gradient / current.curvature
    gradient_norm = float(np.linalg.norm(current.gradient))
    if gradient_norm <= current.weight_at_x:  # No direction leads downhill (theorem 1).
        return np.zeros_like(current.x)
    direction = -current.gradient / gradient_norm
    length = (gradient_norm - current.weight_at_x) / current.curvature
    return length * direction
