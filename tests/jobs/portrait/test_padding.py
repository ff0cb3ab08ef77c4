"""Bars of padding are told from plain backdrops."""

import numpy as np
import pytest
from skimage.draw import ellipse

from facerep.jobs.portrait.padding import content_box


@pytest.mark.parametrize("colour", [0, 128, 255])
def test_bars_are_found_and_backdrops_are_not(colour):
    generator = np.random.default_rng(colour)
    picture = generator.integers(20, 100, (200, 160, 3), np.uint8)
    padded = np.pad(picture, ((30, 10), (0, 25), (0, 0)), constant_values=colour)
    assert content_box(padded) == pytest.approx((0, 30, 160, 230), abs=1)
    # A head before a vertical gradient has flat rows at the top, but no padding.
    backdrop = np.linspace(colour, 255 - colour, 200).astype(np.uint8).repeat(160).reshape(200, 160)
    head = ellipse(150, 80, 100, 40, shape=backdrop.shape)
    backdrop[head] = picture[..., 0][head]
    assert content_box(backdrop) == (0, 0, 160, 200)
