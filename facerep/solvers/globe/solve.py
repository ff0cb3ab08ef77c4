"""The Fermat-Weber point of places on the Earth, by great-circle distance."""

from dataclasses import replace

import numpy as np

from facerep.solvers.api import rescaled, safe_unit
from facerep.solvers.checks import Solver
from facerep.solvers.flat import middle_of_optima
from facerep.solvers.globe.search import Search
from facerep.solvers.globe.sphere import Sphere, sight, spherical_direction, walk
from facerep.solvers.minimise import Descent
from facerep.solvers.nodes import Points
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.solution import EPSILON, Matrix, Solution, Vector
from facerep.solvers.stopping import Run

EARTH_RADIUS = 6371.0088
"""The mean radius, in kilometres."""

# The distances that the search may work out for each iteration that ``max_iter`` allows.
_EFFORT = 50_000
# With more places than this, a pass costs enough for Anderson extrapolation to pay.
_COSTLY = 10_000


def solve_on_globe(places: Matrix, weights: Vector | None, solver: Solver) -> Solution:
    """``places`` and ``x`` are latitude and longitude in degrees; the objective is in km."""
    masses = np.ones(len(places)) if weights is None else weights
    if not masses.all():
        places, masses = places[masses > 0], masses[masses > 0]
    origin, mass = places[masses.argmax()], safe_unit(masses)
    nodes = vectors(places, origin)
    solution, at = _minimise(Sphere(Points(nodes), masses / mass), nodes, solver)
    x = places[at.distances.argmin()].copy() if at.held else place_of(at.x, origin)
    if places[:, 1].max() > 180:
        x[1] %= 360
    return rescaled(replace(solution, x=x), 1.0, EARTH_RADIUS * mass)


def _minimise(problem: Sphere, nodes: Matrix, solver: Solver) -> tuple[Solution, Evaluation]:
    stopping = solver.stopping
    descent = Descent(solver.method, 2 if len(nodes) > _COSTLY else 0, spherical_direction)
    middle = middle_of_optima(Problem(Points(charted(nodes)), problem.weights))
    if middle is not None:
        start = walk(np.eye(3), middle[None])[0]
    else:
        start = mean if np.linalg.norm(mean := problem.mean()) > 1e-9 else nodes[0]
    run = Run(problem.pull(start), stopping, problem.weight)

    def descend(x: Vector) -> Evaluation:
        run.at = problem.pull(x)
        run.lower = run.at.lower
        run.follow(descent.iterates(problem, run.at))
        return run.at

    if middle is not None and run.certified:
        run.reason = "a whole arc is optimal, and this is its middle"
    else:
        run.follow(descent.iterates(problem, run.at))
    budget = _EFFORT * stopping.max_iter
    lower = Search(problem, nodes, run.at, descend, stopping.trusted / 2, budget).lower_bound()
    run.lower = max(0.0, min(lower, run.at.objective) - _rounding(problem, run.at))
    if run.at.held and run.at.slope == 0:
        run.reason = "a node is optimal (theorem 1)"
    solution = run.solution(descent.remark)
    if not (solution.converged or run.exhausted):
        message = (
            f"not converged: the search of the globe ended at a relative gap of "
            f"{run.relative_gap:.1e}; raise max_iter (--max-iter) or loosen tol (--tol)"
        )
        solution = replace(solution, message=message)
    return solution, run.at


def _rounding(problem: Sphere, at: Evaluation) -> float:
    """A vector's error grows with its distance from the origin, and so does that of its angles."""
    return 32 * EPSILON * (at.objective + problem.weight * float(np.linalg.norm(at.x - [0, 0, 1])))


def vectors(places: Matrix, origin: Vector) -> Matrix:
    """Unit vectors along east, north and up at ``origin``, near which they lose no digits."""
    latitudes, longitudes = places.T
    turn = longitudes - origin[1]
    turn = np.radians(turn - 360 * np.floor(turn / 360 + 0.5))
    rise, tilt = np.radians(latitudes - origin[0]), np.radians(origin[0])
    ring = np.sin(np.radians(90 - np.abs(latitudes)))  # exactly 0 at a pole
    sag = 2 * ring * np.sin(turn / 2) ** 2
    east, north = ring * np.sin(turn), np.sin(rise) + np.sin(tilt) * sag
    return np.array([east, north, np.cos(rise) - np.cos(tilt) * sag]).T


def place_of(vector: Vector, origin: Vector) -> Vector:
    """The latitude and longitude of one of the `vectors`."""
    (east, north, up), tilt = vector, np.radians(origin[0])
    outward = up * np.cos(tilt) - north * np.sin(tilt)
    latitude = np.arctan2(up * np.sin(tilt) + north * np.cos(tilt), np.hypot(east, outward))
    longitude = origin[1] + np.degrees(np.arctan2(east, outward))
    return np.array([np.degrees(latitude), longitude - 360 * np.rint(longitude / 360)])


def charted(nodes: Matrix) -> Matrix:
    """The `vectors` on a map that is true to angles and bearings from their origin."""
    seen = sight(np.eye(3)[None], nodes)
    return np.asarray((seen.angle[0] * seen.bearing[0]).T)
