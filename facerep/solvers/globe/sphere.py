"""The objective on the unit sphere: the sum of w_i times the angle between x and node b_i.

Points are unit vectors, and angles are in radians. The algorithms of the plane run on the sphere
unchanged: they step along the tangent plane, and `SphericalProblem.evaluate` brings the point
back. Distances on the sphere are never longer than on that plane, so a Weiszfeld step still lowers
the objective.

The local axes at a point, the centre, are the rows of a 3 x 3 matrix: two perpendicular unit
tangents, and then the centre itself. A node's polar coordinates are its angle from the centre, and
its bearing: the unit tangent that points towards it, in the two tangent axes.

An `Evaluation` is as in the plane. Its ``curvature`` is the sum of w_i / angle_i, which Weiszfeld's
step divides by, and its ``weight_at_x`` is the weight of any node that lies exactly at x.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from facerep.solvers.certificate import dual_bound
from facerep.solvers.hessian import RIDGE
from facerep.solvers.nodes import Blocks
from facerep.solvers.problem import Evaluation, Problem, divide_or_zero
from facerep.solvers.solution import EPSILON, Matrix, Vector

# A vector whose length is this close to 1 is not normalised again, so that a node stays exact.
UNIT_LENGTH_TOLERANCE = 4 * EPSILON
# Sines are raised to this before a division, so that a node at the centre has a bearing of zero.
MIN_SINE = 1e-150


class PolarCoordinates(NamedTuple):
    """The positions of some nodes relative to some centres."""

    angle: Matrix
    """Shape (centres, nodes): the angle between the centre and the node."""
    sine: Matrix
    """The sine of that angle."""
    cosine: Matrix
    """The cosine of that angle."""
    bearing: Matrix
    """Shape (centres, 2, nodes): the unit tangent towards the node, in the centre's local axes."""


@dataclass(frozen=True, eq=False)
class SphericalProblem(Problem):
    """A Fermat-Weber problem whose nodes are unit vectors in one array."""

    def evaluate(self, x: Vector) -> Evaluation:
        """Return the objective and its gradient at the point of the sphere nearest to ``x``.

        The gradient is minus the sum of w_i times node i's bearing. The lower bound is that of the
        plane, which rests on convexity. On the sphere it is no proof: it only meets the objective
        where the gradient vanishes, and so tells the descent when to stop.
        """
        length = float(np.linalg.norm(x))
        if abs(length - 1) > UNIT_LENGTH_TOLERANCE:
            x = x / length

        axes = local_axes(x[None])  # x is the only centre, so its index below is 0.
        angles = []
        downhill = np.zeros(2)  # The negative gradient, in the tangent axes.
        for polar, weights in self.polar_blocks(axes):
            angles.append(polar.angle[0])
            downhill += polar.bearing[0] @ weights
        distances = np.concatenate(angles)
        objective = float(self.weights @ distances)

        weight_at_x = float(self.weights[distances == 0].sum())
        # A node at x can cancel as much of the gradient as it weighs.
        subgradient_norm = max(0.0, float(np.linalg.norm(downhill)) - weight_at_x)
        relative_gradient = subgradient_norm / self.total_weight
        tangents = axes[0, :2]  # Shape (2, 3). They turn the gradient into a vector in space.
        return Evaluation(
            x=x,
            objective=objective,
            lower_bound=dual_bound(objective, relative_gradient=relative_gradient, dimension=3),
            subgradient_norm=subgradient_norm,
            distances=distances,
            euclidean_distances=distances,
            gradient=-downhill @ tangents,
            curvature=float(divide_or_zero(self.weights, distances).sum()),
            weight_at_x=weight_at_x,
            smoothing_gap=0.0,
        )

    def polar_blocks(self, axes: Matrix) -> Iterator[tuple[PolarCoordinates, Vector]]:
        """Yield each block of nodes in polar coordinates, with its weights.

        ``axes`` has shape (centres, 3, 3), and holds the local axes of each centre.
        """
        # `map` returns one result for each part of the nodes, and one array is a single part.
        (only_share,) = self.nodes.map(_polar_kernel, self.weights, axes)
        return only_share


def _polar_kernel(blocks: Blocks, axes: Matrix) -> Iterator[tuple[PolarCoordinates, Vector]]:
    return ((polar_coordinates(axes, block), weights) for block, weights in blocks)


def polar_coordinates(axes: Matrix, nodes: Matrix) -> PolarCoordinates:
    """Return the angle and bearing of each node from each centre.

    ``axes`` holds the centres' local axes, in shape (centres, 3, 3). ``nodes`` has shape (p, 3).
    The angles, with their sines and cosines, have shape (centres, p), and the bearings have shape
    (centres, 2, p). In the local axes, a node minus the centre has the tangential part
    sin(angle) * bearing, and the third coordinate cos(angle) - 1.
    """
    # Subtracting the centre first keeps the digits of short distances, and makes the distance
    # from a node to itself exactly 0.
    centres = axes[:, 2]  # Shape (centres, 3).
    local_offsets = axes @ (nodes.T - centres[:, :, None])  # Shape (centres, 3, p).
    cosine = local_offsets[:, 2] + 1
    tangential = local_offsets[:, :2]  # Shape (centres, 2, p).
    sine = np.sqrt(np.einsum("cip,cip->cp", tangential, tangential))  # Its length along axis 1.
    bearing = tangential  # It is normalised in place, to save memory.
    bearing /= np.maximum(sine, MIN_SINE)[:, None, :]
    return PolarCoordinates(np.arctan2(sine, cosine), sine, cosine, bearing)


def local_axes(centres: Matrix) -> Matrix:
    """Return the local axes of each row of ``centres``, in shape (centres, 3, 3)."""
    # Any perpendicular will do as the first tangent. Crossing with the coordinate axis that is
    # least parallel to the centre gives one that is never near zero.
    least_parallel_axes = np.eye(3)[np.abs(centres).argmin(axis=1)]
    first_tangents = np.cross(least_parallel_axes, centres)
    first_tangents /= np.linalg.norm(first_tangents, axis=1, keepdims=True)
    second_tangents = np.cross(centres, first_tangents)
    return np.stack([first_tangents, second_tangents, centres], axis=1)


def exponential_map(axes: Matrix, steps: Matrix) -> Matrix:
    """Return the unit vectors that great circles reach from a centre: the exponential map.

    ``axes`` are the centre's local axes. Each row v of ``steps``, of shape (n, 2), is a tangent in
    those axes, whose length a is the angle to travel. It leads to sin(a) v / a + cos(a) * centre.
    """
    angles = np.linalg.norm(steps, axis=1, keepdims=True)
    tangential = steps * np.sinc(angles / np.pi)  # The factor is sin(angle) / angle.
    local_points = np.hstack([tangential, np.cos(angles)])
    return np.asarray(local_points @ axes)


def tangent_hessians(polar: PolarCoordinates, curvatures: Matrix) -> Matrix:
    """Return the Hessian at each centre, in its tangent axes: shape (centres, 2, 2).

    It is the sum over the nodes of k n n^T. The unit tangent n is at right angles to the node's
    bearing, because the angle to a node curves only in that direction. The k are ``curvatures``, of
    shape (centres, nodes), and include the nodes' weights.
    """
    # Turn each bearing (u, v) into n = (v, -u). These arrays have shape (centres, 2, nodes).
    swapped = polar.bearing[:, ::-1, :]
    normals = swapped * [[1], [-1]]
    weighted_normals = normals * curvatures[:, None, :]
    return np.asarray(weighted_normals @ normals.mT)  # The product sums over the nodes.


def spherical_newton_direction(problem: Problem, current: Evaluation) -> Vector:
    """Return Newton's direction at ``current.x``, as a tangent in three dimensions.

    It is the sum of -(gradient . v) v / |e| over the Hessian's two eigenvectors v and eigenvalues
    e. The true Newton step would divide by e. But a node more than 90 degrees away has a negative
    curvature, and a negative e would send the step uphill.
    """
    assert isinstance(problem, SphericalProblem)
    axes = local_axes(current.x[None])
    hessian = np.zeros((2, 2))
    for polar, weights in problem.polar_blocks(axes):
        # Across its bearing, the angle to a node has the curvature cot(angle). The floor on the
        # sine keeps that finite for a node at x or at its antipode.
        curvatures = weights * polar.cosine / np.maximum(polar.sine, EPSILON)
        hessian += tangent_hessians(polar, curvatures)[0]

    eigenvalues, eigenvectors = np.linalg.eigh(hessian)
    tangents = axes[0, :2]
    principal_directions = eigenvectors.T @ tangents  # Shape (2, 3).
    slopes = principal_directions @ current.gradient
    # A tiny part of Weiszfeld's curvature keeps the step finite where an eigenvalue is zero.
    ridge = RIDGE * current.curvature
    step_lengths = -slopes / (np.abs(eigenvalues) + ridge)
    return np.asarray(step_lengths @ principal_directions)
