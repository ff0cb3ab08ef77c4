"""Lower bounds on the spherical objective over a cap: all that lies within an angle of a centre."""

from dataclasses import dataclass

import numpy as np

from facerep.solvers.nodes import BLOCK_SIZE, Points, row_lengths
from facerep.solvers.solution import Matrix, Vector
from facerep.solvers.sphere import Sphere, axes, bending

# Odd numbers that mix three rounded coordinates into one key, which changes sign when they do.
_MIXERS = np.array([0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x14057B7EF767814F])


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


@dataclass(frozen=True, eq=False)
class Merged:
    """Fewer nodes, whose objective plus ``constant`` is nowhere above the true one."""

    problem: Sphere
    constant: float


def merged(nodes: Matrix, weights: Vector, grain: float) -> Merged:
    """Join nodes within about ``grain`` of each other, or of each other's antipode.

    The angles to a point and to its antipode add up to pi everywhere, so equal weights there
    cancel. No bound on a cap could see that. Moving a node changes its angles by at most the move.
    """
    keys = np.rint(nodes / grain).astype(np.int64) @ _MIXERS
    group = np.unique(np.abs(keys), return_inverse=True)[1]
    signs = np.where(keys < 0, -1.0, 1.0)
    aligned = nodes * signs[:, None]
    total, net = np.bincount(group, weights), np.bincount(group, signs * weights)
    centres = np.array([np.bincount(group, weights / total[group] * part) for part in aligned.T]).T
    centres /= row_lengths(centres)[:, None]
    moves = 2 * np.arcsin(np.minimum(1, row_lengths(aligned - centres[group]) / 2))
    constant = np.pi / 2 * float((total - np.abs(net)).sum()) - float(weights @ moves)
    centres[net < 0] *= -1
    return Merged(Sphere(Points(centres), np.abs(net)), constant)
