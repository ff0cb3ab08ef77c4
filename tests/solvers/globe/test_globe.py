"""Places on the globe, against a search by brute force that shares no code with the solver."""

import numpy as np
import pytest

from facerep.solvers.checks import METHODS, checked_solver
from facerep.solvers.globe.caps import cap_bounds
from facerep.solvers.globe.merging import merge_neighbours, merge_repeats_and_antipodes
from facerep.solvers.globe.solve import solve_on_globe
from facerep.solvers.globe.sphere import SphericalProblem
from facerep.solvers.nodes import ArrayNodes

RADIUS = 6371.0088  # Of the Earth, in kilometres.
KINDS = ("date line", "pole", "worldwide")


def solve(places, weights=None, method="weiszfeld", max_iter=10_000, stop="step"):
    weights = None if weights is None else np.array(weights, float)
    solver = checked_solver(method, 2, 1e-9, max_iter, stop)
    return solve_on_globe(np.array(places, float), weights, solver)


def unit_vectors(places):
    """Return (latitude, longitude) pairs in degrees as unit vectors from the Earth's centre."""
    latitude, longitude = np.radians(places).T
    circle_radius = np.cos(latitude)
    return np.stack(
        [circle_radius * np.cos(longitude), circle_radius * np.sin(longitude), np.sin(latitude)],
        axis=-1,
    )


def angles(points, nodes):
    """Return the angle between each point and each node, all of them unit vectors.

    For an angle t, |a - b| = 2 sin(t / 2) and |a + b| = 2 cos(t / 2). Unlike the arccosine of
    a . b, this stays accurate near 0 and pi.
    """
    points = np.atleast_2d(points)[:, None]
    differences = np.linalg.norm(points - nodes, axis=2)
    sums = np.linalg.norm(points + nodes, axis=2)
    return 2 * np.arctan2(differences, sums)


def normalise(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def brute_force(places, weights):
    """Return the lowest objective, in kilometres, that a random search finds.

    It takes the 12 best of the nodes and many random points, and samples ever closer around each.
    """
    generator = np.random.default_rng(0)
    nodes = unit_vectors(places)
    samples = np.vstack([nodes, normalise(generator.normal(size=(3000, 3)))])
    samples = samples[np.argsort(angles(samples, nodes) @ weights)[:12]]
    for spread in 0.1 * 0.7 ** np.arange(40):
        # Scatter 24 points around each sample, keep the sample among them, and move to the best.
        clouds = normalise(samples[:, None] + spread * generator.normal(size=(len(samples), 24, 3)))
        clouds[:, 0] = samples
        values = (angles(clouds.reshape(-1, 3), nodes) @ weights).reshape(len(samples), -1)
        samples = clouds[np.arange(len(samples)), values.argmin(axis=1)]
    return RADIUS * values.min()


def random_places(kind, seed):
    """Return places and weights: across the date line, around either pole, or anywhere."""
    generator = np.random.default_rng([KINDS.index(kind), seed])
    count = generator.integers(3, 25)
    latitudes, longitudes = generator.uniform(-1, 1, (2, count))
    places = {
        "date line": (50 * latitudes, (30 * longitudes) % 360 - 180),
        "pole": ((-1) ** seed * (75 + 15 * latitudes), 180 * longitudes),
        "worldwide": (np.degrees(np.arcsin(latitudes)), 180 * longitudes),
    }[kind]
    # The weights are equal, uneven or very uneven.
    weights = generator.uniform(0.1, 1, count) ** (seed % 3)
    return np.transpose(places), weights


@pytest.mark.parametrize("kind", KINDS)
def test_against_brute_force(kind):
    for seed in range(24):
        places, weights = random_places(kind, seed)
        best = brute_force(places, weights)
        method = METHODS[seed // 3 % 3]  # Each method meets all three kinds of weights.
        stop = "gap" if seed > 20 else "step"
        for max_iter in (1, 10_000):
            solution = solve(places, weights, method, max_iter, stop)
            true_objective = (
                RADIUS * angles(unit_vectors(solution.x), unit_vectors(places))[0] @ weights
            )
            assert solution.objective == pytest.approx(true_objective, rel=1e-12)
            assert solution.objective - best <= solution.gap
        # The gap had to hold even after one iteration. Only the full run must have converged.
        assert solution.converged and solution.gap <= 1e-8 * best
        assert solution.objective == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("radius", [1e-3, 0.05, 0.4, 1.2, 2.5])
def test_nothing_in_a_cap_is_below_its_bound(radius):
    generator = np.random.default_rng(0)
    for count in [1, 2, 3, 30] * 15:
        centre = normalise(generator.normal(size=3))
        # Nodes on the centre, in the cap, near it, and anywhere (a spread of 9).
        spreads = generator.choice([0, radius, 3 * radius, 9], (count, 1))
        nodes = normalise(centre + spreads * generator.normal(size=(count, 3)))
        nodes[spreads[:, 0] == 0] = centre
        nodes *= generator.choice([-1, 1], (count, 1))  # Flip about half to their antipodes.
        weights = generator.random(count)
        # Walk from the centre in 500 directions. About half of the walks end on the cap's rim.
        tangents = normalise(np.cross(centre, generator.normal(size=(500, 3))))
        arcs = radius * np.minimum(1, generator.uniform(0, 2, (500, 1)))
        points_in_cap = np.cos(arcs) * centre + np.sin(arcs) * tangents
        lowest = (angles(points_in_cap, nodes) @ weights).min()
        bound = cap_bounds(
            SphericalProblem(ArrayNodes(nodes), weights), centre[None], radius
        ).lower_bounds[0]
        assert bound <= lowest + 1e-13


@pytest.mark.parametrize("spacing", [0.03, 0.1, 0.5])
@pytest.mark.parametrize("spread", [0.02, 9])
def test_merged_nodes_stay_within_their_errors(spacing, spread):
    """Merging changes the objective by at most `max_errors`, in a cluster and worldwide."""
    generator = np.random.default_rng(0)
    nodes = normalise([1, 2, 3] + 4 * spread * generator.normal(size=(900, 3)))
    # Test at random points, and at nodes and their antipodes, where the errors are largest.
    samples = np.vstack([normalise(generator.normal(size=(200, 3))), nodes[:20], -nodes[:20]])
    # Add some repeats and some antipodes.
    nodes = np.vstack([nodes, nodes[:50], -nodes[:99]])
    weights = generator.random(len(nodes))
    exact = merge_repeats_and_antipodes(nodes, weights, 1e-12)
    coarse = merge_neighbours(exact, spacing)
    assert len(coarse.nodes) < len(exact.nodes) == 900
    for merged in (exact, coarse):
        error = angles(samples, nodes) @ weights - angles(samples, merged.nodes) @ merged.weights
        assert (np.abs(error - merged.constant) <= merged.max_errors(samples, 0) + 1e-10).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("places", "weights", "x", "degrees"),
    [
        ([[12, 34]], None, [12, 34], 0),
        ([[0, 170], [0, -150]], None, [0, -170], 40),
        ([[0, 170], [0, 210]], None, [0, 190], 40),
        ([[80, 0], [60, 180]], None, [80, 180], 40),
        ([[1, 5], [2, 5], [6, 5], [40, 5]], None, [4, 5], 43),
        ([[0, 0], [0, 179.999]], None, [0, 89.9995], 179.999),
        ([[10, 20], [-10, -160]], [1, 2], [-10, -160], 180),
        ([[0, 180], [0, -180], [0, 100], [5, 5]], [1, 1, 1.5, 0], [0, 180], 120),
        ([[90, 0], [90, 77], [70, 10]], [1, 1, 1.5], [90, 0], 30),
        ([[10, 20], [-10, -160], [33, 44]], [9, 9, 1e-3], [33, 44], 9 * 180),
        ([[50, 8], [50 + 2**-30, 8], [50 + 2**-28, 8]], None, [50 + 2**-30, 8], 2**-28),
    ],
)
def test_closed_forms(method, places, weights, x, degrees):
    """The optimum is the place ``x``, where the weighted sum of the angles is ``degrees``."""
    solution = solve(places, weights, method)
    assert solution.converged
    assert angles(unit_vectors(solution.x), unit_vectors([x])).item() < 1e-10
    assert solution.objective == pytest.approx(RADIUS * np.radians(degrees), rel=1e-12)
    # The longitude follows the input's convention: from -180 to 180, or from 0 to 360.
    assert (solution.x[1] < 0) == (x[1] < 0) or x[1] == 180  # -180 is the same meridian.


@pytest.mark.parametrize(
    ("places", "degrees"),
    [
        ([[70, 0], [70, 120], [70, -120]], 60),
        ([[0, 0], [0, 120], [0, -120]], 240),
        ([[0, 0], [0, 180]], 180),
        ([[0, 0], [0, 90], [0, 180], [0, -90], [90, 0], [-90, 0]], 540),
        ([[0, -80], [0, -60], [0, 55], [0, 85]], 280),
    ],
)
def test_symmetry_and_ties(places, degrees):
    """Several places may be optimal, so only the least sum of angles, ``degrees``, is checked."""
    solution = solve(places)
    assert solution.converged and solution.objective == pytest.approx(
        RADIUS * np.radians(degrees), rel=1e-9
    )


def test_many_places_and_a_search_cut_short():
    """A low ``max_iter`` also cuts the search short, which must still give a valid bound."""
    generator = np.random.default_rng(1)
    places = generator.uniform([-90, -180], [90, 180], (12_000, 2))
    full = solve(places)
    short = solve(places, method="newton", max_iter=30)
    samples = normalise(generator.normal(size=(1000, 3)))
    best = RADIUS * min(np.arccos(unit_vectors(places) @ sample).sum() for sample in samples)
    assert full.converged and full.objective < best
    assert not short.converged and "search" in short.message
    assert 0 < short.objective - short.gap < full.objective
