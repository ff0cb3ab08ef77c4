"""Anderson extrapolation of Weiszfeld's iteration, for nodes that are costly to read."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from facerep.solvers.certificate import rounding
from facerep.solvers.modified_weiszfeld import safe_step
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import Vector


def anderson(problem: Problem, at: Evaluation, depth: int) -> Iterator[Evaluation]:
    """Yield iterates that mix the last ``depth + 1`` plain steps so that they nearly cancel.

    A mixture that raises the objective is replaced by the plain step, which never does.
    """
    step_changes: deque[Vector] = deque(maxlen=depth)
    target_changes: deque[Vector] = deque(maxlen=depth)
    step = safe_step(at)
    while True:
        target = at.x + step
        trial = problem.pull(target - _correction(step, step_changes, target_changes))
        if step_changes and trial.objective > at.objective + rounding(at.objective, step.size):
            step_changes.clear()
            target_changes.clear()
            trial = problem.pull(target)
        at, previous, step = trial, step, safe_step(trial)
        step_changes.append(step - previous)
        target_changes.append(at.x + step - target)
        yield at


def _correction(step: Vector, step_changes: deque[Vector], target_changes: deque[Vector]) -> Vector:
    """Fit ``step`` by the changes in the steps; return the same mixture of the targets' changes."""
    correction = np.zeros_like(step)
    if step_changes:
        gram = np.array([[a @ b for b in step_changes] for a in step_changes])
        scale = np.sqrt(np.maximum(np.diag(gram), 1e-300))
        fit = np.array([change @ step for change in step_changes]) / scale
        mixture = np.linalg.lstsq(gram / np.outer(scale, scale), fit, rcond=1e-12)[0] / scale
        for share, change in zip(mixture, target_changes, strict=True):
            correction += share * change
    return correction
