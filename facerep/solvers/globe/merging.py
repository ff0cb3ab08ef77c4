"""Merge the nodes of a spherical problem into fewer, with a bound on the error that this causes.

Nodes are unit vectors, one a row, and angles are in radians. The objective is the weighted sum of
the angles to the nodes. Nodes are merged if they round to the same point of a cubic grid; the
originals are then the members of the merged node.

A member's move is the angle from it to its merged node. `MergedNodes` keeps the longest move, each
node's weighted sum of its members' moves, and a constant to add to the objective.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.globe.sphere import SphericalProblem
from facerep.solvers.nodes import BLOCK_SIZE, ArrayNodes, row_lengths
from facerep.solvers.solution import EPSILON, Matrix, Vector

# Odd numbers that mix three rounded coordinates into one key, which changes sign when they do.
HASH_MULTIPLIERS = np.array([0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x14057B7EF767814F])
# Radians. It allows for the rounding of an angle that is found from its cosine.
ANGLE_ROUNDING = 1e-7
# Added to every weight, so that nodes whose weights have cancelled to zero still have a mean.
TINY_WEIGHT = 1e-300


@dataclass(frozen=True, eq=False)
class MergedNodes:
    """Nodes and weights whose objective, plus a constant, is close to the original objective."""

    nodes: Matrix
    weights: Vector
    constant: float
    """What to add to the objective of these nodes."""
    weighted_moves: Vector
    """For each node, the weighted sum of the angles by which its members were moved."""
    longest_move: float
    """The largest angle by which any member was moved."""

    @property
    def problem(self) -> SphericalProblem:
        return SphericalProblem(ArrayNodes(self.nodes), self.weights)

    def max_errors(self, centres: Matrix, radius: float) -> Vector:
        """Return the most by which merging changes the objective, within ``radius`` of each centre.

        Consider a member of weight w and move m, seen from a point at an angle a from it. Merging
        changes its term by at most w m. But a node is the mean of its members, so their changes
        cancel to first order. That leaves at most w m^2 / (2 sin(a)) from each, which is less
        unless the point is near the member or its antipode. With M the longest move, the result is

            sum over all members of w m * (M / max(2 sin(a), M) + M^2 / 6).

        The last term is there because the mean makes the vectors of length w sin(m) cancel, not
        those of length w m. The two lengths differ by at most w m^3 / 6.
        """
        if not self.longest_move:
            return np.zeros(len(centres))
        # How much nearer a point of the cap may be to a member than its centre is to the node.
        # Every point is within pi / 2 of a node or its antipode, so no wider margin is needed.
        margin = min(np.pi / 2, radius + self.longest_move + ANGLE_ROUNDING)
        batch_count = len(centres) * len(self.nodes) // BLOCK_SIZE + 1
        errors = []
        for batch in np.array_split(centres, batch_count):
            # The cosine of the angle from each centre to each node, or to its antipode if nearer.
            cosines = np.minimum(1, np.abs(batch @ self.nodes.T))
            # sin(that angle - margin): the least sin(a) from any point in the cap to any member.
            # It is negative if the cap may reach a member or its antipode; the ratio is then 1.
            min_sines = np.sqrt(1 - cosines**2) * np.cos(margin) - cosines * np.sin(margin)
            error_per_move = self.longest_move / np.maximum(2 * min_sines, self.longest_move)
            errors.append(error_per_move @ self.weighted_moves)
        cancellation_error = self.longest_move**2 / 6 * self.weighted_moves.sum()
        return np.asarray(np.concatenate(errors) + cancellation_error)


class _GroupMeans(NamedTuple):
    means: Matrix
    """Each group's weighted mean, as a unit vector."""
    weights: Vector
    """Each group's total weight."""
    moves: Vector
    """For each member, the angle to its group's mean."""


def merge_repeats_and_antipodes(nodes: Matrix, weights: Vector, spacing: float) -> MergedNodes:
    """Merge repeated nodes, and cancel the weights of antipodal nodes against each other.

    From anywhere, the angles to a point and to its antipode add up to pi. So weights of 5 and 2 on
    them equal a weight of 3 on the first, plus the constant 2 pi. The search needs this done for
    it, because it bounds each node's angle separately and would not see that the sum is constant.

    ``spacing`` is that of the grid, and is so tiny that the result is treated as exact.
    """
    keys = _grid_keys(nodes, spacing)  # One integer for each point of the grid.
    # A node and its antipode have opposite keys, and so fall into one group.
    _, group_of_node = np.unique(np.abs(keys), return_inverse=True)
    # Flip each group's members to one side of the sphere before taking their mean.
    node_signs = np.where(keys < 0, -1.0, 1.0)
    group_means, group_weights, node_moves = _group_means(
        nodes * node_signs[:, None], weights, group_of_node
    )

    # What is left of each group's weight lies on its heavier side.
    signed_group_weights = _group_sums(group_of_node, node_signs * weights)
    group_means[signed_group_weights < 0] *= -1
    net_group_weights = np.abs(signed_group_weights)
    # Each unit of cancelled weight adds pi / 2: half of the sum of the two opposite angles.
    cancelled_weight = float((group_weights - net_group_weights).sum())
    # The tiny moves can raise the objective by at most this. It is taken off the constant, which
    # keeps lower bounds valid. The moves are then accounted for, and so are recorded as zero.
    max_increase = float(weights @ node_moves)
    return MergedNodes(
        nodes=group_means,
        weights=net_group_weights,
        constant=np.pi / 2 * cancelled_weight - max_increase,
        weighted_moves=np.zeros(len(group_means)),
        longest_move=0.0,
    )


def merge_neighbours(exact: MergedNodes, spacing: float) -> MergedNodes:
    """Replace the nodes that are within about ``spacing`` of each other by their mean.

    ``exact`` has only its repeats and antipodes merged, so it has no moves to add to the new ones.
    """
    _, group_of_node = np.unique(_grid_keys(exact.nodes, spacing), return_inverse=True)
    means, weights, moves = _group_means(exact.nodes, exact.weights + TINY_WEIGHT, group_of_node)
    return MergedNodes(
        nodes=means,
        weights=weights,
        constant=exact.constant,
        weighted_moves=_group_sums(group_of_node, exact.weights * moves),
        longest_move=moves.max(),
    )


def _grid_keys(nodes: Matrix, spacing: float) -> NDArray[np.int64]:
    """Return a hash of the grid point that is nearest to each node."""
    grid_points = np.rint(nodes / max(spacing, EPSILON)).astype(np.int64)
    return np.asarray(grid_points @ HASH_MULTIPLIERS)


def _group_sums(group_of_node: NDArray[np.intp], values: Vector) -> Vector:
    return np.asarray(np.bincount(group_of_node, values), np.float64)


def _group_means(nodes: Matrix, weights: Vector, group_of_node: NDArray[np.intp]) -> _GroupMeans:
    """Return each group's weighted mean and weight, and the angle from each node to its mean.

    ``group_of_node`` numbers the groups from 0. Each mean is scaled back onto the unit sphere.
    """
    group_weights = _group_sums(group_of_node, weights)
    fractions = weights / group_weights[group_of_node]
    mean_coordinates = [_group_sums(group_of_node, fractions * column) for column in nodes.T]
    means = np.array(mean_coordinates).T
    means /= row_lengths(means)[:, None]

    chords = row_lengths(nodes - means[group_of_node])
    moves = 2 * np.arcsin(np.minimum(1, chords / 2))  # chord = 2 sin(angle / 2)
    return _GroupMeans(means, group_weights, moves)
