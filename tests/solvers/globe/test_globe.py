"""Places on the globe, against a search by brute force that shares no code with the solver."""

import numpy as np
import pytest

from facerep.solvers.checks import METHODS, checked_solver
from facerep.solvers.globe.caps import cap_bounds
from facerep.solvers.globe.merging import cancelled, coarsened
from facerep.solvers.globe.solve import solve_on_globe
from facerep.solvers.globe.sphere import Sphere
from facerep.solvers.nodes import Points

RADIUS = 6371.0088
KINDS = ("date line", "pole", "worldwide")


def solve(places, weights=None, method="weiszfeld", max_iter=10_000, stop="step"):
    weights = None if weights is None else np.array(weights, float)
    solver = checked_solver(method, 2, 1e-9, max_iter, stop)
    return solve_on_globe(np.array(places, float), weights, solver)


def unit(places):
    latitude, longitude = np.radians(places).T
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], axis=-1)


def angles(these, those):
    these = np.atleast_2d(these)[:, None]
    apart, along = np.linalg.norm(these - those, axis=2), np.linalg.norm(these + those, axis=2)
    return 2 * np.arctan2(apart, along)


def normalised(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def brute_force(places, weights):
    """The least objective in ever finer clouds about the best of the nodes and many other spots."""
    generator, nodes = np.random.default_rng(0), unit(places)
    spots = np.vstack([nodes, normalised(generator.normal(size=(3000, 3)))])
    spots = spots[np.argsort(angles(spots, nodes) @ weights)[:12]]
    for spread in 0.1 * 0.7 ** np.arange(40):
        clouds = normalised(spots[:, None] + spread * generator.normal(size=(len(spots), 24, 3)))
        clouds[:, 0] = spots
        values = (angles(clouds.reshape(-1, 3), nodes) @ weights).reshape(len(spots), -1)
        spots = clouds[np.arange(len(spots)), values.argmin(axis=1)]
    return RADIUS * values.min()


def random_places(kind, seed):
    generator = np.random.default_rng([KINDS.index(kind), seed])
    count = generator.integers(3, 25)
    latitudes, longitudes = generator.uniform(-1, 1, (2, count))
    places = {
        "date line": (50 * latitudes, (30 * longitudes) % 360 - 180),
        "pole": ((-1) ** seed * (75 + 15 * latitudes), 180 * longitudes),
        "worldwide": (np.degrees(np.arcsin(latitudes)), 180 * longitudes),
    }[kind]
    return np.transpose(places), generator.uniform(0.1, 1, count) ** (seed % 3)


@pytest.mark.parametrize("kind", KINDS)
def test_against_brute_force(kind):
    for seed in range(24):
        places, weights = random_places(kind, seed)
        best = brute_force(places, weights)
        for max_iter in (1, 10_000):
            s = solve(places, weights, METHODS[seed // 3 % 3], max_iter, ("step", "gap")[seed > 20])
            true = RADIUS * angles(unit(s.x), unit(places))[0] @ weights
            assert s.objective == pytest.approx(true, rel=1e-12)
            assert s.objective - best <= s.gap
        assert s.converged and s.gap <= 1e-8 * best
        assert s.objective == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("radius", [1e-3, 0.05, 0.4, 1.2, 2.5])
def test_nothing_in_a_cap_is_below_its_bound(radius):
    generator = np.random.default_rng(0)
    for count in [1, 2, 3, 30] * 15:
        centre = normalised(generator.normal(size=3))
        # Nodes on the centre, in the cap, about its antipode and anywhere.
        spreads = generator.choice([0, radius, 3 * radius, 9], (count, 1))
        nodes = normalised(centre + spreads * generator.normal(size=(count, 3)))
        nodes[spreads[:, 0] == 0] = centre
        nodes *= generator.choice([-1, 1], (count, 1))
        weights = generator.random(count)
        ways = normalised(np.cross(centre, generator.normal(size=(500, 3))))
        arcs = radius * np.minimum(1, generator.uniform(0, 2, (500, 1)))
        least = (angles(np.cos(arcs) * centre + np.sin(arcs) * ways, nodes) @ weights).min()
        bound = cap_bounds(Sphere(Points(nodes), weights), centre[None], radius)[1][0]
        assert bound <= least + 1e-13


@pytest.mark.parametrize("grain", [0.03, 0.1, 0.5])
@pytest.mark.parametrize("spread", [0.02, 9])
def test_copies_stay_within_their_errors(grain, spread):
    generator = np.random.default_rng(0)
    nodes = normalised([1, 2, 3] + 4 * spread * generator.normal(size=(900, 3)))
    spots = np.vstack([normalised(generator.normal(size=(200, 3))), nodes[:20], -nodes[:20]])
    nodes, weights = np.vstack([nodes, nodes[:50], -nodes[:99]]), generator.random(1049)
    exact = cancelled(nodes, weights, 1e-12)
    coarse = coarsened(exact, grain)
    assert len(coarse.nodes) < len(exact.nodes) == 900
    for copy in (exact, coarse):
        error = angles(spots, nodes) @ weights - angles(spots, copy.nodes) @ copy.weights
        assert (np.abs(error - copy.constant) <= copy.errors(spots, 0) + 1e-10).all()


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
    s = solve(places, weights, method)
    assert s.converged
    assert angles(unit(s.x), unit([x])).item() < 1e-10
    assert s.objective == pytest.approx(RADIUS * np.radians(degrees), rel=1e-12)
    assert (s.x[1] < 0) == (x[1] < 0) or x[1] == 180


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
    s = solve(places)
    assert s.converged and s.objective == pytest.approx(RADIUS * np.radians(degrees), rel=1e-9)


def test_many_places_and_a_search_cut_short():
    generator = np.random.default_rng(1)
    places = generator.uniform([-90, -180], [90, 180], (12_000, 2))
    full, short = solve(places), solve(places, method="newton", max_iter=30)
    spots = normalised(generator.normal(size=(1000, 3)))
    best = RADIUS * min(np.arccos(unit(places) @ spot).sum() for spot in spots)
    assert full.converged and full.objective < best
    assert not short.converged and "search" in short.message
    assert 0 < short.objective - short.gap < full.objective
