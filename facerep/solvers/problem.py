"""The objective f(x) = sum of w_i |x - b_i|_s, and the single pass that evaluates it.

The b_i are the nodes, the w_i their weights, and s is the order of the norm. A pass (``nodes.map``)
splits the nodes into shares, such as one for each thread, and calls a kernel function on each
share's blocks of rows. The kernels' partial sums are then added.

Below s = 2, the paper's algorithm 4 weighs coordinate j of node i by
U_ij = w_i |x_j - b_ij|^(s - 2) / |x - b_i|_s^(s - 1). To keep that finite, each difference z of
coordinates may be smoothed to sqrt(z^2 + e^2), where e is the problem's ``smoothing``. The
smoothing gap is how much this widens the gap between the objective and its lower bound.

The curvature is the sum of w_i / |x - b_i|, or below s = 2 the sum of U_ij for each coordinate.
Weiszfeld's step is ``-gradient / curvature``. Both sums leave out any node that lies exactly at x.
`offsets_from` yields each block of nodes minus x, with their weights.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from facerep.solvers.certificate import dual_bound
from facerep.solvers.nodes import Blocks, Nodes, linear_combination, offsets_from, row_lengths
from facerep.solvers.solution import Iterate, Matrix, Vector

# Squared differences are raised to this, so that a negative power of them stays finite.
MIN_SQUARE = 1e-250


@dataclass(frozen=True, eq=False)
class Evaluation(Iterate):
    """The objective at a point ``x``, with all that the algorithms need for their next step."""

    distances: Vector
    """From x to each node, in the problem's norm."""
    euclidean_distances: Vector
    """From x to each node, in the 2-norm."""
    gradient: Vector
    """The gradient of the terms whose nodes are not at x. On node j, this is the paper's R_j."""
    curvature: float | Vector
    """The sum of w_i / |x - b_i| over the same nodes: the paper's L_j.

    It is the curvature of the quadratic that Weiszfeld's step minimises, so that step is
    ``-gradient / curvature``. Below norm 2 it is a vector: the sum of U_ij for each coordinate j.
    """
    weight_at_x: float
    """The total weight of the nodes that lie exactly at x; usually 0."""
    smoothing_gap: float
    """The part of ``objective - lower_bound`` that is due to smoothing."""

    @property
    def is_on_node(self) -> bool:
        """Whether x is a node, where the objective has no gradient."""
        return self.weight_at_x != 0

    @property
    def is_optimal_node(self) -> bool:
        """Whether x is a node that passes the test of the paper's theorem 1, |R_j| <= w_j."""
        return self.is_on_node and self.subgradient_norm == 0


@dataclass(frozen=True, eq=False)
class Problem:
    """A Fermat-Weber problem: nodes, their positive weights, and a norm."""

    nodes: Nodes
    weights: Vector
    norm: float = 2.0
    """The order s of the norm, from 1 to 2."""
    smoothing: float = 0.0
    """A length e. Below norm 2, each difference z of coordinates counts as sqrt(z^2 + e^2)."""

    @cached_property
    def total_weight(self) -> float:
        return float(self.weights.sum())

    def weighted_mean(self) -> Vector:
        return linear_combination(self.nodes, self.weights / self.total_weight)

    def evaluate(self, x: Vector) -> Evaluation:
        """Return the objective, its gradient and a lower bound at ``x``, from one pass.

        A node at x has no gradient. Its term has as subgradients all vectors no longer than its
        weight, so it can cancel that much of the other nodes' gradient. The shortest subgradient
        thus has the length max(0, |gradient| - weight_at_x), from which the lower bound follows.
        """
        if self.norm == 2:
            shares = self.nodes.map(_euclidean_kernel, self.weights, x)
            distances = _concatenate_shares([share.distances for share in shares])
            euclidean_distances = distances
        else:
            shares = self.nodes.map(_s_norm_kernel, self.weights, x, self.norm, self.smoothing)
            distances = _concatenate_shares([share.distances for share in shares])
            euclidean_distances = _concatenate_shares(
                [share.euclidean_distances for share in shares]
            )
        gradient = np.asarray(sum(share.gradient for share in shares))
        smoothing_gap = sum(share.smoothing_gap for share in shares)
        objective = float(self.weights @ distances)

        # The test of the minimum saves building a mask in the usual case.
        weight_at_x = 0.0 if distances.min() > 0 else float(self.weights[distances == 0].sum())
        dual_order = self.norm / (self.norm - 1)  # Gradients are measured in the dual norm.
        subgradient_norm = max(0.0, _vector_norm(gradient, dual_order) - weight_at_x)
        lower_bound = dual_bound(
            objective,
            relative_gradient=subgradient_norm / self.total_weight,
            dimension=x.size,
            smoothing_gap=smoothing_gap,
        )
        return Evaluation(
            x=x,
            objective=objective,
            lower_bound=lower_bound,
            subgradient_norm=subgradient_norm,
            distances=distances,
            euclidean_distances=euclidean_distances,
            gradient=gradient,
            curvature=sum(share.curvature for share in shares),
            weight_at_x=weight_at_x,
            smoothing_gap=smoothing_gap,
        )


class _PartialEvaluation(NamedTuple):
    """One share's part of an `Evaluation`. Parts add up, whichever thread or machine made them."""

    distances: list[Vector]
    """In the problem's norm; one array for each block."""
    euclidean_distances: list[Vector]
    """The distances in the 2-norm, likewise. Empty if that is the problem's norm."""
    gradient: Vector
    curvature: float | Vector
    smoothing_gap: float


def _concatenate_shares(shares: list[list[Vector]]) -> Vector:
    return np.concatenate([block for share in shares for block in share])


def _euclidean_kernel(blocks: Blocks, x: Vector) -> _PartialEvaluation:
    """Return these nodes' distances, gradient and curvature at ``x``, in the 2-norm.

    With the coefficients c_i = w_i / |x - b_i|, the gradient is the sum of c_i (x - b_i), and the
    curvature is the sum of c_i. ``euclidean_distances`` stays empty, as it would be a repeat.
    """
    distances = []
    gradient = np.zeros_like(x)
    curvature = 0.0
    buffer = np.empty_like(x)  # It saves allocating a vector for each block.
    for offsets, weights in offsets_from(blocks, x):  # Each row is b_i - x, hence the minus below.
        lengths = row_lengths(offsets)
        coefficients = divide_or_zero(weights, lengths)
        distances.append(lengths)
        gradient -= np.dot(coefficients, offsets, out=buffer)
        curvature += float(coefficients.sum())
    return _PartialEvaluation(
        distances, euclidean_distances=[], gradient=gradient, curvature=curvature, smoothing_gap=0.0
    )


def _s_norm_kernel(blocks: Blocks, x: Vector, norm: float, smoothing: float) -> _PartialEvaluation:
    """Return these nodes' distances, gradient and curvature at ``x``, in a norm s below 2.

    With z_ij = b_ij - x_j and e = ``smoothing``, and with every |z_ij| smoothed in U_ij:

        gradient_j    = -sum over i of U_ij z_ij
        curvature_j   =  sum over i of U_ij
        smoothing_gap =  e^2 * sum over i and j of U_ij

    The smoothed objective is the sum of U_ij (z_ij^2 + e^2). The lower bound is built from the sum
    of U_ij z_ij^2 alone, and the smoothing gap is the difference.
    """
    distances = []
    euclidean_distances = []
    gradient = np.zeros_like(x)
    curvature = np.zeros_like(x)
    for offsets, weights in offsets_from(blocks, x):
        # `powers` are the |z|^(s - 2) of each offset z, and `lengths` the rows' s-norms.
        squares, powers, lengths = smoothed_terms(offsets, norm, smoothing)
        del squares  # They are not needed, and are as large as the block.
        # U_ij is row_factors[i] * powers[i, j].
        row_factors = divide_or_zero(weights, lengths ** (norm - 1))
        distances.append(lengths)
        euclidean_distances.append(row_lengths(offsets))
        curvature += np.dot(row_factors, powers)
        offsets *= powers  # In place, to save memory. U_ij z_ij now lacks only the row factor.
        gradient -= np.dot(row_factors, offsets)
    smoothing_gap = smoothing**2 * float(curvature.sum())
    return _PartialEvaluation(distances, euclidean_distances, gradient, curvature, smoothing_gap)


class SmoothedTerms(NamedTuple):
    """The terms of the s-norms of some rows, where each entry z counts as sqrt(z^2 + e^2)."""

    squares: Matrix
    """z^2 + e^2 for each entry."""
    powers: Matrix
    """The smoothed |z| to the power s - 2, for each entry."""
    lengths: Vector
    """The smoothed s-norm of each row."""


def smoothed_terms(offsets: Matrix, norm: float, smoothing: float) -> SmoothedTerms:
    """Return the terms of the smoothed s-norm of each row of ``offsets``.

    With s = ``norm`` and e = ``smoothing``, they are, for each entry z:

        squares = z^2 + e^2
        powers  = squares^(s/2 - 1), which is |z|^(s - 2) without smoothing
        lengths = (sum over the row of squares * powers)^(1/s)
    """
    squares = offsets * offsets
    squares += smoothing**2
    exponent = norm / 2 - 1
    # The exponent is negative, so without smoothing a square of 0 needs a floor. Its power is then
    # finite, and adds nothing to the length, where it is multiplied by that 0.
    powers = squares**exponent if smoothing else np.maximum(squares, MIN_SQUARE) ** exponent
    lengths = np.einsum("ij,ij->i", squares, powers) ** (1 / norm)
    return SmoothedTerms(squares, powers, lengths)


def divide_or_zero(weights: Vector, lengths: Vector) -> Vector:
    """Return ``weights / lengths``, with 0 wherever the length is 0."""
    if lengths.min() > 0:  # The usual case needs no mask, and is faster without.
        return weights / lengths
    return np.divide(weights, lengths, out=np.zeros_like(lengths), where=lengths > 0)


def influence(weights: Vector, distances: Vector) -> Vector:
    """Return each node's influence: c_i proportional to w_i / |x - b_i|, and summing to 1.

    A Euclidean optimum x is the sum of c_i b_i. If x is on nodes, they have all the influence.
    """
    is_at_x = distances == 0
    coefficients = np.where(is_at_x, weights, 0.0) if is_at_x.any() else weights / distances
    return coefficients / float(coefficients.sum())


def _vector_norm(vector: Vector, order: float) -> float:
    """Return (sum of |v_j|^order)^(1 / order) for the entries v_j of ``vector``.

    The order can be huge, such as 1001 for the dual of the norm 1.001. Dividing by the largest
    entry first keeps the powers from overflowing.
    """
    if order == 2:
        return math.sqrt(vector @ vector)
    largest = float(np.abs(vector).max())
    if largest == 0:
        return 0.0
    return largest * float(np.linalg.norm(vector / largest, order))
