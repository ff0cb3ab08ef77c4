"""Masks that show only the face."""

import numpy as np
import pytest

from facerep.faces.masks import face_mask


@pytest.mark.parametrize("kind", ["oval", "face"])
@pytest.mark.parametrize("points", [[-1, 1], [-1, 1, 1.2j, -0.8 + 2.2j, 0.8 + 2.2j]])
def test_any_scheme_shows_forehead_to_chin(kind, points):
    mask = face_mask(kind, 100 + 90j + 20 * np.array(points, complex), (200, 220))
    assert mask[65:150, 100].all() and mask[100, 70:130].all()
    assert not mask[:35].any() and not mask[180:].any() and not mask[:, :40].any()
