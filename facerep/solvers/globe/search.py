"""Branch and bound over the sphere, where the objective may have many valleys.

The cells are squares on a chart that keeps distances from its centre, and lengthens all others.
So a square lies within the cap that has its half diagonal for a radius.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from facerep.solvers.globe.caps import cap_bounds
from facerep.solvers.globe.merging import Copy, cancelled, coarsened
from facerep.solvers.globe.sphere import Sphere, axes, sight, walk
from facerep.solvers.problem import Evaluation
from facerep.solvers.solution import Matrix, Vector

_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
# What a cell costs beside its nodes, counted in nodes.
_OVERHEAD = 100


@dataclass
class Search:
    problem: Sphere
    nodes: Matrix
    best: Evaluation
    descend: Callable[[Vector], Evaluation]
    """Goes to the floor of a valley. The last one that it is called for is the deepest."""
    tolerance: float
    """How far below the best objective, relatively, the bound may stay."""
    budget: int
    """The distances from a cell to a node that may still be worked out."""

    @property
    def enough(self) -> float:
        return (1 - self.tolerance) * self.best.objective

    def lower_bound(self) -> float:
        """A bound for the whole sphere: `enough`, or the best that the budget allows."""
        # By the triangle inequality, nothing further away than this can be better.
        reach = min(math.pi, 2 * self.best.objective / self.problem.weight)
        lower = reach and self._bound_about_best(reach)
        if lower < self.enough:
            lower = max(lower, _heaviest_bound(self.problem))
        return lower if lower >= self.enough else self._branch(reach, lower)

    def _branch(self, reach: float, lower: float) -> float:
        copies = _copies(self.nodes, self.problem.weights, reach)
        chart, cells, half = axes(self.best.x[None])[0], np.zeros((1, 2)), reach
        cleared, clear, settled = None, 0.0, math.inf
        while len(cells):
            if cleared is not self.best:
                cleared, (clear, bound) = self.best, self._clear_cap(reach)
                settled = min(settled, bound)
            half /= 2
            radius = math.sqrt(2) * half
            cells = (cells[:, None] + half * _QUARTERS).reshape(-1, 2)
            cells = cells[np.linalg.norm(cells, axis=1) - radius < reach]
            cells = cells[
                sight(axes(cleared.x[None]), walk(chart, cells)).angle[0] + radius > clear
            ]
            if (bounds := self._bounds(copies, walk(chart, cells), radius)) is None:
                break
            lower = max(lower, float(bounds.min(initial=settled)))
            settled = bounds.min(initial=settled, where=bounds >= self.enough)
            cells = cells[bounds < self.enough]
        return lower

    def _bounds(self, copies: list[Copy], centres: Matrix, radius: float) -> Vector | None:
        """A cap goes on to a finer copy only if that could rule it out. None if over budget."""
        bounds, undecided = np.zeros(len(centres)), np.arange(len(centres))
        for copy in copies:
            if not len(undecided):
                break
            self.budget -= len(undecided) * (len(copy.nodes) + _OVERHEAD)
            if self.budget < 0:
                return None
            some = centres[undecided]
            objectives, below = np.add(cap_bounds(copy.problem, some, radius), copy.constant)
            errors = copy.errors(some, radius)
            if (objectives + errors).min() < (self.enough + self.best.objective) / 2:
                self.best = self.descend(some[(objectives + errors).argmin()])
            bounds[undecided] = below - errors
            undecided = undecided[(below - errors < self.enough) & (self.enough <= below + errors)]
        return bounds

    def _clear_cap(self, reach: float) -> tuple[float, float]:
        """The radius of a cap about the best point that holds nothing better, and its bound."""
        for radius in reach * 0.6 ** np.arange(1, 16):
            if (bound := self._bound_about_best(radius)) >= self.enough:
                return radius, bound
        return 0.0, self.best.objective

    def _bound_about_best(self, radius: float) -> float:
        return float(cap_bounds(self.problem, self.best.x[None], radius)[1][0])


def _copies(nodes: Matrix, weights: Vector, reach: float) -> list[Copy]:
    """From coarse to exact, leaving out those that would save little."""
    exact, copies = cancelled(nodes, weights, 1e-12 * reach), []
    for parts in (30, 100, 300):
        copy = coarsened(exact, reach / parts)
        if 3 * len(copy.nodes) + 1000 > len(exact.nodes):
            break
        copies.append(copy)
    return [*copies, exact]


def _heaviest_bound(problem: Sphere) -> float:
    """A node with half of the weight is optimal in any metric; a lighter one gives a bound."""
    index = int(problem.weights.argmax())
    own = float(problem.weights[index])
    share = own / max(own, problem.weight - own)
    return share * problem.pull(problem.nodes.node(index)).objective
