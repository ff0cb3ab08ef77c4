"""The objective f(x) = sum of w_i |x - b_i|_s, and one fused pass that evaluates it."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from facerep.solvers.certificate import dual_bound, norm_of
from facerep.solvers.nodes import Blocks, Nodes, combination, offsets, row_lengths
from facerep.solvers.solution import Iterate, Matrix, Vector


@dataclass(frozen=True, eq=False)
class Evaluation(Iterate):
    """What the nodes do to a point."""

    distances: Vector
    """To each node, in the problem's norm."""
    euclidean: Vector
    """To each node, in the 2-norm."""
    gradient: Vector
    """Of the nodes that are not at x: the paper's R_j when x is node j."""
    total: float | Vector
    """The sum of w_i / |x - b_i| over the same nodes (L_j); below norm 2, of U_ij for each j."""
    held: float
    """The weight of the nodes that are at x, added up."""
    slack: float
    """The part of ``objective - lower`` that is due to smoothing."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Nodes and their weights. With ``smoothing`` e, each |z| counts as sqrt(z^2 + e^2)."""

    nodes: Nodes
    weights: Vector
    norm: float = 2.0
    smoothing: float = 0.0

    @cached_property
    def weight(self) -> float:
        return float(self.weights.sum())

    def mean(self) -> Vector:
        return combination(self.nodes, self.weights / self.weight)

    def pull(self, x: Vector) -> Evaluation:
        """Evaluate everything at ``x`` in one pass over the nodes."""
        if self.norm == 2:
            shares = self.nodes.map(_euclidean_share, self.weights, x)
        else:
            shares = self.nodes.map(_general_share, self.weights, x, self.norm, self.smoothing)
        distances = np.concatenate([block for share in shares for block in share.distances])
        euclidean = [block for share in shares for block in share.euclidean]
        gradient = np.asarray(sum(share.gradient for share in shares))
        slack = sum(share.slack for share in shares)
        objective = float(self.weights @ distances)
        held = 0.0 if distances.min() > 0 else float(self.weights[distances == 0].sum())
        # A node at x can cancel as much of the gradient as it weighs.
        slope = max(0.0, norm_of(gradient, self.norm / (self.norm - 1)) - held)
        return Evaluation(
            x=x,
            objective=objective,
            lower=dual_bound(objective, slack, slope / self.weight, x.size),
            slope=slope,
            distances=distances,
            euclidean=np.concatenate(euclidean) if euclidean else distances,
            gradient=gradient,
            total=sum(share.total for share in shares),
            held=held,
            slack=slack,
        )


class _Share(NamedTuple):
    """The sums over some of the nodes. Shares add, whichever thread or machine made them."""

    distances: list[Vector]
    gradient: Vector
    total: float | Vector
    euclidean: list[Vector]
    slack: float


def _euclidean_share(blocks: Blocks, x: Vector) -> _Share:
    distances, gradient, total, part = [], np.zeros_like(x), 0.0, np.empty_like(x)
    for block, weights in offsets(blocks, x):
        lengths = row_lengths(block)
        pulls = ratio(weights, lengths)
        distances.append(lengths)
        gradient -= np.dot(pulls, block, out=part)
        total += float(pulls.sum())
    return _Share(distances, gradient, total, [], 0.0)


def _general_share(blocks: Blocks, x: Vector, norm: float, smoothing: float) -> _Share:
    distances, euclidean = [], []
    gradient, total = np.zeros_like(x), np.zeros_like(x)
    for block, weights in offsets(blocks, x):
        powers, lengths = smoothed_terms(block, norm, smoothing)[1:]
        pulls = ratio(weights, lengths ** (norm - 1))  # U_ij = pulls[i] * powers[i, j]
        distances.append(lengths)
        euclidean.append(row_lengths(block))
        total += np.dot(pulls, powers)
        gradient -= np.dot(pulls, np.multiply(powers, block, out=block))
    slack = smoothing**2 * float(total.sum())
    return _Share(distances, gradient, total, euclidean, slack)


def smoothed_terms(block: Matrix, norm: float, smoothing: float) -> tuple[Matrix, Matrix, Vector]:
    """Return z^2 and |z|^(s - 2) for each entry z, and the s-norm of each row, all smoothed."""
    squares = block * block
    squares += smoothing**2
    # Without smoothing a tie gives 0 to a negative power; it is only ever multiplied by 0.
    powers = (squares if smoothing else np.maximum(squares, 1e-250)) ** (norm / 2 - 1)
    return squares, powers, np.einsum("ij,ij->i", squares, powers) ** (1 / norm)


def ratio(weights: Vector, lengths: Vector) -> Vector:
    """``weights / lengths``, and 0 for a node at no distance."""
    if lengths.min() > 0:
        return weights / lengths
    return np.divide(weights, lengths, out=np.zeros_like(lengths), where=lengths > 0)


def influence(weights: Vector, distances: Vector) -> Vector:
    """The c_i, summing to 1, for which a Euclidean optimum is the sum of c_i b_i."""
    on_node = distances == 0
    pulls = weights * on_node if on_node.any() else weights / distances
    return pulls / float(pulls.sum())
