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
# The indices of the two coordinates in a place.
LATITUDE = 0
LONGITUDE = 1
# A generous allowance for the relative rounding in an angle, or in a point's coordinates.
RELATIVE_ROUNDING = 32 * EPSILON


def solve_on_globe(places: Matrix, weights: Vector | None, solver: Solver) -> Solution:
    """Return the place that minimises the weighted sum of the distances to ``places``.

    ``places`` has shape (p, 2). The solution's ``x`` is a place, and its objective is in
    kilometres. Its longitude runs from 0 to 360 if any given longitude exceeds 180.
    """
    if weights is None:
        weights = np.ones(len(places))
    if (weights == 0).any():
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
    if places[:, LONGITUDE].max() > 180:
        place[LONGITUDE] %= 360
    return rescale_solution(replace(solution, x=place), objective_scale=EARTH_RADIUS * weight_scale)


def _minimise_on_sphere(problem: SphericalProblem, nodes: Matrix, solver: Solver) -> Minimum:
    """Descend to a local minimum, and then search the sphere for a proof or a lower minimum.

    ``nodes`` are the problem's nodes as one array, of shape (p, 3).
    """
    depth = ANDERSON_DEPTH if len(nodes) > MAX_PLACES_WITHOUT_ANDERSON else 0
    descent = Descent(
        solver.method, anderson_depth=depth, find_direction=spherical_newton_direction
    )
    # If a whole arc is tied, as between two places of equal weight, the answer is its middle.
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
    search_fell_short = not (solution.converged or run.reached_max_iter)
    if search_fell_short:  # The default message would blame rounding errors.
        message = (
            "the solver did not converge, because its search of the globe stopped at a relative "
            f"gap of {run.relative_gap:.1e}; increase max_iter (--max-iter) or tol (--tol)"
        )
        solution = replace(solution, message=message)
    return Minimum(solution, run.current)


def _middle_of_optimal_arc(nodes: Matrix, weights: Vector) -> Vector | None:
    """Return the middle of an arc whose points all tie for the minimum, or None if there is none.

    Such an arc arises if the nodes lie on one great circle, with half of the weight on each side of
    a gap. The origin is a node, so that circle is a straight line on the azimuthal equidistant map
    around the origin. The test for nodes on a line in the plane is therefore run on that map.
    """
    problem_on_map = Problem(ArrayNodes(project_azimuthal(nodes)), weights)
    middle_on_map = middle_of_optimal_segment(problem_on_map)
    if middle_on_map is None:
        return None
    # Go back from the map to the sphere.
    origin_axes = np.eye(3)  # East, north and up.
    return np.asarray(exponential_map(origin_axes, middle_on_map[None])[0])


def _mean_or_first_node(problem: SphericalProblem) -> Vector:
    """Return the nodes' weighted mean, or the first node if they balance at the Earth's centre."""
    mean = problem.weighted_mean()
    return mean if np.linalg.norm(mean) > MIN_MEAN_LENGTH else problem.nodes.node(0)


def _search_whole_sphere(
    problem: SphericalProblem, nodes: Matrix, run: SolverRun[Evaluation], descent: Descent
) -> None:
    """Move ``run`` to the lowest local minimum found, and give it a bound for the whole sphere.

    The search is a branch and bound. It calls ``descend`` whenever it finds a point better than
    ``run.current``, and that is how the run moves. ``nodes`` are the problem's, as one array.
    """

    def descend(x: Vector) -> Evaluation:
        """Restart the run at ``x``, and return the local minimum that it reaches."""
        # The lower bound is replaced too, because it held only around the previous minimum.
        run.current = problem.evaluate(x)
        run.lower_bound = run.current.lower_bound
        run.follow(descent.iterates(problem, run.current))
        return run.current

    stopping = run.stopping
    search = GlobalSearch(
        problem=problem,
        nodes=nodes,
        best=run.current,
        descend=descend,
        # Aim for half of the relative gap that certifies a run, which leaves room for rounding.
        tolerance=stopping.certified_gap / 2,
        budget=SEARCH_BUDGET_PER_ITERATION * stopping.max_iter,
    )
    search_bound = search.find_lower_bound()
    best = run.current
    lower_bound = min(search_bound, best.objective)
    rounding = _rounding_error(best.x, best.objective, problem.total_weight)
    run.lower_bound = max(0.0, lower_bound - rounding)


def _rounding_error(x: Vector, objective: float, total_weight: float) -> float:
    """Return an allowance for the rounding in ``objective``, the weighted sum of angles from ``x``.

    Each angle is wrong by a few roundings of itself and of the coordinates of x. Those coordinates
    are exact at the origin, and their error grows with the distance from it.
    """
    distance_from_origin = float(np.linalg.norm(x - UP))
    return RELATIVE_ROUNDING * (objective + total_weight * distance_from_origin)


def to_unit_vectors(places: Matrix, origin: Vector) -> Matrix:
    """Return each place as a unit vector along east, north and up at the place ``origin``.

    For a place at latitude lat, which is dlat north and dlon east of an origin at latitude lat0:

        east  = cos(lat) sin(dlon)
        north = sin(dlat) + sin(lat0) * sagitta
        up    = cos(dlat) - cos(lat0) * sagitta
        sagitta = cos(lat) (1 - cos(dlon)) = 2 cos(lat) sin(dlon / 2)^2

    This is the usual rotation, written in differences so that it loses no digits near the origin.
    ``places`` has shape (p, 2), and the result has shape (p, 3).
    """
    latitudes, longitudes = places.T
    degrees_east = longitudes - origin[LONGITUDE]
    degrees_east = degrees_east - 360 * np.floor(degrees_east / 360 + 0.5)  # From -180 to 180.
    delta_longitude = np.radians(degrees_east)
    delta_latitude = np.radians(latitudes - origin[LATITUDE])
    origin_latitude = np.radians(origin[LATITUDE])

    # The radius of each place's circle of latitude: cos(latitude), but exactly 0 at a pole.
    circle_radius = np.sin(np.radians(90 - np.abs(latitudes)))
    sagitta = 2 * circle_radius * np.sin(delta_longitude / 2) ** 2
    east = circle_radius * np.sin(delta_longitude)
    north = np.sin(delta_latitude) + np.sin(origin_latitude) * sagitta
    up = np.cos(delta_latitude) - np.cos(origin_latitude) * sagitta
    return np.array([east, north, up]).T


def to_place(vector: Vector, origin: Vector) -> Vector:
    """Return the latitude and longitude of a unit vector along east, north and up at ``origin``."""
    east, north, up = vector
    origin_latitude = np.radians(origin[LATITUDE])
    # Rotate north and up into the components along the Earth's axis and away from it. `outward`
    # points to where the origin's meridian crosses the equator.
    polar = up * np.sin(origin_latitude) + north * np.cos(origin_latitude)
    outward = up * np.cos(origin_latitude) - north * np.sin(origin_latitude)

    latitude = np.degrees(np.arctan2(polar, np.hypot(east, outward)))
    longitude = origin[LONGITUDE] + np.degrees(np.arctan2(east, outward))
    longitude = longitude - 360 * np.rint(longitude / 360)  # From -180 to 180.
    return np.array([latitude, longitude])


def project_azimuthal(nodes: Matrix) -> Matrix:
    """Return unit vectors as points on the azimuthal equidistant map around the origin.

    A node's point is its angle from the origin, times the unit tangent there that points towards it
    (its bearing). The result has shape (p, 2): east and north, in radians.
    """
    origin_axes = np.eye(3)[None]  # A batch of one centre, whose index below is 0.
    polar = polar_coordinates(origin_axes, nodes)
    angles = polar.angle[0]  # Shape (p,).
    bearings = polar.bearing[0]  # Shape (2, p).
    return np.asarray((angles * bearings).T)
