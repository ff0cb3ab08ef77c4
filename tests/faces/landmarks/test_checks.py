"""Landmarks that do not fit their photos are named, and those that do are not."""

import re
from pathlib import Path

import numpy as np
import pytest
from faces import scenes
from faces.scenes import SLIPS, Portrait

from facerep import representative_face

FIVE = [0, 1, 55, 87, 93]  # the pupils, the tip of the nose and the corners of the mouth


@pytest.fixture(scope="module")
def portraits(shared):
    return [portrait.resized(0.3) for portrait in scenes.london(shared / "data" / "london", 12)]


def aligned(portraits, folder="set"):
    folder = scenes.save_marked(Path(folder), portraits)
    return representative_face(folder, align="shape", landmarks=folder, size="150x180")


def with_slip(portraits, slip, numbers):
    return [slip(each) if number in numbers else each for number, each in enumerate(portraits)]


def named(face, words):
    warnings = [warning for warning in face.warnings if words in warning]
    return [int(number) for number in re.findall(r"(\d+)\.jpg", " ".join(warnings))]


@pytest.mark.parametrize("kind", SLIPS)
@pytest.mark.parametrize("wrong", [[3], [0, 1, 2, 3, 5, 6, 8, 9]])
def test_each_slip_is_named_with_its_cause(portraits, kind, wrong):
    slip, words = SLIPS[kind]
    face = aligned(with_slip(portraits, slip, wrong))
    assert named(face, words) == wrong and len(face.names) == 12
    assert set(named(face, "landmarks")) <= set(wrong)


@pytest.mark.parametrize("kind", ["resized", "before the EXIF turn", "y upwards"])
def test_a_slip_in_every_file(portraits, kind):
    slip, words = SLIPS[kind]
    assert named(aligned(map(slip, portraits[:4])), words) == [0, 1, 2, 3]


@pytest.mark.parametrize("kind", ["mirrored", "resized", "before the EXIF turn", "y upwards"])
def test_an_unknown_scheme_is_judged_by_the_other_photos(portraits, kind):
    slip, words = SLIPS[kind]
    few = [Portrait(image, points[FIVE]) for image, points in with_slip(portraits, slip, [3])]
    assert named(aligned(few), words) == [3]


@pytest.mark.parametrize("kind", ["mirrored", "hidden points"])
def test_mended_landmarks_give_nearly_the_picture_of_sound_ones(portraits, kind):
    sound, mended = (
        aligned(portraits),
        aligned(with_slip(portraits, SLIPS[kind][0], [1, 4, 7]), "b"),
    )
    box = np.s_[70:140, 45:105]
    assert 255 * abs(sound.mean - mended.mean)[box].mean() < 3


def test_points_in_another_order_and_a_stray_point(portraits):
    image, points = portraits[0]
    shuffled = np.append(points[:16], np.random.default_rng(0).permutation(points[16:]))
    stray = np.where(np.arange(189) == 99, points + 150, points)
    face = aligned([Portrait(image, shuffled), Portrait(image, stray), *portraits[1:]])
    assert named(face, "another order") == [0] and named(face, "(number 100,") == [1]


@pytest.mark.parametrize("spoil", [scenes.masked, scenes.with_sunglasses, scenes.darkened])
def test_covered_and_dark_faces_raise_no_alarm(shared, spoil):
    portraits = scenes.london(shared / "data" / "london", 12, start=34)
    assert not named(aligned(spoil(portrait.resized(0.3)) for portrait in portraits), "landmarks")


@pytest.mark.parametrize("count", [46, 68])
def test_another_scheme_of_a_known_count_is_unknown(portraits, count):
    """One more point, which makes the count unknown too, must change next to nothing."""
    chosen = np.linspace(0, 134, count).astype(int)
    first, second = (
        aligned([Portrait(image, points[some]) for image, points in portraits], str(len(some)))
        for some in (chosen, [*chosen, 55])
    )
    assert not first.warnings and 255 * abs(first.mean - second.mean).mean() < 3


@pytest.mark.parametrize(("top", "warned"), [(-1.1j, [0, 1]), (-2j, [])])
def test_heads_cropped_at_the_hairline(portraits, top, warned):
    face = aligned([each.cropped(-2.5 + top, 2.5 + 2.8j) for each in portraits[:2]])
    assert named(face, "each one's edge cuts off the top of the head") == warned


def test_feis_scheme_and_tight_crops_raise_no_warning(shared):
    photos = sorted((shared / "data" / "fei").glob("1??a.jpg"))
    marks = shared / "data" / "fei_landmarks"
    assert not representative_face(photos, align="eyes", landmarks=marks).warnings


def test_heads_turned_both_ways_are_not_odd(shared):
    photos = sorted((shared / "data" / "london_turned").rglob("*.jpg"))[6:18]
    face = representative_face(photos, align="eyes", size="50x60")
    assert not named(face, "typical shape")


def test_londons_own_files_raise_no_warning(shared):
    london = shared / "data" / "london"
    assert not representative_face(london, align="eyes", landmarks=london, size="50x60").warnings
