"""Landmarks that do not fit their photos are named, and those that do are not."""

import re
from pathlib import Path

import numpy as np
import pytest
from faces import scenes
from faces.scenes import MISTAKES, LabelledPhoto

from facerep import representative_face

FIVE_LANDMARKS = [0, 1, 55, 87, 93]  # the pupils, the tip of the nose and the corners of the mouth


@pytest.fixture(scope="module")
def portraits(shared):
    return [portrait.resize(0.3) for portrait in scenes.london(shared / "data" / "london", 12)]


def align_from_files(portraits, folder="set"):
    """Save the photos with their landmark files, and return their representative face."""
    folder = scenes.save_with_landmarks(Path(folder), portraits)
    return representative_face(folder, align="shape", landmarks=folder, size="150x180")


def with_mistake(portraits, mistake, numbers):
    """Return the photos, with the mistake made in those that have these numbers."""
    return [
        mistake.apply(portrait) if number in numbers else portrait
        for number, portrait in enumerate(portraits)
    ]


def warned_photos(face, words):
    """Return the numbers of the photos that are named in the warnings that contain ``words``."""
    warnings = [warning for warning in face.warnings if words in warning]
    return [int(number) for number in re.findall(r"(\d+)\.jpg", " ".join(warnings))]


@pytest.mark.parametrize("kind", MISTAKES)
@pytest.mark.parametrize("wrong", [[3], [0, 1, 2, 3, 5, 6, 8, 9]])
def test_each_mistake_is_named_with_its_cause(portraits, kind, wrong):
    mistake = MISTAKES[kind]
    face = align_from_files(with_mistake(portraits, mistake, wrong))
    assert warned_photos(face, mistake.words) == wrong and len(face.names) == 12
    assert set(warned_photos(face, "landmarks")) <= set(wrong)


@pytest.mark.parametrize("kind", ["resized", "before the EXIF turn", "y upwards"])
def test_a_mistake_in_every_file_is_named(portraits, kind):
    mistake = MISTAKES[kind]
    face = align_from_files(map(mistake.apply, portraits[:4]))
    assert warned_photos(face, mistake.words) == [0, 1, 2, 3]


@pytest.mark.parametrize("kind", ["mirrored", "resized", "before the EXIF turn", "y upwards"])
def test_an_unknown_scheme_is_judged_by_the_other_photos(portraits, kind):
    mistake = MISTAKES[kind]
    few = [
        LabelledPhoto(image, points[FIVE_LANDMARKS])
        for image, points in with_mistake(portraits, mistake, [3])
    ]
    assert warned_photos(align_from_files(few), mistake.words) == [3]


@pytest.mark.parametrize("kind", ["mirrored", "hidden points"])
def test_repaired_landmarks_give_nearly_the_picture_of_sound_ones(portraits, kind):
    sound = align_from_files(portraits)
    repaired = align_from_files(with_mistake(portraits, MISTAKES[kind], [1, 4, 7]), "b")
    box = np.s_[70:140, 45:105]
    assert 255 * abs(sound.mean - repaired.mean)[box].mean() < 3


def test_points_in_another_order_and_a_stray_point_are_named(portraits):
    image, points = portraits[0]
    # The first 16 landmarks, on the eyes, stay in order.
    shuffled = np.append(points[:16], np.random.default_rng(0).permutation(points[16:]))
    stray = points.copy()
    stray[99] += 150  # Warnings count from 1, so this is number 100.
    face = align_from_files(
        [LabelledPhoto(image, shuffled), LabelledPhoto(image, stray), *portraits[1:]]
    )
    assert warned_photos(face, "another order") == [0]
    assert warned_photos(face, "(number 100,") == [1]


@pytest.mark.parametrize("spoil", [scenes.with_mask, scenes.with_sunglasses, scenes.in_the_dark])
def test_covered_and_dark_faces_raise_no_alarm(shared, spoil):
    portraits = scenes.london(shared / "data" / "london", 12, start=34)
    face = align_from_files(spoil(portrait.resize(0.3)) for portrait in portraits)
    assert not warned_photos(face, "landmarks")


@pytest.mark.parametrize("count", [46, 68])
def test_another_scheme_of_a_known_count_is_unknown(portraits, count):
    """A subset of London's landmarks may have as many as FEI's scheme (46) or iBUG's (68).

    It must be treated as unknown, just as it is with one more landmark, which no scheme has.
    """
    chosen = np.linspace(0, 134, count).astype(int)

    def align_subset(indices):
        subsets = [LabelledPhoto(image, points[indices]) for image, points in portraits]
        return align_from_files(subsets, folder=str(len(indices)))

    first = align_subset(chosen)
    second = align_subset([*chosen, 55])
    assert not first.warnings and 255 * abs(first.mean - second.mean).mean() < 3


@pytest.mark.parametrize(("top", "warned"), [(-1.1j, [0, 1]), (-2j, [])])
def test_heads_cropped_at_the_hairline_get_a_warning(portraits, top, warned):
    face = align_from_files([photo.crop(-2.5 + top, 2.5 + 2.8j) for photo in portraits[:2]])
    assert warned_photos(face, "each one's edge cuts off the top of the head") == warned


def test_feis_scheme_and_tight_crops_raise_no_warning(shared):
    photos = sorted((shared / "data" / "fei").glob("1??a.jpg"))
    landmark_folder = shared / "data" / "fei_landmarks"
    assert not representative_face(photos, align="eyes", landmarks=landmark_folder).warnings


def test_heads_turned_both_ways_are_not_odd(shared):
    photos = sorted((shared / "data" / "london_turned").rglob("*.jpg"))[6:18]
    face = representative_face(photos, align="eyes", size="50x60")
    assert not warned_photos(face, "typical shape")


def test_londons_own_files_raise_no_warning(shared):
    london = shared / "data" / "london"
    assert not representative_face(london, align="eyes", landmarks=london, size="50x60").warnings
