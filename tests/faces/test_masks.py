import numpy as np
import pytest

from facerep.faces.masks import face_mask
from facerep.imaging.polygons import polygon_mask

TURN = np.exp(2j * np.pi * np.arange(720) / 720)


def test_a_disc_has_its_area_its_centre_and_a_soft_edge():
    mask = polygon_mask(60.3 + 50.6j + 40 * TURN, (130, 110))
    y, x = np.indices(mask.shape)
    assert mask.dtype == np.float32 and (mask.min(), mask.max()) == (0, 1)
    assert mask.sum() == pytest.approx(np.pi * 40**2, rel=0.01)
    assert ((x + 1j * y) * mask).sum() / mask.sum() == pytest.approx(60.3 + 50.6j, abs=0.1)
    assert len(np.unique(mask)) > 10


def test_a_polygon_may_leave_the_picture():
    assert polygon_mask(20 * TURN - 0.5 - 0.5j, (50, 50)).sum() == pytest.approx(
        np.pi * 100, rel=0.03
    )
    assert not polygon_mask(20 * TURN - 100, (50, 50)).any()


@pytest.mark.parametrize("kind", ["oval", "face"])
@pytest.mark.parametrize("points", [[-1, 1], [-1, 1, 1.2j, -0.8 + 2.2j, 0.8 + 2.2j]])
def test_any_scheme_shows_forehead_to_chin(kind, points):
    mask = face_mask(kind, 100 + 90j + 20 * np.array(points, complex), (200, 220))
    assert mask[65:150, 100].all() and mask[100, 70:130].all()
    assert not mask[:35].any() and not mask[180:].any() and not mask[:, :40].any()
