"""Lower bounds on the spherical objective over a cap: all that lies within an angle of a centre."""

import numpy as np

from facerep.solvers.globe.sphere import Sphere, axes, bending
from facerep.solvers.nodes import BLOCK_SIZE
from facerep.solvers.solution import Matrix, Vector


def cap_bounds(problem: Sphere, centres: Matrix, radius: float) -> tuple[Vector, Vector]:
    """Return the objective at each centre, and a lower bound on it within ``radius``."""
    batch = max(1, BLOCK_SIZE // 8 // len(problem.weights))
    parts = [
        _bounds(problem, centres[start : start + batch], radius)
        for start in range(0, len(centres), batch)
    ]
    objectives, bounds = np.concatenate(parts, axis=1)
    return objectives, bounds


def _bounds(problem: Sphere, centres: Matrix, r: float) -> Matrix:
    """After an arc t, the objective is at least f - slope t + curvature t^2 / 2.

    Along a great circle, the angle a to a node has a'' = p^2 cos a / sin^3 a, where p is the sine
    of the node's angle to that circle. This falls as a grows, and a grows by at most t. Integrating
    twice gives each node's least mean curvature. Near a node's antipode, where that is unbounded,
    the angle still falls by at most t.
    """
    count = len(centres)
    objective, slope = np.zeros((2, count))
    towards, hessian = np.zeros((count, 2)), np.zeros((count, 2, 2))
    for seen, weights in problem.sights(axes(centres)):
        opposite = seen.angle >= np.pi - 1.5 * r
        smooth = np.where(opposite, 0.0, weights)
        further = np.where(opposite, 1.0, seen.sine * np.cos(r) + seen.cosine * np.sin(r))
        objective += seen.angle @ weights
        slope += opposite @ weights - (seen.angle == 0) @ weights
        towards += np.einsum("cin,cn->ci", seen.bearing, smooth)
        least = (seen.cosine * (np.sin(r) / r) - seen.sine * (r / 3)) / further
        hessian += bending(seen, smooth * least)
    slope += np.linalg.norm(towards, axis=1)
    curvature = np.linalg.eigvalsh(hessian)[:, 0]
    turns = (slope > 0) & (slope < curvature * r)
    t = np.divide(slope, curvature, out=np.full(count, r), where=turns)
    return np.array([objective, objective - np.maximum(0, slope * t - curvature * t**2 / 2)])
