"""Branch and bound over the sphere, where the objective may have many local minima.

The search proves that no point is much better than the best one known, or finds one that is.
Points are unit vectors, and angles are in radians. A cap is all points within an angle of a centre.

The search divides the sphere into cells: squares on an azimuthal equidistant map. That map keeps
distances from its centre and lengthens all others, so a cell lies within the cap whose radius is
its half diagonal. A cell is ruled out once the lower bound on that cap reaches the target bound,
which is just below the best objective. The other cells are split into four.

A `GlobalSearch` keeps the ``best`` local minimum so far, and a ``budget`` of the distances that it
may still compute. Any cell may lead to a better minimum, which lowers the target bound. Nothing
beyond the search radius from the first minimum can be better than it.

The nodes are the input points. To save time, a cell is first bounded at a coarse level of detail,
where nearby nodes are merged. A level's objective plus its ``constant`` is within ``max_errors`` of
the true objective.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from facerep.solvers.globe.caps import cap_bounds
from facerep.solvers.globe.merging import (
    MergedNodes,
    merge_neighbours,
    merge_repeats_and_antipodes,
)
from facerep.solvers.globe.sphere import (
    SphericalProblem,
    exponential_map,
    local_axes,
    polar_coordinates,
)
from facerep.solvers.problem import Evaluation
from facerep.solvers.solution import Matrix, Vector

# From a cell's centre to the centres of its quarters, in half widths of a quarter.
QUARTER_OFFSETS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
# The fixed cost of bounding a cell, counted in distances from a cell to a node.
CELL_OVERHEAD = 100
# The radii tried for a cap around the best point, as fractions of the search radius.
CAP_RADIUS_FRACTIONS = 0.6 ** np.arange(1, 16)

# Nodes closer than this fraction of the search radius are repeats of each other.
REPEAT_SPACING = 1e-12
# The grids on which nodes are merged, coarsest first, in divisions of the search radius.
GRID_DIVISIONS = (30, 100, 300)
# Merging pays only if there are this many exact nodes for each merged node,
MIN_MERGE_RATIO = 3
# and this many more, to make up for the fixed cost of another level.
MERGE_OVERHEAD = 1000


class _RuledOutCap(NamedTuple):
    """A cap around a local minimum that holds no point below the target bound."""

    minimum: Evaluation
    """The local minimum at the cap's centre."""
    radius: float
    lower_bound: float


@dataclass
class GlobalSearch:
    """The state of a branch and bound search. Call `find_lower_bound` once."""

    problem: SphericalProblem
    nodes: Matrix
    """The problem's nodes, one a row."""
    best: Evaluation
    """The best local minimum found so far."""
    descend: Callable[[Vector], Evaluation]
    """Returns the local minimum below a point. Each call is for a better point than the last."""
    tolerance: float
    """How far the lower bound may stay below the best objective, as a fraction of it."""
    budget: int
    """How many more distances from a cell to a node may be computed."""

    @property
    def target_bound(self) -> float:
        return (1 - self.tolerance) * self.best.objective

    def find_lower_bound(self) -> float:
        """Return a lower bound on the objective over the whole sphere.

        It is at least the target bound, unless the budget runs out. Two cheap bounds are tried
        before any cell is made: that of one cap over the whole search radius, and that from the
        heaviest node.
        """
        # For objective f and total weight W, the triangle inequality gives f(x) + f(y) >= W d,
        # where d is the angle from x to y. So a point better than x is within 2 f(x) / W of it.
        search_radius = min(math.pi, 2 * self.best.objective / self.problem.total_weight)
        # The radius is zero only if the objective is, and then zero is the bound.
        lower_bound = self._bound_around_best(search_radius) if search_radius else 0.0
        if lower_bound < self.target_bound:
            lower_bound = max(lower_bound, _bound_from_heaviest_node(self.problem))
        if lower_bound >= self.target_bound:
            return lower_bound
        return self._branch_and_bound(search_radius, lower_bound)

    def _branch_and_bound(self, search_radius: float, lower_bound: float) -> float:
        """Split cells until all are ruled out or the budget ends, and return the bound they prove.

        The first cell is centred on the best point, and covers everything within ``search_radius``.
        The result is at least ``lower_bound``, which is already known to hold.
        """
        levels = _levels_of_detail(self.nodes, self.problem.weights, search_radius)
        map_axes = local_axes(self.best.x[None])[0]  # They fix the map's centre and orientation.
        cells_on_map = np.zeros((1, 2))  # Each row is the centre of a cell.
        half_width = search_radius
        ruled_out_cap = None
        ruled_out_bound = math.inf  # The lowest bound of anything that has been ruled out.
        while len(cells_on_map):
            # Rule out one whole cap around the best point, where cells would have to be tiny.
            # Do so again whenever that point has changed.
            if ruled_out_cap is None or ruled_out_cap.minimum is not self.best:
                ruled_out_cap = self._rule_out_cap_around_best(search_radius)
                ruled_out_bound = min(ruled_out_bound, ruled_out_cap.lower_bound)

            # Branch: split each cell into four, and keep those that still need a bound.
            half_width /= 2
            cell_radius = math.sqrt(2) * half_width
            cells_on_map = (cells_on_map[:, None] + half_width * QUARTER_OFFSETS).reshape(-1, 2)
            cells_on_map = _cells_to_search(
                cells_on_map, cell_radius, map_axes, search_radius, ruled_out_cap
            )

            # Bound. This may find a better point, and so lower the target bound.
            centres_on_sphere = exponential_map(map_axes, cells_on_map)
            cell_bounds = self._bound_cells(levels, centres_on_sphere, cell_radius)
            if cell_bounds is None:  # The budget has run out.
                break

            # Every point that matters is in one of these cells, or was ruled out earlier.
            bound_of_this_round = float(cell_bounds.min(initial=ruled_out_bound))
            lower_bound = max(lower_bound, bound_of_this_round)

            # Prune the cells that are ruled out, but remember their lowest bound.
            is_ruled_out = cell_bounds >= self.target_bound
            ruled_out_bound = cell_bounds[is_ruled_out].min(initial=ruled_out_bound)
            cells_on_map = cells_on_map[cell_bounds < self.target_bound]
        return lower_bound

    def _bound_cells(
        self, levels: list[MergedNodes], centres: Matrix, radius: float
    ) -> Vector | None:
        """Return a lower bound on the cap around each centre, or None if the budget runs out.

        ``levels`` approximate the nodes, from coarse to exact. At each level, a cap's bound is
        estimated to within an error, and the estimate minus the error is proven. The cap goes on to
        the next, costlier level only if the target bound lies within that error of the estimate.

        As a side effect, a centre that beats the best point leads to a new best point.
        """
        bounds = np.zeros(len(centres))
        undecided = np.arange(len(centres))
        for level in levels:
            if not len(undecided):
                break
            self.budget -= len(undecided) * (len(level.nodes) + CELL_OVERHEAD)
            if self.budget < 0:
                return None

            undecided_centres = centres[undecided]
            # These objectives and bounds are for the level's nodes, without its constant term.
            at_centres, level_bounds = cap_bounds(level.problem, undecided_centres, radius)
            errors = level.max_errors(undecided_centres, radius)
            max_objectives = at_centres + level.constant + errors  # for the exact nodes
            self._descend_if_better(undecided_centres, max_objectives)  # may lower target_bound

            estimates = level_bounds + level.constant
            bounds[undecided] = estimates - errors
            is_ruled_out = estimates - errors >= self.target_bound
            could_be_ruled_out = estimates + errors >= self.target_bound
            undecided = undecided[could_be_ruled_out & ~is_ruled_out]
        return bounds

    def _descend_if_better(self, points: Matrix, max_objectives: Vector) -> None:
        """Descend from the best of ``points``, if it beats the best point by half the tolerance.

        ``max_objectives`` are upper bounds on the objective at the points.
        """
        # The target bound is the whole tolerance below the best objective.
        halfway_to_target = (self.target_bound + self.best.objective) / 2
        if max_objectives.min() < halfway_to_target:
            self.best = self.descend(points[max_objectives.argmin()])

    def _rule_out_cap_around_best(self, search_radius: float) -> _RuledOutCap:
        """Return the widest cap around the best point that can be ruled out; it may be empty."""
        for radius in search_radius * CAP_RADIUS_FRACTIONS:
            lower_bound = self._bound_around_best(radius)
            if lower_bound >= self.target_bound:
                return _RuledOutCap(self.best, radius, lower_bound)
        return _RuledOutCap(self.best, radius=0.0, lower_bound=self.best.objective)

    def _bound_around_best(self, radius: float) -> float:
        return float(cap_bounds(self.problem, self.best.x[None], radius).lower_bounds[0])


def _cells_to_search(
    cells: Matrix, cell_radius: float, map_axes: Matrix, search_radius: float, cap: _RuledOutCap
) -> Matrix:
    """Return the cells that reach into the search radius, and do not lie wholly inside ``cap``.

    ``cap`` has already been ruled out. Each row of ``cells`` is a cell's centre on the map, and
    ``cell_radius`` is half of a cell's diagonal. ``map_axes`` are the local axes (two tangents and
    the point itself) at the map's centre, with which `exponential_map` puts cells on the sphere.
    """
    is_in_range = np.linalg.norm(cells, axis=1) - cell_radius < search_radius
    cells = cells[is_in_range]
    centres_on_sphere = exponential_map(map_axes, cells)
    angles_to_cap_centre = _angles_from(cap.minimum.x, centres_on_sphere)
    reaches_outside_cap = angles_to_cap_centre + cell_radius > cap.radius
    return np.asarray(cells[reaches_outside_cap])


def _angles_from(centre: Vector, points: Matrix) -> Vector:
    """Return the angle from the unit vector ``centre`` to each row of ``points``."""
    axes = local_axes(centre[None])  # A batch of one centre, whose index below is 0.
    return np.asarray(polar_coordinates(axes, points).angle[0])


def _levels_of_detail(nodes: Matrix, weights: Vector, search_radius: float) -> list[MergedNodes]:
    """Return approximations of the nodes, from coarse to exact, skipping any that saves little."""
    exact = merge_repeats_and_antipodes(nodes, weights, REPEAT_SPACING * search_radius)
    levels = []
    for divisions in GRID_DIVISIONS:
        level = merge_neighbours(exact, search_radius / divisions)
        break_even_count = MIN_MERGE_RATIO * len(level.nodes) + MERGE_OVERHEAD
        if len(exact.nodes) < break_even_count:  # This grid saves little, and finer ones less.
            break
        levels.append(level)
    return [*levels, exact]


def _bound_from_heaviest_node(problem: SphericalProblem) -> float:
    """Return a lower bound on the optimum: f(b) * min(1, w / V).

    Here f is the objective, b the heaviest node, w its weight, and V that of all other nodes. For
    any x at an angle d from b, the triangle inequality gives f(b) <= V d + (f(x) - w d), which is
    at most f(x) * max(1, V / w). In particular, a node with half of the weight is optimal.
    """
    index = int(problem.weights.argmax())
    weight = float(problem.weights[index])
    other_weight = problem.total_weight - weight
    ratio = weight / max(weight, other_weight)  # min(1, w / V), even if V is zero.
    heaviest_node = problem.nodes.node(index)
    return ratio * problem.evaluate(heaviest_node).objective
