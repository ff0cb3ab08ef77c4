"""Lower bounds on the spherical objective over a cap: all points within an angle of a centre.

The objective is the weighted sum of the angles to the nodes. At an arc t from the centre, in any
direction, it is at least

    f - slope * t + curvature * t^2 / 2,

where f is its value at the centre. The bound is the minimum of this parabola within the cap.

Points are unit vectors, and angles are in radians. The nodes are the input points. A node's polar
coordinates are its angle from a centre, with that angle's sine and cosine, and its bearing: the
unit tangent that points towards it. They are held for every pair of a centre and a node.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.globe.sphere import (
    PolarCoordinates,
    SphericalProblem,
    local_axes,
    tangent_hessians,
)
from facerep.solvers.nodes import BLOCK_SIZE
from facerep.solvers.solution import Matrix, Vector

# Pairs of a centre and a node in one batch. Each pair takes several numbers of working space.
PAIRS_PER_BATCH = BLOCK_SIZE // 8
# A node is antipodal to a cap if its antipode is within this many radii of the centre.
ANTIPODE_MARGIN = 1.5


class CapBounds(NamedTuple):
    """One entry for each cap."""

    objectives: Vector
    """The objective at the cap's centre."""
    lower_bounds: Vector
    """A lower bound on the objective anywhere in the cap."""


def cap_bounds(problem: SphericalProblem, centres: Matrix, radius: float) -> CapBounds:
    """Return the objective at each row of ``centres``, and a lower bound within ``radius``."""
    batch_size = max(1, PAIRS_PER_BATCH // len(problem.weights))
    batches = [
        _bound_batch(problem, centres[start : start + batch_size], radius)
        for start in range(0, len(centres), batch_size)
    ]
    return CapBounds(
        objectives=np.concatenate([batch.objectives for batch in batches]),
        lower_bounds=np.concatenate([batch.lower_bounds for batch in batches]),
    )


def _bound_batch(problem: SphericalProblem, centres: Matrix, radius: float) -> CapBounds:
    """Find the parabola of each cap in one pass over the nodes, and return its minimum.

    Two kinds of node have no gradient or curvature to add. The angle to an antipodal node curves
    without limit, but falls by at most t. The angle to a node at the centre rises by exactly t.
    """
    count = len(centres)
    objectives = np.zeros(count)
    slopes = np.zeros(count)
    downhill = np.zeros((count, 2))  # The negative gradient, in each centre's tangent plane.
    hessians = np.zeros((count, 2, 2))
    for polar, weights in problem.polar_blocks(local_axes(centres)):
        objectives += polar.angle @ weights

        is_antipodal = polar.angle >= np.pi - ANTIPODE_MARGIN * radius
        antipodal_weight = is_antipodal @ weights
        central_weight = (polar.angle == 0) @ weights
        slopes += antipodal_weight - central_weight

        smooth_weights = np.where(is_antipodal, 0.0, weights)
        downhill += np.einsum("cin,cn->ci", polar.bearing, smooth_weights)
        curvatures = _min_mean_curvatures(polar, radius, is_antipodal)
        hessians += tangent_hessians(polar, smooth_weights * curvatures)

    # Over all directions, the steepest slope is the gradient's length, and the least curvature is
    # the Hessian's smaller eigenvalue.
    slopes += np.linalg.norm(downhill, axis=1)
    min_curvatures = np.asarray(np.linalg.eigvalsh(hessians)[:, 0])
    return CapBounds(objectives, objectives - _max_decrease(slopes, min_curvatures, radius))


def _min_mean_curvatures(
    polar: PolarCoordinates, radius: float, is_antipodal: NDArray[np.bool_]
) -> Matrix:
    """Return the least mean curvature of the angle to each node, over arcs of up to ``radius``.

    This is the node's factor in the parabola's curvature, for a direction at right angles to its
    bearing. For a node at angle a and a radius r, it is

        (cos(a) sin(r) / r - sin(a) r / 3) / sin(a + r).

    To derive it: along a great circle, a'' = p^2 cos a / sin^3 a, where p is the sine of the node's
    angle to that circle. This falls as a grows, and a grows by at most the arc; integrate it twice.
    The shape is (centres, nodes). The entries of antipodal nodes are finite but meaningless.
    """
    far_sine = polar.sine * np.cos(radius) + polar.cosine * np.sin(radius)  # sin(a + r)
    numerator = polar.cosine * (np.sin(radius) / radius) - polar.sine * (radius / 3)
    return np.asarray(numerator / np.where(is_antipodal, 1.0, far_sine))


def _max_decrease(slopes: Vector, curvatures: Vector, radius: float) -> Vector:
    """Return the maximum of ``slope * t - curvature * t^2 / 2`` for t from 0 to ``radius``."""
    has_vertex_inside = (slopes > 0) & (slopes < curvatures * radius)
    # The maximum is at the parabola's vertex, t = slope / curvature, or else at one of the ends.
    arcs = np.full(len(slopes), radius)
    np.divide(slopes, curvatures, out=arcs, where=has_vertex_inside)
    return np.asarray(np.maximum(0, slopes * arcs - curvatures * arcs**2 / 2))
