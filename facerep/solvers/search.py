"""Branch and bound over the sphere, where the objective may have many valleys.

The cells are squares on a chart that keeps distances from its centre, and lengthens all others.
So a square lies within the cap that has its half diagonal for a radius.
"""

import math
from collections.abc import Callable

import numpy as np

from facerep.solvers.caps import Merged, cap_bounds, merged
from facerep.solvers.problem import Pull
from facerep.solvers.solution import Matrix, Vector
from facerep.solvers.sphere import Sphere, axes, sight, walk

_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]])
# From this many nodes on, a cell is first tried against a rough copy of them.
_MANY = 20_000
# What a cell costs beside its nodes, counted in nodes.
_OVERHEAD = 100


def search(
    problem: Sphere,
    nodes: Matrix,
    best: Pull,
    descend: Callable[[Vector], Pull],
    tolerance: float,
    budget: int,
) -> float:
    """Return a lower bound for the whole sphere, calling ``descend`` in each deeper valley.

    It is within a relative ``tolerance`` of the best objective, unless that takes more than
    ``budget`` distances from a cell to a node.
    """
    # By the triangle inequality, nothing further away than this can be better.
    reach = min(math.pi, 2 * best.objective / problem.weight)
    if not reach:
        return 0.0
    lower = float(cap_bounds(problem, best.x[None], reach)[1][0])
    if lower < (1 - tolerance) * best.objective:
        lower = max(lower, _heaviest_bound(problem))
    if lower >= (1 - tolerance) * best.objective:
        return lower

    copies = [merged(nodes, problem.weights, 1e-12 * reach)]
    if len(copies[0].problem.weights) > _MANY:
        copies.insert(0, merged(nodes, problem.weights, reach / 100))
    clear, settled = _clear_cap(problem, best, reach, tolerance)
    chart, cells, half = axes(best.x[None])[0], np.zeros((1, 2)), reach
    while len(cells):
        half /= 2
        radius = math.sqrt(2) * half
        cells = (cells[:, None] + half * _QUARTERS).reshape(-1, 2)
        inside = np.linalg.norm(cells, axis=1) - radius < reach
        beyond = sight(axes(best.x[None]), walk(chart, cells)).angle[0] + radius > clear
        cells, bounds = cells[inside & beyond], np.empty(0)
        for copy in copies:
            budget -= len(cells) * (len(copy.problem.weights) + _OVERHEAD)
            if budget < 0:
                return lower
            if not len(cells):
                break
            lowest, objective, bounds = _survey(copy, walk(chart, cells), radius)
            if copy is copies[-1] and objective < (1 - tolerance / 2) * best.objective:
                best = descend(lowest)
                clear, floor = _clear_cap(problem, best, reach, tolerance)
                settled = min(settled, floor)
            done = bounds >= (1 - tolerance) * best.objective
            settled = bounds[done].min(initial=settled)
            cells, bounds = cells[~done], bounds[~done]
        lower = max(lower, float(bounds.min(initial=settled)))
    return lower


def _survey(copy: Merged, centres: Matrix, radius: float) -> tuple[Vector, float, Vector]:
    """Return the lowest centre, its objective, and the bound on each cap."""
    objectives, bounds = cap_bounds(copy.problem, centres, radius)
    lowest = objectives.argmin()
    return centres[lowest], objectives[lowest] + copy.constant, bounds + copy.constant


def _clear_cap(problem: Sphere, best: Pull, reach: float, tolerance: float) -> tuple[float, float]:
    """The radius of a cap about ``best`` that holds nothing better, and the bound on it."""
    for radius in reach * 0.6 ** np.arange(1, 16):
        bound = float(cap_bounds(problem, best.x[None], radius)[1][0])
        if bound >= (1 - tolerance) * best.objective:
            return radius, bound
    return 0.0, best.objective


def _heaviest_bound(problem: Sphere) -> float:
    """A node with half of the weight is optimal in any metric; a lighter one gives a bound."""
    index = int(problem.weights.argmax())
    own = float(problem.weights[index])
    share = own / max(own, problem.weight - own)
    return share * problem.pull(problem.nodes.node(index)).objective
