"""Validation of arguments. It is done once, and the algorithms then trust their input.

Each function raises an `ArgumentError` that names the argument at fault. A ``check_`` function
does nothing else; a ``checked_`` function also returns the value in the form that the code needs.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from facerep.errors import ArgumentError
from facerep.solvers.solution import Vector
from facerep.solvers.stopping import Rule, Stopping

METHODS = ("weiszfeld", "modified-weiszfeld", "newton")
# The kinds of NumPy array that may hold real numbers: boolean, integer, float and Python object.
REAL_DTYPE_KINDS = "biufO"


def checked_array(name: str, value: ArrayLike, ndim: int, layout: str) -> NDArray[np.float64]:
    """Return the argument ``name`` as a non-empty array of finite floats, with ``ndim`` axes.

    ``layout`` describes the expected shape for the messages, as in "shape (p, m)".
    """
    if np.ma.is_masked(value):
        raise ArgumentError(f"{name} has masked values; fill or remove them")
    try:
        array = np.asarray(value)
        if array.dtype.kind not in REAL_DTYPE_KINDS:
            raise TypeError  # It gets the same message as a failed conversion, below.
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError(
            f"{name} must be real numbers in {layout}, but has rows of different lengths or "
            "values that are not real numbers"
        ) from None
    if array.size == 0:
        raise ArgumentError(f"{name} is empty; it must have {layout}")
    if array.ndim != ndim:
        raise ArgumentError(f"{name} must have {layout}, but has shape {array.shape}")
    if not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ArgumentError(f"{name} must be finite, but {name}{index} is {array[tuple(index)]}")
    return array


def checked_vector(name: str, value: ArrayLike, length: int) -> Vector:
    """Return the argument ``name`` as a vector of ``length`` finite floats."""
    vector = checked_array(name, value, 1, f"shape ({length},)")
    if len(vector) != length:
        raise ArgumentError(f"{name} must have {length} values, but has {len(vector)}")
    return vector


def checked_weights(weights: ArrayLike, count: int) -> Vector:
    """Return ``count`` weights as floats. None may be negative, and one must be positive."""
    vector = checked_vector("weights", weights, count)
    if vector.min() < 0:
        index = int(vector.argmin())
        raise ArgumentError(
            f"weights must not be negative, but weights[{index}] is {vector[index]}"
        )
    if vector.max() == 0:
        raise ArgumentError("weights are all zero; at least one must be positive")
    return vector


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    """Refuse the argument ``name`` unless it is one of ``choices``."""
    if not isinstance(value, str) or value not in choices:
        raise ArgumentError(f"{name} must be one of {', '.join(choices)}; got {value!r}")


def check_count(name: str, value: Any) -> None:
    """Refuse the argument ``name`` unless it is a positive integer."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise ArgumentError(f"{name} must be a whole number, 1 or more; got {value!r}")


@dataclass(frozen=True)
class Solver:
    """The settings of a solver: its algorithm, its norm and when it stops."""

    method: str = "weiszfeld"
    norm: float = 2.0
    stopping: Stopping = Stopping(tol=1e-9, max_iter=10_000)  # noqa: RUF009 (it is frozen)


def checked_solver(method: Any, norm: Any, tol: Any, max_iter: Any, stop: Any) -> Solver:
    """Check the arguments of `facerep.solve` that have these names, and return them together."""
    check_choice("method", method, METHODS)
    if not isinstance(norm, Real) or not 1 <= float(norm) <= 2:
        raise ArgumentError(f"norm must be a number from 1 to 2; got {norm!r}")
    if method == "newton" and norm != 2:
        raise ArgumentError(f"method 'newton' needs norm 2; leave the method out for norm {norm}")
    return Solver(method, float(norm), checked_stopping(tol, max_iter, stop))


def checked_stopping(tol: Any, max_iter: Any, stop: Any) -> Stopping:
    """Check the tolerance, the limit on iterations and the stopping rule, and return them."""
    if not isinstance(tol, Real) or not 0 <= float(tol) < math.inf:
        raise ArgumentError(f"tol must be a finite number, 0 or more; got {tol!r}")
    check_count("max_iter", max_iter)
    check_choice("stop", stop, get_args(Rule))
    return Stopping(float(tol), int(max_iter), stop)
