"""Validation of arguments, done once. The algorithms trust their input."""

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


def checked_array(name: str, value: ArrayLike, ndim: int, layout: str) -> NDArray[np.float64]:
    """A non-empty array of finite floats. ``layout`` describes the expected shape."""
    if np.ma.is_masked(value):
        raise ArgumentError(f"{name} has masked values; fill or remove them")
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ArgumentError(
            f"{name} must be real numbers in {layout}, but is ragged or holds something else"
        ) from None
    if array.size == 0:
        raise ArgumentError(f"{name} is empty; it must have {layout}")
    if array.ndim != ndim:
        raise ArgumentError(f"{name} must have {layout}, but has shape {array.shape}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ArgumentError(f"{name} must be finite, but {name}{place} is {array[tuple(place)]}")
    return array


def checked_vector(name: str, value: ArrayLike, length: int) -> Vector:
    vector = checked_array(name, value, 1, f"shape ({length},)")
    if len(vector) != length:
        raise ArgumentError(f"{name} must have {length} values, but has {len(vector)}")
    return vector


def checked_weights(weights: ArrayLike, count: int) -> Vector:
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
    if not isinstance(value, str) or value not in choices:
        raise ArgumentError(f"{name} must be one of {', '.join(choices)}; got {value!r}")


def check_count(name: str, value: Any) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise ArgumentError(f"{name} must be a whole number, 1 or more; got {value!r}")


@dataclass(frozen=True)
class Solver:
    """An algorithm and when it stops."""

    method: str = "weiszfeld"
    norm: float = 2.0
    stopping: Stopping = Stopping(1e-9, 10_000)  # noqa: RUF009


def checked_solver(method: Any, norm: Any, tol: Any, max_iter: Any, stop: Any) -> Solver:
    check_choice("method", method, METHODS)
    if not isinstance(norm, Real) or not 1 <= float(norm) <= 2:
        raise ArgumentError(f"norm must be a number from 1 to 2; got {norm!r}")
    if method == "newton" and norm != 2:
        raise ArgumentError(f"method 'newton' needs norm 2; leave the method out for norm {norm}")
    return Solver(method, float(norm), checked_stopping(tol, max_iter, stop))


def checked_stopping(tol: Any, max_iter: Any, stop: Any) -> Stopping:
    if not isinstance(tol, Real) or not 0 <= float(tol) < math.inf:
        raise ArgumentError(f"tol must be a finite number, 0 or more; got {tol!r}")
    check_count("max_iter", max_iter)
    check_choice("stop", stop, get_args(Rule))
    return Stopping(float(tol), int(max_iter), stop)
