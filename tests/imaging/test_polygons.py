"""Drawing polygons as masks."""

import numpy as np
import pytest

from facerep.imaging.polygons import polygon_mask

UNIT_CIRCLE = np.exp(2j * np.pi * np.arange(720) / 720)


def test_a_disc_has_its_area_its_centre_and_a_soft_edge():
    mask = polygon_mask(60.3 + 50.6j + 40 * UNIT_CIRCLE, (130, 110))
    y, x = np.indices(mask.shape)
    assert mask.dtype == np.float32 and (mask.min(), mask.max()) == (0, 1)
    assert mask.sum() == pytest.approx(np.pi * 40**2, rel=0.01)
    assert ((x + 1j * y) * mask).sum() / mask.sum() == pytest.approx(60.3 + 50.6j, abs=0.1)
    assert len(np.unique(mask)) > 10


def test_a_polygon_may_leave_the_picture():
    assert polygon_mask(20 * UNIT_CIRCLE - 0.5 - 0.5j, (50, 50)).sum() == pytest.approx(
        np.pi * 100, rel=0.03
    )
    assert not polygon_mask(20 * UNIT_CIRCLE - 100, (50, 50)).any()
