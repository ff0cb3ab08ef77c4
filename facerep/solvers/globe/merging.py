"""Copies of a spherical problem with fewer nodes, each with a bound on its error."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.globe.sphere import Sphere
from facerep.solvers.nodes import BLOCK_SIZE, Points, row_lengths
from facerep.solvers.solution import EPSILON, Matrix, Vector

# Odd numbers that mix three rounded coordinates into one key, which changes sign when they do.
_MIXERS = np.array([0x2545F4914F6CDD1D, 0x5851F42D4C957F2D, 0x14057B7EF767814F])


@dataclass(frozen=True, eq=False)
class Copy:
    nodes: Matrix
    weights: Vector
    constant: float
    """Is added to the objective."""
    moves: Vector
    """For each node, the weighted sum of the angles by which its members were moved."""
    longest: float
    """The longest of those angles."""

    @property
    def problem(self) -> Sphere:
        return Sphere(Points(self.nodes), self.weights)

    def errors(self, centres: Matrix, radius: float) -> Vector:
        """The most by which the objective is off, within ``radius`` of each centre.

        An angle changes by no more than the move. Away from the node and its antipode, moves to
        a mean cancel to first order, and leave at most their square over twice the angle's sine.
        """
        if not self.longest:
            return np.zeros(len(centres))
        margin, errors = min(np.pi / 2, radius + self.longest + 1e-7), []
        for batch in np.array_split(centres, len(centres) * len(self.nodes) // BLOCK_SIZE + 1):
            cosines = np.minimum(1, np.abs(batch @ self.nodes.T))
            sines = np.sqrt(1 - cosines**2) * np.cos(margin) - cosines * np.sin(margin)
            errors.append(self.longest / np.maximum(2 * sines, self.longest) @ self.moves)
        # The mean is that of chords, which are shorter than their arcs.
        return np.asarray(np.concatenate(errors) + self.longest**2 / 6 * self.moves.sum())


def cancelled(nodes: Matrix, weights: Vector, grain: float) -> Copy:
    """Join repeats, and set antipodes off against each other, taking the error off the constant.

    The angles to a point and its antipode add up to pi everywhere. No bound on a cap can see that.
    """
    keys = _keys(nodes, grain)
    group, signs = np.unique(np.abs(keys), return_inverse=True)[1], np.where(keys < 0, -1.0, 1.0)
    means, total, moves = _means(nodes * signs[:, None], weights, group)
    net = _sums(group, signs * weights)
    means[net < 0] *= -1
    constant = np.pi / 2 * float((total - np.abs(net)).sum()) - float(weights @ moves)
    return Copy(means, np.abs(net), constant, np.zeros(len(means)), 0.0)


def coarsened(exact: Copy, grain: float) -> Copy:
    """Move the nodes within about ``grain`` of each other to their mean."""
    nodes, weights = exact.nodes, exact.weights
    group = np.unique(_keys(nodes, grain), return_inverse=True)[1]
    means, total, moves = _means(nodes, weights + 1e-300, group)  # Some have been cancelled.
    return Copy(means, total, exact.constant, _sums(group, weights * moves), moves.max())


def _keys(nodes: Matrix, grain: float) -> NDArray[np.int64]:
    return np.asarray(np.rint(nodes / max(grain, EPSILON)).astype(np.int64) @ _MIXERS)


def _sums(group: NDArray[np.intp], values: Vector) -> Vector:
    return np.asarray(np.bincount(group, values), np.float64)


def _means(
    nodes: Matrix, weights: Vector, group: NDArray[np.intp]
) -> tuple[Matrix, Vector, Vector]:
    """Return each group's mean and weight, and the angle from each node to its mean."""
    total = _sums(group, weights)
    shares = weights / total[group]
    means = np.array([_sums(group, shares * part) for part in nodes.T]).T
    means /= row_lengths(means)[:, None]
    return means, total, 2 * np.arcsin(np.minimum(1, row_lengths(nodes - means[group]) / 2))
