"""Anti-aliased resampling, with OpenCV and without it."""

import numpy as np
import pytest
from scipy import ndimage

from facerep.imaging.resample import SMOOTH_FILTER, resample, resample_at_depth


@pytest.fixture(params=["opencv", "skimage"])
def either_library(request, monkeypatch):
    if request.param == "skimage":
        hide_opencv(monkeypatch)


def hide_opencv(monkeypatch):
    monkeypatch.setattr("facerep.imaging.resample._has_opencv", lambda _: False)


def random_map(generator):
    """Return a 200x100 map of scattered points, some of them outside a 70x130 image."""
    coordinates = generator.uniform(-20, 150, (100, 200, 2))
    return coordinates.astype(np.float32)


def regular_map(size, start, step):
    width, height = size
    x, y = np.meshgrid(np.arange(width), np.arange(height))
    return (start + step * np.dstack([x, y])).astype(np.float32)


def resample_smoothly(pixels, coordinates, step):
    height, width = coordinates.shape[:2]
    return resample_at_depth(pixels, coordinates, (width, height), step, SMOOTH_FILTER)


@pytest.mark.parametrize("step", [0.5, 3.0])
def test_resampling_agrees_with_scipy(step, either_library):
    generator = np.random.default_rng(0)
    pixels = generator.random((130, 70, 3), np.float32)
    coordinates = random_map(generator)
    result = resample_smoothly(pixels, coordinates, step)

    sigma = max(0, step**2 - 1) ** 0.5 / 2
    rows_and_columns = [coordinates[..., 1], coordinates[..., 0]]
    for channel in range(3):
        blurred = ndimage.gaussian_filter(pixels[..., channel], sigma, truncate=2.5)
        expected = ndimage.map_coordinates(blurred, rows_and_columns, order=1, mode="nearest")
        assert np.abs(result[..., channel] - expected).max() < 1e-5


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_two_libraries_agree_to_one_level(dtype, monkeypatch):
    generator = np.random.default_rng(0)
    pixels = generator.integers(0, np.iinfo(dtype).max, (130, 70, 3), dtype)
    coordinates = random_map(generator)
    with_opencv = resample_smoothly(pixels, coordinates, step=1.5)
    hide_opencv(monkeypatch)
    with_skimage = resample_smoothly(pixels, coordinates, step=1.5)
    assert with_opencv.dtype == with_skimage.dtype == dtype
    assert abs(with_opencv.astype(int) - with_skimage).max() <= 1


@pytest.mark.parametrize("step", [1.8, 3.1, 7.3])
def test_fine_stripes_do_not_alias(step, either_library):
    stripes = np.tile(np.uint8([0, 255]), (400, 200))
    coordinates = regular_map((40, 40), start=20, step=step)
    assert resample_smoothly(stripes, coordinates, step).std() < 12


def test_the_smooth_filter_is_linear_even_for_a_map_of_one_point(either_library):
    edge = np.tile(np.float32([0, 0, 0, 1, 1, 1]), (6, 1))
    coordinates = regular_map((2, 2), start=3.5, step=0)
    assert (resample_smoothly(edge, coordinates, step=0) == 1).all()


def test_a_coarse_map_is_enlarged_right_up_to_its_edge(either_library):
    ramp = np.tile(np.arange(0, 240, 4, np.uint8), (60, 1))
    # Each pixel of this map is the centre of 4x4 pixels of the image, from (10, 10) onwards.
    coarse_map = regular_map((10, 10), start=11.5, step=4)
    result = resample(ramp, coarse_map, (40, 40))
    assert result.dtype == np.float32
    assert np.abs(255 * result - ramp[10:50, 10:50]).max() < 0.01


def test_the_inside_of_a_map_may_reach_further_than_its_rim(either_library):
    ramp = np.tile(np.arange(200, dtype=np.uint8), (60, 1))
    coordinates = regular_map((40, 40), start=0, step=1)
    coordinates[10:30, 10:30, 0] += 100
    assert np.array_equal(resample_smoothly(ramp, coordinates, step=1), coordinates[..., 0])


def test_a_map_that_misses_the_image_gives_its_nearest_pixel(either_library):
    pixels = np.arange(12, dtype=np.uint8).reshape(3, 4)
    coordinates = regular_map((5, 5), start=1000, step=2)
    assert (resample_smoothly(pixels, coordinates, step=2) == 11).all()


def test_an_input_or_a_result_may_be_wider_than_opencv_allows():
    wide_ramp = np.tile(np.arange(40_000, dtype=np.uint16), (2, 1))
    sparse_map = regular_map((40, 1), start=0, step=1000)
    assert np.array_equal(resample_smoothly(wide_ramp, sparse_map, step=1), sparse_map[..., 0])

    wide_map = regular_map((40_000, 1), start=0, step=1)
    result = resample_smoothly(wide_ramp[:, :100], wide_map, step=1)
    assert np.array_equal(result, wide_map[..., 0].clip(0, 99))
