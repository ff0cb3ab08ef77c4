"""The objective on the unit sphere: the sum of w_i times the angle between x and b_i.

Points are unit vectors. The algorithms of the plane run on it unchanged: they step along the
tangent plane, and `Sphere.pull` brings the point back. Distances on the sphere are never longer
than on that plane, so a Weiszfeld step still lowers the objective.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from facerep.solvers.certificate import dual_bound
from facerep.solvers.nodes import Blocks
from facerep.solvers.problem import Evaluation, Problem, ratio
from facerep.solvers.solution import EPSILON, Matrix, Vector


class Sight(NamedTuple):
    """Nodes as seen from some centres: a row for each centre, a column for each node."""

    angle: Matrix
    sine: Matrix
    cosine: Matrix
    bearing: Matrix
    """Shape (centres, 2, nodes): unit vectors towards the nodes, along each centre's `axes`."""


@dataclass(frozen=True, eq=False)
class Sphere(Problem):
    def pull(self, x: Vector) -> Evaluation:
        """Its ``lower`` only tells when a valley's floor is reached; others may be deeper."""
        if abs((length := float(np.linalg.norm(x))) - 1) > 4 * EPSILON:  # A node must stay exact.
            x = x / length
        frame, angles, towards = axes(x[None]), [], np.zeros(2)
        for sight, weights in self.sights(frame):
            angles.append(sight.angle[0])
            towards += sight.bearing[0] @ weights
        distances = np.concatenate(angles)
        objective = float(self.weights @ distances)
        held = float(self.weights[distances == 0].sum())
        slope = max(0.0, float(np.linalg.norm(towards)) - held)
        return Evaluation(
            x=x,
            objective=objective,
            lower=dual_bound(objective, 0.0, slope / self.weight, x.size),
            slope=slope,
            distances=distances,
            euclidean=distances,
            gradient=-towards @ frame[0, :2],
            total=float(ratio(self.weights, distances).sum()),
            held=held,
            slack=0.0,
        )

    def sights(self, frames: Matrix) -> Iterator[tuple[Sight, Vector]]:
        """One pass: each block of nodes as seen from the centres of ``frames``, and its weights."""
        (sights,) = self.nodes.map(_sights, self.weights, frames)
        return sights


def _sights(blocks: Blocks, frames: Matrix) -> Iterator[tuple[Sight, Vector]]:
    return ((sight(frames, block), weights) for block, weights in blocks)


def sight(frames: Matrix, nodes: Matrix) -> Sight:
    # Differences keep the digits of short distances, and make that of a node to itself 0.
    local = frames @ (nodes.T - frames[:, 2, :, None])
    across, cosine = local[:, :2], local[:, 2] + 1
    sine = np.sqrt(np.einsum("cin,cin->cn", across, across))
    across /= np.maximum(sine, 1e-150)[:, None]
    return Sight(np.arctan2(sine, cosine), sine, cosine, across)


def axes(centres: Matrix) -> Matrix:
    """Shape (centres, 3, 3): for each, two perpendicular tangents and then the centre itself."""
    first = np.cross(np.eye(3)[np.abs(centres).argmin(axis=1)], centres)
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return np.stack([first, np.cross(centres, first), centres], axis=1)


def walk(frame: Matrix, steps: Matrix) -> Matrix:
    """Where great circles lead from the centre of ``frame``: ``steps`` are their tangents."""
    angles = np.linalg.norm(steps, axis=1, keepdims=True)
    return np.asarray(np.hstack([steps * np.sinc(angles / np.pi), np.cos(angles)]) @ frame)


def bending(sight: Sight, curvatures: Matrix) -> Matrix:
    """Shape (centres, 2, 2): the sum of ``curvatures``, each acting across its node's bearing."""
    across = sight.bearing[:, ::-1] * [[1], [-1]]
    return np.asarray((across * curvatures[:, None]) @ across.mT)


def spherical_direction(problem: Problem, at: Evaluation) -> Vector:
    """Newton's direction. A node more than 90 degrees away bends the objective downwards."""
    assert isinstance(problem, Sphere)
    frame, hessian = axes(at.x[None]), np.zeros((2, 2))
    for seen, weights in problem.sights(frame):
        hessian += bending(seen, weights * seen.cosine / np.maximum(seen.sine, EPSILON))[0]
    values, vectors = np.linalg.eigh(hessian)
    ways = vectors.T @ frame[0, :2]
    return np.asarray(-(ways @ at.gradient) / (np.abs(values) + 1e-13 * at.total) @ ways)
