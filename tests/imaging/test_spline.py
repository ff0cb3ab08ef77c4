"""Thin-plate splines on the unit disc."""

import numpy as np
import pytest
from scipy.ndimage import laplace, map_coordinates

from facerep.imaging.spline import plate_deflection, warp_without_folding

AXIS = np.linspace(-1.1, 1.1, 111)
GRID = AXIS + 1j * AXIS[:, None]


def random_points_in_disc(generator, count, radius):
    return radius * np.sqrt(generator.random(count)) * np.exp(2j * np.pi * generator.random(count))


def test_the_plate_is_biharmonic_and_clamped():
    knot = 0.2 - 0.1j
    plate = plate_deflection(np.array([knot]), GRID.ravel()).reshape(GRID.shape)
    load = abs(laplace(laplace(plate)))
    assert load[(abs(GRID - knot) > 0.2) & (abs(GRID) < 0.9)].max() < 1e-4 * load.max()
    assert not plate[abs(GRID) >= 1].any()
    # Its slope is 0 at the rim too.
    assert plate_deflection(np.array([knot]), np.array([0.999j])) < 1e-5


def test_knots_arrive_at_their_goals():
    start = np.array([0, 0.4, 0.4j, -0.4, -0.3j])
    end = start + np.array([0.3, 0.1j, -0.1, 0.2, 0.05])
    grid_spacing = AXIS[1] - AXIS[0]
    rows_and_columns = (np.array([start.imag, start.real]) - AXIS[0]) / grid_spacing
    arrivals = map_coordinates(warp_without_folding(GRID, start, end), rows_and_columns)
    assert arrivals == pytest.approx(end, abs=0.003)


@pytest.mark.parametrize("seed", range(5))
def test_random_moves_never_fold_the_grid(seed):
    generator = np.random.default_rng(seed)
    start = random_points_in_disc(generator, 30, 0.7)
    grid = warp_without_folding(GRID, start, start + random_points_in_disc(generator, 30, 0.3))
    # Both triangles of every cell keep their orientation.
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    for first, second, third in ((a, b, c), (a, c, d)):
        assert ((second - first).conj() * (third - first)).imag.min() > 0
    assert abs(grid - GRID).max() > 0.1
    assert (grid == GRID)[abs(GRID) >= 1].all()
