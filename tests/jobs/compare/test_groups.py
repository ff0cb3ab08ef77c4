import numpy as np
import pytest

from facerep import group_portraits
from facerep.io.sources.inputs import gather_inputs
from facerep.io.tables.photos.groups import Grouping
from facerep.jobs.compare.groups import make_group_portraits
from facerep.jobs.portrait.options import PortraitOptions


def test_each_group_is_as_it_would_be_alone(portray, samples, marks):
    labels = {"01": "Female", "02.jpg": "female ", "03": "female", "08": 1, "09": 1, "04": None}
    groups = group_portraits(samples[:9], labels, landmarks=marks)
    assert list(groups) == [1, "female"]
    assert groups[1].names == ["08.jpg", "09.jpg"]
    assert np.abs(groups["female"].image - portray(samples[:3]).image).max() < 1 / 255
    assert np.abs(groups[1].landmarks - groups["female"].landmarks).max() > 3
    assert dict(groups[1].skipped)["04.jpg"] == "its label is empty"
    assert any("'1' has only 2 photos" in warning for warning in groups[1].warnings)


def test_bad_groups(samples):
    with pytest.raises(ValueError, match=r"^groups"):
        group_portraits(samples, "gender")


def grouped(samples, marks, labels, weights=None):
    options = PortraitOptions.of(weights, landmarks=marks, size="50x60", texture=0)
    given = dict(zip((path.name for path in samples), labels, strict=False))
    inputs = gather_inputs(samples[: len(labels)])
    return make_group_portraits(inputs, Grouping(given=given), options, compare=True)


def test_weights_play_no_part_in_the_test(samples, marks):
    plain, weighed = (
        grouped(samples, marks, "aaaabbbb", weights).comparison.differences
        for weights in (None, [0, 1, 5, 1, 1, 0, 0, 2])
    )
    assert plain == weighed


def test_each_p_is_adjusted_over_the_pairs(samples, marks):
    comparison = grouped(samples, marks, "aaaaabbbbbccccc").comparison
    for kind in ("shape", "colour"):
        tests = sorted((getattr(one, kind) for one in comparison.differences), key=lambda t: t[1])
        assert tests[0].p_adjusted == pytest.approx(min(1, 3 * tests[0].p_value))
        assert all(test.p_adjusted >= test.p_value and test.chance_distance > 0 for test in tests)


def test_weights_count_within_each_group(samples, marks):
    plain, scaled = (
        grouped(samples, marks, "aaabbb", weights).portraits
        for weights in ([1, 2, 3] * 2, [1e30, 2e30, 3e30, 1e-30, 2e-30, 3e-30])
    )
    for label in "ab":
        assert np.abs(plain[label].image - scaled[label].image).max() < 2 / 255
        assert scaled[label].influence == pytest.approx(plain[label].influence, abs=1e-3)


@pytest.mark.parametrize("ratio", [1e6, 1e60])
def test_a_group_that_is_all_but_one_person_gets_a_warning(samples, marks, ratio):
    gallery = grouped(samples, marks, "aaaaabbbbb", [ratio, *[1] * 9])
    assert np.isfinite(gallery.portraits["a"].image).all()
    (warning,) = (each for each in gallery.warnings if "real people" in each)
    assert warning.startswith("In the group 'a'")
