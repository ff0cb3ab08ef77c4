"""Lower bounds on the optimum of f(x) = sum of w_i |x - b_i|, for nodes b_i with weights w_i.

A solution's ``gap`` is its objective minus the best of these bounds. W is the sum of the weights.
"""

import math

import numpy as np

from facerep.solvers.solution import EPSILON, Matrix, Vector

# The rounding allowed for in an objective, in units of EPSILON, besides that of its long sums.
BASE_ROUNDING = 8


def dual_bound(
    objective: float, *, relative_gradient: float, dimension: int, smoothing_gap: float = 0.0
) -> float:
    """Return the value of a feasible dual point. It costs no pass, and holds in any norm.

    Let g be a subgradient at x, so that ``relative_gradient`` is t = |g| / W. Node i's term y_i
    of g has a dual norm of at most w_i. The vectors y_i - g w_i / W sum to zero, and are feasible
    once divided by 1 + t. Before that division, their dual value is the sum of y_i . (x - b_i),
    which is ``objective - smoothing_gap``, less at most t * objective.
    """
    dual_value = objective - smoothing_gap - relative_gradient * objective
    bound = dual_value / (1 + relative_gradient)
    return max(0.0, bound - rounding_error(objective, dimension))


def love_yeong_bound(points: Matrix, x: Vector, objective: float, subgradient: Vector) -> float:
    """Return the paper's theorem 3 with its sign corrected: D(x) = f(x) - g . x + min g . b_i.

    It holds because f lies above its tangent plane at x, and a Euclidean optimum lies in the
    convex hull of the nodes. ``points`` has one node a row, and ``subgradient`` is g.
    """
    # The lowest that the tangent plane gets over the convex hull, relative to f(x).
    lowest_change = float((points @ subgradient).min() - x @ subgradient)
    product_size = float(np.abs(x) @ np.abs(subgradient))
    product_error = 2 * x.size * EPSILON * product_size
    objective_error = rounding_error(objective - lowest_change, x.size)
    return objective + min(0.0, lowest_change) - product_error - objective_error


def rounding_error(objective: float, dimension: int) -> float:
    """Return an allowance for the rounding in an objective over nodes of this dimension."""
    return (BASE_ROUNDING + math.sqrt(dimension)) * EPSILON * objective
