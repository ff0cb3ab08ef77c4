import numpy as np
import pytest
from scipy.ndimage import laplace, map_coordinates

from facerep.imaging.matting import EdgeMatte
from facerep.imaging.smoothing import edge_aware_smooth
from facerep.imaging.spline import bending, warp_without_folding

AXIS = np.linspace(-1.1, 1.1, 111)
GRID = AXIS + 1j * AXIS[:, None]


def scattered(generator, count, radius):
    return radius * np.sqrt(generator.random(count)) * np.exp(2j * np.pi * generator.random(count))


def test_the_plate_is_biharmonic_and_clamped():
    knot = 0.2 - 0.1j
    plate = bending(np.array([knot]), GRID.ravel()).reshape(GRID.shape)
    load = abs(laplace(laplace(plate)))
    assert load[(abs(GRID - knot) > 0.2) & (abs(GRID) < 0.9)].max() < 1e-4 * load.max()
    assert not plate[abs(GRID) >= 1].any()
    assert bending(np.array([knot]), np.array([0.999j])) < 1e-5  # of second order


def test_points_arrive():
    start = np.array([0, 0.4, 0.4j, -0.4, -0.3j])
    end = start + np.array([0.3, 0.1j, -0.1, 0.2, 0.05])
    cells = (np.array([start.imag, start.real]) + 1.1) / 0.02
    assert map_coordinates(warp_without_folding(GRID, start, end), cells) == pytest.approx(
        end, abs=0.003
    )


@pytest.mark.parametrize("seed", range(5))
def test_no_scramble_folds_the_grid(seed):
    generator = np.random.default_rng(seed)
    start = scattered(generator, 30, 0.7)
    grid = warp_without_folding(GRID, start, start + scattered(generator, 30, 0.3))
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    for first, second, third in ((a, b, c), (a, c, d)):
        assert ((second - first).conj() * (third - first)).imag.min() > 0
    assert abs(grid - GRID).max() > 0.1 and (grid == GRID)[abs(GRID) >= 1].all()


def test_spreading_stops_at_an_edge():
    guide, values = np.zeros((30, 40, 3)), np.zeros((30, 40, 1))
    guide[:, 20:], values[15, 15] = 1, 1
    spread = edge_aware_smooth(guide, values, 20, 0.02)
    assert spread[:, :20].min() > 1e-4 and spread[:, 20:].max() < 1e-12
    assert spread.sum() == pytest.approx(1)


def test_a_matte_finds_the_true_edge():
    colours, region = np.full((30, 40, 3), 0.9, np.float32), np.zeros((30, 40), np.float32)
    colours[:, :21], region[:, :20] = (0.4, 0.3, 0.2), 1
    light = EdgeMatte.of(colours, region).light(colours)
    assert light[:, :21].min() > 0.8 and light[:, 21:].max() < 0.05
