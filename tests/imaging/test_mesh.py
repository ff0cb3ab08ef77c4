"""The piecewise-affine map from a frame into an image."""

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator

from facerep.imaging.geometry import fit_similarity
from facerep.imaging.mesh import Mesh

SIZE = (50, 60)
ROWS, COLUMNS = np.indices(SIZE[::-1]).reshape(2, -1)


@pytest.mark.parametrize("count", [2, 5, 68, 300])
def test_the_map_is_scipys_linear_interpolation(count):
    for seed in range(10):
        generator = np.random.default_rng(seed)
        target = generator.uniform(-10, 65, 2 * count).view(complex)  # some beyond the frame
        shape = 3j * target + generator.normal(size=2 * count).view(complex)
        mesh = Mesh(SIZE, target, warp=True)
        points = np.append(mesh._border, target)
        values = np.append(fit_similarity(target, shape)(mesh._border), shape)
        expected = LinearNDInterpolator(points.view(float).reshape(-1, 2), values)(COLUMNS, ROWS)
        rows, columns = mesh.places(shape)
        assert np.abs(columns + 1j * rows - expected).max() < 1e-3


def test_points_that_repeat_or_lie_on_one_line_or_circle_leave_no_hole():
    for seed in range(200):
        target = (6.0 * np.random.default_rng(seed).integers(0, 8, 60)).view(complex) - (1 + 1j)
        mesh = Mesh(SIZE, target, warp=True)
        # A pixel outside its triangle would have a negative barycentric weight.
        first_weights, slopes = mesh._runs.weights
        last_weights = first_weights + slopes * (mesh._runs.lengths[:, None] - 1)
        assert first_weights.min() > -1e-6
        assert last_weights.min() > -1e-6
        assert np.abs(mesh.places(2 * target) - [2 * ROWS, 2 * COLUMNS]).max() < 1e-3


def test_without_the_warp_the_map_is_the_best_similarity():
    target = np.array([10 + 10j, 40 + 12j, 25 + 45j])
    shape = (1 + 2j) * target + np.array([3, -2j, 1])
    rows, columns = Mesh(SIZE, target, warp=False).places(shape)
    expected = fit_similarity(target, shape)(COLUMNS + 1j * ROWS)
    assert np.abs(columns + 1j * rows - expected).max() < 1e-3
