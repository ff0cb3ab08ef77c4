"""The frame shows the largest view of the head that most photos cover."""

from functools import partial

import numpy as np
import pytest
from PIL import ImageOps

from facerep import representative_portrait
from facerep.faces.landmarks.readers import read_entries

# Landmarks of iBUG's 68.
CHIN = 8
LOWER_LIP = 57


@pytest.fixture
def cut_below(marks, altered):
    """Return a function that cuts samples off ``margin`` pixels below one of their landmarks.

    It can also pad them on the right and at the bottom with a black bar.
    """

    def crop(bottom, padding, image):
        image = image.crop((0, 0, image.width, bottom))
        return ImageOps.expand(image, (0, 0, padding, padding), "black")

    def cut(paths, landmark, margin, padding=0):
        copies = []
        for path in paths:
            shape = read_entries(marks / f"{path.stem}.pts")[0].shape
            bottom = round(shape[landmark].imag) + margin
            copies.append(altered(path, partial(crop, bottom, padding), f"cut{padding}"))
        return copies

    return cut


def eye_distance(portrait):
    left_eye = portrait.landmarks[36:42].mean(axis=0)
    right_eye = portrait.landmarks[42:48].mean(axis=0)
    return np.linalg.norm(left_eye - right_eye)


def test_the_frame_ends_where_most_photos_do(portray, samples, cut_below):
    portrait = portray(cut_below(samples[2:7], CHIN, margin=20), texture=0)
    assert 10 < 600 - portrait.landmarks[CHIN, 1] < 50  # The usual frame leaves 100.
    assert eye_distance(portrait) > 130
    assert not portrait.warnings


def test_a_few_short_photos_change_neither_frame_nor_chin(portray, samples, cut_below):
    short_photos = cut_below(samples[2:4], LOWER_LIP, margin=-4)
    mixed = portray([*short_photos, *samples[4:7]])
    chin = np.s_[450:500, 220:280]
    assert eye_distance(mixed) == pytest.approx(120)
    assert np.abs(mixed.image - portray(samples[4:7]).image)[chin].mean() < 14 / 255


def test_padding_is_no_part_of_a_photo(portray, samples, cut_below):
    plain = portray(cut_below(samples[2:7], CHIN, margin=40), texture=0)
    padded = portray(cut_below(samples[2:7], CHIN, margin=40, padding=120), texture=0)
    assert np.abs(padded.landmarks - plain.landmarks).max() < 20
    assert padded.image[-10:].mean() == pytest.approx(plain.image[-10:].mean(), abs=0.05)


def test_an_unknown_scheme_fills_the_frame(shared):
    cats = shared / "data" / "cats"
    portrait = representative_portrait(sorted(cats.glob("*.jpg"))[:5], landmarks=cats)
    assert np.ptp(portrait.landmarks[:, 0]) > 400
