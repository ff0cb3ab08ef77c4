"""What a transform shows between the lips."""

import numpy as np
import pytest
from jobs.transform.face_parts import INNER_LIP_MIDDLES, disc_mask, eye_distance

from facerep import transform

LOWER_LIP = [55, 56, 57, 58, 59, 65, 66, 67]


@pytest.mark.parametrize("colour", [0, 1])
def test_an_opening_mouth_takes_its_teeth_from_the_target(demo_face, colour):
    origin = demo_face(9)

    def open_mouth(shape):
        shape[LOWER_LIP] += 0.2j * eye_distance(origin)  # Landmarks are x + iy, so this is down.
        return shape

    def paint_teeth_green(pixels):
        middle = open_mouth(origin.landmarks.copy())[INNER_LIP_MIDDLES].mean()
        teeth = disc_mask(origin, middle, 0.1)
        return np.where(teeth[..., None], np.uint8([0, 255, 0]), pixels)

    target = demo_face(9, paint_teeth_green, open_mouth)
    result = transform(demo_face(0), target, origin, amount=0.7, colour=colour)
    x, y = result.landmarks[INNER_LIP_MIDDLES].mean(axis=0).round().astype(int)
    assert result.image[y, x] == pytest.approx([0, 1, 0], abs=0.1)
