"""Transforms of several photos, amounts or faces, and their warnings."""

import numpy as np
from jobs.transform.face_parts import darken

from facerep import transform


def test_steps_and_aligned_photos_share_one_oval(demo_face):
    image = demo_face(0).pixels
    photos = [image, np.roll(image, 7, axis=1)]  # A shift this small still counts as aligned.
    results = transform(photos, demo_face(9), amount=[0, 1], colour=0, mask="oval")
    ovals = [result.image.min(axis=2) < 1 for result in results]  # where it is not white
    assert len(ovals) == 4
    assert 0.05 < ovals[0].mean() < 0.4
    for oval in ovals:
        assert (oval != ovals[0]).mean() < 0.0005


def test_every_face_of_a_photo_may_change(demo_face):
    two_faces = np.hstack([demo_face(number).pixels[:600, :600] for number in (0, 1)])
    result = transform(two_faces, demo_face(9, darken), amount=1, faces="all")
    assert result.landmarks.shape == (2 * 68, 2)
    change = abs(result.image - two_faces / 255)
    for half in np.hsplit(change, 2):
        assert half.mean() > 0.01


def test_a_turned_head_gets_a_warning(shared, demo_face):
    turned = sorted((shared / "data" / "london_turned").rglob("*.jpg"))[0]
    frontal = shared / "data" / "london" / "002_03.jpg"
    assert any("pose" in warning for warning in transform(turned, demo_face(0)).warnings)
    assert not transform(frontal, demo_face(0)).warnings
