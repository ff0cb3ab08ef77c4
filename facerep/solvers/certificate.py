"""Lower bounds on the optimum. A solution's ``gap`` is its objective minus the best of them."""

import math

import numpy as np

from facerep.solvers.solution import EPSILON, Matrix, Vector


def dual_bound(objective: float, slack: float, tilt: float, dimension: int) -> float:
    """The value of a feasible dual point; it needs no pass of its own and holds in any norm.

    Node i's term y_i of the subgradient g has dual norm at most w_i. The y_i - g w_i / W sum to
    zero, and are feasible once divided by 1 + ``tilt``, where tilt = |g| / W. Their dual value
    is the sum of y_i . (x - b_i), which is ``objective - slack``, less at most tilt * objective.
    """
    bound = (objective - slack - tilt * objective) / (1 + tilt)
    return max(0.0, bound - rounding(objective, dimension))


def love_yeong_bound(points: Matrix, x: Vector, objective: float, subgradient: Vector) -> float:
    """Theorem 3 with its sign corrected: D(x) = f(x) - g . x + min g . b_i.

    f lies above its tangent plane, and a Euclidean optimum lies in the nodes' convex hull.
    """
    reach = float((points @ subgradient).min() - x @ subgradient)
    blur = 2 * x.size * EPSILON * float(np.abs(x) @ np.abs(subgradient))
    return objective + min(0.0, reach) - blur - rounding(objective - reach, x.size)


def rounding(objective: float, dimension: int) -> float:
    """An allowance for the rounding error in an objective."""
    return (8 + math.sqrt(dimension)) * EPSILON * objective


def norm_of(vector: Vector, order: float) -> float:
    """A vector norm that survives the high orders dual to a norm near 1."""
    if order == 2:
        return math.sqrt(vector @ vector)
    largest = float(np.abs(vector).max())
    return largest and largest * float(np.linalg.norm(vector / largest, order))
