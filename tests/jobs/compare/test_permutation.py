"""The permutation test and Holm's adjustment, on generated data."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import ttest_ind

from facerep.jobs.compare.permutation import holm_adjust, permutation_test


def test_in_one_dimension_it_agrees_with_welchs_t_test():
    generator = np.random.default_rng(0)
    for shift in (0, 0.6, 1.2):
        first = generator.normal(size=(80, 1))
        second = generator.normal(shift, 3, size=(30, 1))
        result = permutation_test(first, second)
        welch_p_value = ttest_ind(first, second, equal_var=False).pvalue[0]
        assert result.p_value == pytest.approx(welch_p_value, abs=0.03)
        assert result.distance == pytest.approx(abs(first.mean() - second.mean()))
        assert permutation_test(first, second) == result


@pytest.mark.parametrize(("size", "spread"), [(10, 1), (10, 1.5), (10, 1 / 1.5), (30, 1.5)])
def test_the_level_holds_when_one_group_varies_more_in_every_direction(size, spread):
    data_sets = np.random.default_rng(0).normal(size=(400, 60, 60)) / np.arange(1, 61)
    p_values = [
        permutation_test(spread * rows[:size], rows[size:], permutations=99).p_value
        for rows in data_sets
    ]
    false_positive_rate = np.mean(np.less_equal(p_values, 0.05))
    assert 0.015 < false_positive_rate < 0.09


def test_a_difference_hidden_under_a_larger_variation_is_found():
    rows = np.random.default_rng(0).normal(size=(40, 60))
    rows[:, 0] *= 30  # One feature varies far more than the rest, as skin tone does.
    rows[:20, 1:] += 1.5
    assert permutation_test(rows[:20], rows[20:]).p_value < 0.01


@pytest.mark.parametrize("feature_count", [3, 50])
def test_chance_distance_is_the_median_over_all_permutations(feature_count):
    rows = np.random.default_rng(0).normal(size=(12, feature_count))
    distances = []
    for first_group in combinations(range(12), 5):
        in_first = np.isin(range(12), first_group)
        difference = rows[in_first].mean(axis=0) - rows[~in_first].mean(axis=0)
        distances.append(np.sqrt(np.mean(difference**2)))

    result = permutation_test(rows[:5], rows[5:])
    assert result.distance == pytest.approx(distances[0])
    assert result.chance_distance == pytest.approx(np.median(distances), rel=0.03)


@pytest.mark.parametrize(
    ("first_size", "second_size", "lowest_p"), [(1, 1, 1), (1, 50, 1), (3, 3, 0.1), (2, 3, 0.1)]
)
@pytest.mark.parametrize("noise", [0, 0.01])
def test_small_groups_are_not_significant_however_far_apart(
    first_size, second_size, lowest_p, noise
):
    rows = noise * np.random.default_rng(0).normal(size=(first_size + second_size, 5))
    result = permutation_test(rows[:first_size] + 1, rows[first_size:])
    assert lowest_p <= result.p_value < lowest_p + 0.02


def test_copies_of_one_photo_do_not_differ():
    assert permutation_test(np.ones((9, 5)), np.ones((9, 5))) == (0, 1, 0)


def test_holms_adjustment_matches_a_worked_example():
    adjusted = holm_adjust([0.04, 0.01, 0.03, 0.005, 0.6, 0.7])
    assert adjusted == pytest.approx([0.12, 0.05, 0.12, 0.03, 1, 1])
