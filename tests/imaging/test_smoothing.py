"""Edge-aware smoothing."""

import numpy as np
import pytest

from facerep.imaging.smoothing import edge_aware_smooth


def test_a_spike_spreads_as_far_as_an_edge_and_keeps_its_total():
    guide = np.zeros((30, 40, 3))
    guide[:, 20:] = 1
    values = np.zeros((30, 40, 1))
    values[15, 15] = 1
    spread = edge_aware_smooth(guide, values, reach=20, edge=0.02)
    assert spread[:, :20].min() > 1e-4
    assert spread[:, 20:].max() < 1e-12
    assert spread.sum() == pytest.approx(1)
