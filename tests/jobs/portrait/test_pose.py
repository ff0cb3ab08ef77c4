"""Turned heads are mirrored to face one way, keep their size, and count less if they are few."""

from pathlib import Path

import pytest
from helpers import run

from facerep import representative_portrait
from facerep.faces.landmarks.readers import read_entries

# Landmarks of iBUG's 68.
JAW = slice(0, 17)
CHIN = 8
NOSE_TIP = 30
EYES = slice(36, 48)


def test_opposite_views_are_mirrored_and_keep_their_size(shared):
    turned = shared / "data" / "london_turned"
    facing_left = sorted((turned / "left").iterdir())
    facing_right = sorted((turned / "right").iterdir())
    photos = [*facing_left[:3], *facing_right[:2]]
    result = run("portrait", *photos, "-o", "out.png", "--save-landmarks", "marks")
    assert "2 faces were mirrored" in result.stdout
    assert not result.stderr
    shape = read_entries(Path("marks", "out.pts"))[0].shape
    # A frontal chin is 1.83 eye distances below the eyes, which are 120 pixels apart.
    assert (shape[CHIN] - shape[EYES].mean()).imag == pytest.approx(1.83 * 120, rel=0.06)
    assert shape[NOSE_TIP].real < 200  # The nose points to the left, as most do.
    # The landmarks that are saved for a photo fit that photo, and not its mirror image.
    saved_file = next(Path("marks").rglob(f"{photos[4].stem}.pts"))
    saved_shape = read_entries(saved_file)[0].shape
    assert saved_shape[NOSE_TIP].real > saved_shape[JAW].real.mean()


def test_only_a_strong_turn_counts_less_and_is_named(shared):
    data = shared / "data"
    turned = min((data / "london_turned" / "left").iterdir())
    slightly_turned = data / "celeba" / "05.jpg"
    frontal = sorted(data.glob("canada/*"))[:6]
    portrait = representative_portrait([turned, slightly_turned, *frontal])
    assert portrait.influence.argmin() == 0
    assert portrait.influence[0] < 0.75 / 8
    (warning,) = (text for text in portrait.warnings if "strongly turned" in text)
    assert turned.name in warning
    assert "05.jpg" not in warning
