"""Lower bounds on the optimum of f(x) = sum of w_i |x - b_i|, for nodes b_i with weights w_i.

A solution's ``gap`` is its objective minus the best of these bounds. W is the sum of the weights.
Each bound is lowered by an allowance for rounding, so that it holds in floating point too.
"""

import math

import numpy as np

from facerep.solvers.solution import EPSILON, Matrix, Vector

# The rounding allowed for in an objective, in units of EPSILON, besides that of its long sums.
BASE_ROUNDING = 8


def dual_bound(
    objective: float, *, relative_gradient: float, dimension: int, smoothing_gap: float = 0.0
) -> float:
    """Return a lower bound on the optimum, from the objective and a subgradient g at a point x.

    ``relative_gradient`` is t = |g| / W. ``smoothing_gap`` is the part of the objective that is due
    to smoothing the norm, if any. The bound reads no node, and holds in any norm.

    By duality, the sum of y_i . (x - b_i) is a lower bound for any vectors y_i that sum to zero and
    have dual norms of at most w_i. Node i's term g_i of g has such a norm, and those terms give
    the sum ``objective - smoothing_gap``. Subtracting g w_i / W from each makes them sum to zero,
    and loses at most t * objective. Dividing by 1 + t then restores the limit on their norms.
    """
    dual_value = objective - smoothing_gap - relative_gradient * objective
    bound = dual_value / (1 + relative_gradient)
    return max(0.0, bound - rounding_error(objective, dimension))


def love_yeong_bound(points: Matrix, x: Vector, objective: float, subgradient: Vector) -> float:
    """Return Love and Yeong's lower bound on the optimum: f(x) - g . x + min g . b_i.

    This is the paper's theorem 3, with the sign of g . x corrected. It holds because f lies above
    its tangent plane at x, and a Euclidean optimum lies in the convex hull of the nodes.
    ``points`` has one node in each row, and ``subgradient`` is g.
    """
    # The lowest that the tangent plane gets over the convex hull, relative to f(x).
    lowest_change = float((points @ subgradient).min() - x @ subgradient)

    # Allow for the rounding in those inner products, and in the objective.
    product_size = float(np.abs(x) @ np.abs(subgradient))
    product_error = 2 * x.size * EPSILON * product_size
    objective_error = rounding_error(objective - lowest_change, x.size)
    return objective + min(0.0, lowest_change) - product_error - objective_error


def rounding_error(objective: float, dimension: int) -> float:
    """Return an allowance for the rounding in an objective over nodes of this dimension."""
    return (BASE_ROUNDING + math.sqrt(dimension)) * EPSILON * objective
