"""Algorithm 2: Weiszfeld's method as Beck and Sabach modified it to leave a node."""

from collections.abc import Iterator

import numpy as np

from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import Vector


def modified_weiszfeld(problem: Problem, at: Evaluation) -> Iterator[Evaluation]:
    """Yield Weiszfeld's iterates, stepping off any node that is not optimal."""
    while True:
        at = problem.pull(at.x + safe_step(at))
        yield at


def safe_step(at: Evaluation) -> Vector:
    """A step that never raises the objective: Weiszfeld's, or on a node that of formula (3)."""
    if not at.held:
        return -at.gradient / at.total
    length = float(np.linalg.norm(at.gradient))
    if length <= at.held:  # theorem 1: this node is optimal
        return np.zeros_like(at.x)
    direction = -at.gradient / length
    return (length - at.held) / at.total * direction
