"""Lower bounds on the spherical objective over a cap: all points within an angle of a centre.

The objective is the weighted sum of the angles to the nodes. At an arc t from the centre, in any
direction, it is at least

    f - descent_rate * t + curvature * t^2 / 2,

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
    """Return the objective at each centre, and the minimum of its parabola within ``radius``.

    What a node of weight w adds to the parabola depends on where it lies:

    - An ordinary node adds w * bearing to the negative gradient. It adds a curvature at right
      angles to that bearing to the Hessian.
    - A node at the centre gets further away by exactly t, so it adds -w to the descent rate. Its
      bearing is zero, which keeps it out of the gradient and the Hessian without a mask.
    - An antipodal node has no bound on its curvature, so it is masked out of those two. It gets
      nearer by at most t, so it adds w to the descent rate.
    """
    count = len(centres)
    objectives = np.zeros(count)
    descent_rates = np.zeros(count)
    downhill = np.zeros((count, 2))  # The negative gradient, in each centre's tangent plane.
    hessians = np.zeros((count, 2, 2))
    # For one block of nodes at a time, `polar.angle` has shape (centres, nodes).
    for polar, weights in problem.polar_blocks(local_axes(centres)):
        objectives += polar.angle @ weights

        is_antipodal = polar.angle >= np.pi - ANTIPODE_MARGIN * radius
        antipodal_weight = is_antipodal @ weights
        central_weight = (polar.angle == 0) @ weights
        descent_rates += antipodal_weight - central_weight

        ordinary_weights = np.where(is_antipodal, 0.0, weights)
        # The indices are c for the centre, i for the tangent axis and n for the node.
        downhill += np.einsum("cin,cn->ci", polar.bearing, ordinary_weights)
        curvatures = _curvature_bounds(polar, radius, is_antipodal)
        hessians += tangent_hessians(polar, curvatures=ordinary_weights * curvatures)

    # Over all directions, the fastest descent is the gradient's length, and the least curvature
    # is the Hessian's smaller eigenvalue.
    descent_rates += np.linalg.norm(downhill, axis=1)
    min_curvatures = np.asarray(np.linalg.eigvalsh(hessians)[:, 0])
    lower_bounds = objectives - _max_decrease(descent_rates, min_curvatures, radius)
    return CapBounds(objectives, lower_bounds)


def _curvature_bounds(
    polar: PolarCoordinates, radius: float, is_antipodal: NDArray[np.bool_]
) -> Matrix:
    """Return a lower bound k on the curvature of the angle to each node: shape (centres, nodes).

    Let a be the node's angle from the centre, and r the ``radius``. Walk an arc t <= r from the
    centre, at an angle theta to the node's bearing. The angle to the node is then at least

        a - cos(theta) t + k sin(theta)^2 t^2 / 2,
        where k = (cos(a) sin(r) / r - sin(a) r / 3) / sin(a + r).

    As r shrinks, k tends to the exact curvature at the centre, cot(a). For antipodal nodes the
    result is finite but meaningless.

    Derivation:

    1. After an arc s, the angle u to the node has the second derivative sin(theta)^2 h(u), where
       h(u) = sin(a)^2 cos(u) / sin(u)^3. Since h falls and u <= a + s, h(u) >= h(a + s).
    2. By Taylor's theorem, k may thus be the mean of h(a + s) over 0 <= s <= t, weighted by t - s.
       That mean falls as t grows, so its value at t = r serves for every t <= r.
    3. h(u) is the second derivative of sin(a)^2 cot(u) / 2, so the mean at t = r integrates to
       (cos(a) sin(r) / r - sin(a) (sin(r) - r cos(r)) / r^2) / sin(a + r).
    4. Replacing sin(r) - r cos(r) by its upper bound r^3 / 3 gives k.
    """
    sine_of_a_plus_r = polar.sine * np.cos(radius) + polar.cosine * np.sin(radius)
    numerator = polar.cosine * (np.sin(radius) / radius) - polar.sine * (radius / 3)
    # For an antipodal node, a + r can reach pi, whose sine is zero.
    return np.asarray(numerator / np.where(is_antipodal, 1.0, sine_of_a_plus_r))


def _max_decrease(descent_rates: Vector, curvatures: Vector, radius: float) -> Vector:
    """Return the maximum of ``descent_rate * t - curvature * t^2 / 2`` for 0 <= t <= ``radius``.

    It is at the vertex, t = descent_rate / curvature, if that is a maximum within the range.
    Otherwise it is at t = radius, or at t = 0 where the value is 0.
    """
    has_vertex_inside = (descent_rates > 0) & (descent_rates < curvatures * radius)
    arcs = np.full(len(descent_rates), radius)
    np.divide(descent_rates, curvatures, out=arcs, where=has_vertex_inside)
    return np.asarray(np.maximum(0, descent_rates * arcs - curvatures * arcs**2 / 2))
