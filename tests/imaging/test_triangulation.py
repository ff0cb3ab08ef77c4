"""Delaunay triangles, including those of points in special positions."""

import numpy as np
import pytest

from facerep.imaging.triangulation import label_pixels, triangulate

LATTICE = (np.arange(4) + 1j * np.arange(4)[:, None]).ravel()  # Each square has two diagonals.


def test_a_lattice_is_covered_once_by_triangles_in_positive_order():
    first, second, third = LATTICE[triangulate(LATTICE)].T
    areas = ((second - first).conj() * (third - first)).imag / 2
    assert areas.tolist() == [0.5] * 18


@pytest.mark.parametrize("seed", range(5))
def test_rounding_errors_do_not_change_the_diagonals(seed):
    noise = np.random.default_rng(seed).normal(0, 1e-12, 2 * len(LATTICE)).view(complex)
    moved = 37.3 * (LATTICE + noise) + (5 - 80j)
    assert np.array_equal(triangulate(moved), triangulate(LATTICE))


def test_only_the_first_of_repeated_points_is_used():
    repeated = np.concatenate([LATTICE, LATTICE[::3], LATTICE[::5] + 1e-9])
    assert set(triangulate(repeated).ravel()) == set(range(len(LATTICE)))


def test_pixels_get_their_triangle_and_a_shared_edge_goes_to_the_later_one():
    upper_right = [0, 2, 2 + 2j]
    lower_left = [0, 2 + 2j, 2j]
    out_of_view = [10, 12, 12 + 2j]
    labels = label_pixels(np.array([upper_right, lower_left, out_of_view]), size=(3, 3))
    assert labels.reshape(3, 3).tolist() == [[1, 0, 0], [1, 1, 0], [1, 1, 1]]
