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
    """Return a lower bound on the optimum, from the objective f and a subgradient g at a point x.

        bound = (f - smoothing_gap - t f) / (1 + t),    where t = |g| / W is ``relative_gradient``.

    It holds in any norm, if |g| is measured in the dual norm. The proof uses duality: the sum of
    y_i . (x - b_i) is a lower bound for any vectors y_i with |y_i| <= w_i that add up to zero.

    1. Start from y_i = g_i, node i's term of g. Then |y_i| <= w_i, and the sum of y_i . (x - b_i)
       is f. If the norm is smoothed, that sum falls short of f by ``smoothing_gap``.
    2. Subtract g w_i / W from each y_i, so that they add up to zero. This loses at most t f.
    3. Divide each y_i by 1 + t, so that |y_i| <= w_i holds again.
    """
    dual_value = objective - smoothing_gap - relative_gradient * objective
    bound = dual_value / (1 + relative_gradient)
    return max(0.0, bound - rounding_error(objective, dimension))


def love_yeong_bound(points: Matrix, x: Vector, objective: float, subgradient: Vector) -> float:
    """Return Love and Yeong's lower bound on the optimum: f(x) + min over i of g . (b_i - x).

    ``objective`` is f(x), ``subgradient`` is g, and the rows of ``points`` are the b_i. The bound
    holds because f lies above its tangent plane at x, and a Euclidean optimum lies in the convex
    hull of the nodes. It is the paper's theorem 3, which misprints the sign of g . x.
    """
    # The lowest that the tangent plane gets over the convex hull, relative to f(x). The hull holds
    # an optimum, so only rounding can make this positive, and it then counts as zero.
    lowest_change = float((points @ subgradient).min() - x @ subgradient)

    # Allow for the rounding in those inner products, and in the objective.
    product_size = float(np.abs(x) @ np.abs(subgradient))
    product_error = 2 * x.size * EPSILON * product_size
    objective_error = rounding_error(objective - lowest_change, x.size)
    return objective + min(0.0, lowest_change) - product_error - objective_error


def rounding_error(objective: float, dimension: int) -> float:
    """Return an allowance for the rounding in an objective over nodes of this dimension."""
    return (BASE_ROUNDING + math.sqrt(dimension)) * EPSILON * objective
