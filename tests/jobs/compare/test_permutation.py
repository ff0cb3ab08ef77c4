from itertools import combinations

import numpy as np
import pytest
from scipy.stats import ttest_ind

from facerep.jobs.compare import difference, permutation
from facerep.jobs.compare.verdict import verdict

SCALES = np.r_[30, np.ones(59)]  # one large kind of variation, as skin tone is


def test_in_one_dimension_the_test_is_welchs():
    generator = np.random.default_rng(0)
    for shift in (0, 0.6, 1.2):
        first, second = generator.normal(size=(80, 1)), generator.normal(shift, 3, size=(30, 1))
        outcome = permutation.permutation_test(first, second)
        welch = ttest_ind(first, second, equal_var=False).pvalue[0]
        assert outcome.p_value == pytest.approx(welch, abs=0.03)
        assert outcome.distance == pytest.approx(abs(first.mean() - second.mean()))
        assert permutation.permutation_test(first, second) == outcome


@pytest.mark.parametrize(("few", "spread"), [(10, 1), (10, 1.5), (10, 1 / 1.5), (30, 1.5)])
def test_equal_means_are_seldom_called_different_whatever_the_spreads(few, spread):
    draws = np.random.default_rng(0).normal(size=(400, 60, 60)) / np.arange(1, 61)
    p_values = [permutation.permutation_test(spread * x[:few], x[few:], 99).p_value for x in draws]
    assert 0.015 < np.mean(np.less_equal(p_values, 0.05)) < 0.09


def test_a_difference_hidden_under_a_larger_variation_is_found():
    rows = np.random.default_rng(0).normal(size=(40, 60)) * SCALES
    assert permutation.permutation_test(rows[:20] + 1.5 * (SCALES == 1), rows[20:]).p_value < 0.01


@pytest.mark.parametrize("width", [3, 50])
def test_chance_distance_is_the_median_over_all_dealings(width):
    rows = np.random.default_rng(0).normal(size=(12, width))
    distances = [
        np.sqrt(np.mean((rows[some].mean(axis=0) - np.delete(rows, some, 0).mean(axis=0)) ** 2))
        for some in map(list, combinations(range(12), 5))
    ]
    outcome = permutation.permutation_test(rows[:5], rows[5:])
    assert outcome.distance == pytest.approx(distances[0])
    assert outcome.chance_distance == pytest.approx(np.median(distances), rel=0.03)


@pytest.mark.parametrize(
    ("few", "many", "least"), [(1, 1, 1), (1, 50, 1), (3, 3, 0.1), (2, 3, 0.1)]
)
@pytest.mark.parametrize("noise", [0, 0.01])
def test_small_groups_prove_nothing_however_far_apart(few, many, least, noise):
    rows = noise * np.random.default_rng(0).normal(size=(few + many, 5))
    assert least <= permutation.permutation_test(rows[:few] + 1, rows[few:]).p_value < least + 0.02


def test_copies_of_one_photo_do_not_differ():
    assert permutation.permutation_test(np.ones((9, 5)), np.ones((9, 5))) == (0, 1, 0)


def test_holm_by_hand():
    adjusted = permutation.holm([0.04, 0.01, 0.03, 0.005, 0.6, 0.7])
    assert adjusted == pytest.approx([0.12, 0.05, 0.12, 0.03, 1, 1])


@pytest.mark.parametrize(
    ("sizes", "p_values", "figure", "words"),
    [
        ((20, 20), [0.001], "0.001", "a very poor explanation."),
        ((20, 20), [0.0498], "0.0498", "a poor explanation."),
        ((20, 20, 20), [0.03, 0.5, 0.5], "0.09", "could well explain that, allowing for 3 pairs"),
        ((3, 3), [0.1], "0.1", "too small to tell: 3 against 3 cannot give p under 0.1."),
        ((4, 4, 4), [0.03, 0.5, 0.5], "0.09", "cannot give p under 0.086, allowing for 3 pairs"),
        ((1, 40), [1], "1", "one photo does not show"),
    ],
)
def test_the_verdict(sizes, p_values, figure, words):
    tests = [
        difference.Test(15.1, p, adjusted, 11.6)
        for p, adjusted in zip(p_values, permutation.holm(p_values), strict=True)
    ]
    counts = dict(zip("abc", sizes, strict=False))
    pairs = list(map(difference.Difference, combinations(counts, 2), tests, tests))
    said = verdict(difference.Comparison(pairs, counts, {}, None), pairs[0], "colour")
    assert said.figure == f"p = {figure}" and words in said.sentence
    assert "15.1 levels" in said.sizes and "11.6" in said.sizes
