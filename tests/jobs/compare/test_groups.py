"""Portraits of groups, and the part that weights play in them."""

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


def test_groups_must_be_folder_or_a_mapping(samples):
    with pytest.raises(ValueError, match=r"^groups"):
        group_portraits(samples, "gender")


def compare_samples(samples, marks, labels, weights=None):
    """Portray and compare the first demo faces; ``labels`` has one letter for each, its group."""
    options = PortraitOptions.from_keywords(weights, landmarks=marks, size="50x60", texture=0)
    photos = samples[: len(labels)]
    label_by_name = {path.name: label for path, label in zip(photos, labels, strict=True)}
    grouping = Grouping(given=label_by_name)
    return make_group_portraits(gather_inputs(photos), grouping, options, compare=True)


def test_weights_play_no_part_in_the_test(samples, marks):
    unweighted = compare_samples(samples, marks, "aaaabbbb")
    weighted = compare_samples(samples, marks, "aaaabbbb", [0, 1, 5, 1, 1, 0, 0, 2])
    assert unweighted.comparison.differences == weighted.comparison.differences


def test_each_p_value_is_adjusted_over_the_pairs(samples, marks):
    comparison = compare_samples(samples, marks, "aaaaabbbbbccccc").comparison
    for aspect in ("shape", "colour"):
        tests = [getattr(difference, aspect) for difference in comparison.differences]
        lowest = min(tests, key=lambda test: test.p_value)
        assert lowest.p_adjusted == pytest.approx(min(1, 3 * lowest.p_value))
        for test in tests:
            assert test.p_adjusted >= test.p_value
            assert test.chance_distance > 0


def test_weights_count_within_each_group(samples, marks):
    extreme_weights = [1e30, 2e30, 3e30, 1e-30, 2e-30, 3e-30]
    plain = compare_samples(samples, marks, "aaabbb", [1, 2, 3, 1, 2, 3]).portraits
    scaled = compare_samples(samples, marks, "aaabbb", extreme_weights).portraits
    for label in "ab":
        assert np.abs(plain[label].image - scaled[label].image).max() < 2 / 255
        assert scaled[label].influence == pytest.approx(plain[label].influence, abs=1e-3)


@pytest.mark.parametrize("large_weight", [1e6, 1e60])
def test_a_group_that_one_person_dominates_gets_a_warning(samples, marks, large_weight):
    groups = compare_samples(samples, marks, "aaaaabbbbb", [large_weight] + [1] * 9)
    assert np.isfinite(groups.portraits["a"].image).all()
    (warning,) = (warning for warning in groups.warnings if "real people" in warning)
    assert warning.startswith("In the group 'a'")
