"""The Fermat-Weber point of places on the Earth, by great-circle distance.

A place is a latitude and a longitude in degrees. The solver works on unit vectors, whose axes point
east, north and up at one place called the origin; near it they lose no digits. It descends to a
local minimum, and then searches the whole sphere to prove that minimum or to find a lower one.

The places' unit vectors are called nodes. A `Descent` yields iterates that lead downhill, and a
`SolverRun` follows them until its stopping rule is met. The run keeps its ``current`` point and a
lower bound on the optimum, and is certified when the objective is close to that bound.
"""

from dataclasses import replace

import numpy as np

from facerep.solvers.checks import Solver
from facerep.solvers.collinear import middle_of_optimal_segment
from facerep.solvers.globe.search import GlobalSearch
from facerep.solvers.globe.sphere import (
    SphericalProblem,
    exponential_map,
    polar_coordinates,
    spherical_newton_direction,
)
from facerep.solvers.minimise import Descent, Minimum
from facerep.solvers.nodes import ArrayNodes
from facerep.solvers.problem import Evaluation, Problem
from facerep.solvers.scaling import rescale_solution, safe_scale
from facerep.solvers.solution import EPSILON, Matrix, Solution, Vector
from facerep.solvers.stopping import OPTIMAL_NODE_MESSAGE, SolverRun

EARTH_RADIUS = 6371.0088
"""The mean radius, in kilometres."""

# The distances that the search may compute for each iteration that ``max_iter`` allows.
SEARCH_BUDGET_PER_ITERATION = 50_000
# With more places than this, an iteration is slow enough for Anderson extrapolation to pay.
MAX_PLACES_WITHOUT_ANDERSON = 10_000
# The earlier steps that the extrapolation then uses.
ANDERSON_DEPTH = 2
# A mean of unit vectors that is no longer than this has no reliable direction.
MIN_MEAN_LENGTH = 1e-9
# The origin, as a unit vector.
UP = (0, 0, 1)


def solve_on_globe(places: Matrix, weights: Vector | None, solver: Solver) -> Solution:
    """Return the place that minimises the weighted sum of the distances to ``places``.

    ``places`` has shape (p, 2). The solution's ``x`` is a place, and its objective is in
    kilometres. Its longitude runs from 0 to 360 if any given longitude exceeds 180.
    """
    if weights is None:
        weights = np.ones(len(places))
    if not weights.all():
        places = places[weights > 0]
        weights = weights[weights > 0]
    origin = places[weights.argmax()]  # The heaviest place.
    nodes = to_unit_vectors(places, origin)
    weight_scale = safe_scale(weights)  # It is 1, unless the weights could overflow or underflow.
    problem = SphericalProblem(ArrayNodes(nodes), weights / weight_scale)

    solution, evaluation = _minimise_on_sphere(problem, nodes, solver)

    if evaluation.is_on_node:  # Return the place exactly as it was given.
        place = places[evaluation.distances.argmin()].copy()
    else:
        place = to_place(evaluation.x, origin)
    longitudes = places[:, 1]
    if longitudes.max() > 180:
        place[1] %= 360
    return rescale_solution(replace(solution, x=place), objective_scale=EARTH_RADIUS * weight_scale)


def _minimise_on_sphere(problem: SphericalProblem, nodes: Matrix, solver: Solver) -> Minimum:
    """Descend to a local minimum, and then search the sphere. ``nodes`` are the problem's."""
    depth = ANDERSON_DEPTH if len(nodes) > MAX_PLACES_WITHOUT_ANDERSON else 0
    descent = Descent(solver.method, depth, spherical_newton_direction)
    # If a whole arc is optimal, the answer is its middle. Otherwise `middle` is None.
    middle = _middle_of_optimal_arc(nodes, problem.weights)
    start = _mean_or_first_node(problem) if middle is None else middle

    run = SolverRun(problem.evaluate(start), solver.stopping, problem.total_weight)
    if middle is not None and run.is_certified:
        run.stop_reason = "every point of an arc is optimal, so the result is its midpoint"
    else:
        run.follow(descent.iterates(problem, run.current))
    _search_whole_sphere(problem, nodes, run, descent)

    if run.current.is_optimal_node:
        run.stop_reason = OPTIMAL_NODE_MESSAGE
    solution = run.to_solution(descent.remark)
    if not (solution.converged or run.reached_max_iter):
        message = (
            "the solver did not converge, because its search of the globe stopped at a relative "
            f"gap of {run.relative_gap:.1e}; increase max_iter (--max-iter) or tol (--tol)"
        )
        solution = replace(solution, message=message)
    return Minimum(solution, run.current)


def _middle_of_optimal_arc(nodes: Matrix, weights: Vector) -> Vector | None:
    """Return the middle of the optimal arc, if nodes on one great circle leave a whole arc tied.

    A great circle through the origin is a straight line on the map, so the plane's test applies.
    The map is the azimuthal equidistant one, and `exponential_map` leads from it to the sphere.
    """
    problem_on_map = Problem(ArrayNodes(project_azimuthal(nodes)), weights)
    middle_on_map = middle_of_optimal_segment(problem_on_map)
    if middle_on_map is None:
        return None
    origin_axes = np.eye(3)
    return np.asarray(exponential_map(origin_axes, middle_on_map[None])[0])


def _mean_or_first_node(problem: SphericalProblem) -> Vector:
    """Return the nodes' weighted mean, or the first node if they balance at the Earth's centre."""
    mean = problem.weighted_mean()
    return mean if np.linalg.norm(mean) > MIN_MEAN_LENGTH else problem.nodes.node(0)


def _search_whole_sphere(
    problem: SphericalProblem, nodes: Matrix, run: SolverRun[Evaluation], descent: Descent
) -> None:
    """Move ``run`` to the lowest local minimum found, and give it a bound for the whole sphere."""

    def descend(x: Vector) -> Evaluation:
        """Restart the run at ``x``, and return the local minimum that it reaches."""
        # The lower bound is replaced too, because it held only around the previous minimum.
        run.current = problem.evaluate(x)
        run.lower_bound = run.current.lower_bound
        run.follow(descent.iterates(problem, run.current))
        return run.current

    search = GlobalSearch(
        problem=problem,
        nodes=nodes,
        best=run.current,
        descend=descend,
        tolerance=run.stopping.certified_gap / 2,  # Half of the relative gap that certifies a run.
        budget=SEARCH_BUDGET_PER_ITERATION * run.stopping.max_iter,
    )
    search_bound = search.find_lower_bound()
    lower_bound = min(search_bound, run.current.objective)
    run.lower_bound = max(0.0, lower_bound - _rounding_error(problem, run.current))


def _rounding_error(problem: SphericalProblem, current: Evaluation) -> float:
    """Return an allowance for the rounding in the objective at ``current``.

    A unit vector's error grows with its distance from the origin, and so does that of its angles.
    """
    distance_from_origin = float(np.linalg.norm(current.x - UP))
    return 32 * EPSILON * (current.objective + problem.total_weight * distance_from_origin)


def to_unit_vectors(places: Matrix, origin: Vector) -> Matrix:
    """Return each place as a unit vector along east, north and up at the place ``origin``.

    The formulas use differences of latitude and longitude, so they lose no digits near the origin.
    """
    latitudes, longitudes = places.T
    degrees_east = longitudes - origin[1]
    degrees_east = degrees_east - 360 * np.floor(degrees_east / 360 + 0.5)  # From -180 to 180.
    delta_longitude = np.radians(degrees_east)
    delta_latitude = np.radians(latitudes - origin[0])
    origin_latitude = np.radians(origin[0])

    # The radius of each place's circle of latitude: cos(latitude), but exactly 0 at a pole.
    circle_radius = np.sin(np.radians(90 - np.abs(latitudes)))
    # How far that circle has curved towards the Earth's axis since the origin's meridian.
    sagitta = 2 * circle_radius * np.sin(delta_longitude / 2) ** 2
    east = circle_radius * np.sin(delta_longitude)
    north = np.sin(delta_latitude) + np.sin(origin_latitude) * sagitta
    up = np.cos(delta_latitude) - np.cos(origin_latitude) * sagitta
    return np.array([east, north, up]).T


def to_place(vector: Vector, origin: Vector) -> Vector:
    """Return the latitude and longitude of a unit vector along east, north and up at ``origin``."""
    east, north, up = vector
    origin_latitude = np.radians(origin[0])
    # Rotate north and up into the components along the Earth's axis and away from it.
    polar = up * np.sin(origin_latitude) + north * np.cos(origin_latitude)
    outward = up * np.cos(origin_latitude) - north * np.sin(origin_latitude)

    latitude = np.degrees(np.arctan2(polar, np.hypot(east, outward)))
    longitude = origin[1] + np.degrees(np.arctan2(east, outward))
    longitude = longitude - 360 * np.rint(longitude / 360)  # From -180 to 180.
    return np.array([latitude, longitude])


def project_azimuthal(nodes: Matrix) -> Matrix:
    """Return unit vectors as points on the azimuthal equidistant map around the origin.

    That map is true to distances and bearings from the origin. The result has shape (p, 2): east
    and north, in radians.
    """
    origin_axes = np.eye(3)[None]
    polar = polar_coordinates(origin_axes, nodes)
    return np.asarray((polar.angle[0] * polar.bearing[0]).T)
