"""Anti-aliased resampling, with OpenCV and without it."""

import numpy as np
import pytest
from scipy import ndimage

from facerep.imaging.resample import sample


@pytest.mark.parametrize("opencv", [True, False])
@pytest.mark.parametrize("step", [0.5, 3.0])
def test_sampling_agrees_with_scipy(step, opencv, monkeypatch):
    if not opencv:
        monkeypatch.setattr("facerep.imaging.resample._has_opencv", lambda: False)
    generator = np.random.default_rng(0)
    pixels = generator.random((130, 70, 3), np.float32)
    places = generator.uniform(-20, 150, (2, 20_000)).astype(np.float32)
    sigma = max(0, step**2 - 1) ** 0.5 / 2
    for channel, values in enumerate(sample(pixels, places, step)):
        plane = ndimage.gaussian_filter(pixels[..., channel], sigma, truncate=2.5, mode="nearest")
        assert (
            np.abs(values - ndimage.map_coordinates(plane, places, order=1, mode="nearest")).max()
            < 1e-5
        )


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_sampling_without_opencv_is_the_same_to_one_level(dtype, monkeypatch):
    generator = np.random.default_rng(0)
    pixels = generator.integers(0, np.iinfo(dtype).max, (130, 70, 3), dtype)
    places = generator.uniform(-20, 150, (2, 20_000)).astype(np.float32)
    fast = sample(pixels, places, 1.5)
    monkeypatch.setattr("facerep.imaging.resample._has_opencv", lambda: False)
    assert fast.dtype == dtype and abs(fast.astype(int) - sample(pixels, places, 1.5)).max() <= 1


@pytest.mark.parametrize("step", [1.8, 3.1, 7.3])
def test_fine_stripes_do_not_alias(step):
    stripes = np.tile(np.uint8([0, 255]), (400, 200))
    places = (20 + step * np.indices((40, 40)).reshape(2, -1)).astype(np.float32)
    assert sample(stripes, places, step).std() < 12
