"""Refining the edge of a mask by the picture's colours."""

import numpy as np

from facerep.imaging.matting import EdgeMatte


def test_a_mask_that_is_a_pixel_short_is_moved_to_the_true_edge():
    colours = np.full((30, 40, 3), 0.9, np.float32)
    colours[:, :21] = (0.4, 0.3, 0.2)
    region = np.zeros((30, 40), np.float32)
    region[:, :20] = 1
    light = EdgeMatte.from_region(colours, region).light_fraction(colours)
    assert light[:, :21].min() > 0.8
    assert light[:, 21:].max() < 0.05
