"""Anderson extrapolation of Weiszfeld's iteration, for nodes (points) that are costly to read.

A plain step is the one that Weiszfeld's method would take from an iterate (`safe_step`), and its
target is the point where that step ends. The extrapolation finds the mixture of the recent plain
steps that most nearly cancels, and moves to the same mixture of their targets.

Each iterate is an `Evaluation`: a point ``x`` with the objective there.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from facerep.solvers.certificate import rounding_error
from facerep.solvers.modified_weiszfeld import safe_step
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import Vector

# Squared lengths are raised to this, so that a vector of zeros causes no division by zero.
MIN_SQUARED_LENGTH = 1e-300
# The least-squares fit ignores singular values below this fraction of the largest.
SINGULAR_VALUE_CUTOFF = 1e-12


def anderson(problem: Problem, current: Evaluation, depth: int) -> Iterator[Evaluation]:
    """Yield iterates that are extrapolated from the last ``depth + 1`` plain steps.

    An extrapolation that raises the objective is replaced by the plain step, which never does,
    and the history is then forgotten.
    """
    # The history: the differences between successive plain steps, and between their targets.
    step_changes: deque[Vector] = deque(maxlen=depth)
    target_changes: deque[Vector] = deque(maxlen=depth)
    step = safe_step(current)
    while True:
        target = current.x + step
        trial = problem.evaluate(target - _correction(step, step_changes, target_changes))
        noise = rounding_error(current.objective, dimension=step.size)
        was_extrapolated = bool(step_changes)
        if was_extrapolated and trial.objective > current.objective + noise:
            step_changes.clear()
            target_changes.clear()
            trial = problem.evaluate(target)

        current = trial
        previous_step = step
        step = safe_step(current)
        step_changes.append(step - previous_step)
        target_changes.append((current.x + step) - target)  # The new step's target minus the old.
        yield current


def _correction(step: Vector, step_changes: deque[Vector], target_changes: deque[Vector]) -> Vector:
    """Return what to subtract from the target of ``step``; zero if there is no history.

    It is the sum of c_k * target_changes[k]. The coefficients c_k are those that minimise
    |step - sum of c_k * step_changes[k]|. If the plain step were a linear function of the point,
    that remainder would be the plain step at the same mixture of the iterates.
    """
    correction = np.zeros_like(step)
    if step_changes:
        coefficients = _fit_least_squares(step, step_changes)
        for coefficient, change in zip(coefficients, target_changes, strict=True):
            correction += coefficient * change
    return correction


def _fit_least_squares(vector: Vector, basis: deque[Vector]) -> Vector:
    """Return the coefficients c that minimise |vector - sum of c_k * basis[k]|.

    This solves the normal equations G c = r, where G_jk = basis[j] . basis[k] and
    r_k = basis[k] . vector. Each basis vector is first scaled to unit length, so that the cutoff
    drops the vectors that are nearly dependent and not those that are merely short.
    """
    gram = np.array([[first @ second for second in basis] for first in basis])
    lengths = np.sqrt(np.maximum(np.diag(gram), MIN_SQUARED_LENGTH))
    unit_gram = gram / np.outer(lengths, lengths)
    projections = np.array([member @ vector for member in basis]) / lengths
    unit_coefficients = np.linalg.lstsq(unit_gram, projections, rcond=SINGULAR_VALUE_CUTOFF)[0]
    return np.asarray(unit_coefficients / lengths)
