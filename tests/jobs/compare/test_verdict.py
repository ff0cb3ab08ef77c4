"""The words in which a test of two groups is reported."""

from itertools import combinations

import pytest

from facerep.jobs.compare.difference import AdjustedTest, GroupComparison, GroupDifference
from facerep.jobs.compare.permutation import holm_adjust
from facerep.jobs.compare.verdict import describe_test


def make_comparison(group_sizes, p_values):
    """Return a comparison of the groups a, b and perhaps c, with one p-value for each pair."""
    sizes = dict(zip("abc", group_sizes, strict=False))
    pairs = combinations(sizes, 2)
    differences = []
    for pair, p_value, p_adjusted in zip(pairs, p_values, holm_adjust(p_values), strict=True):
        test = AdjustedTest(15.1, p_value, p_adjusted, chance_distance=11.6)
        differences.append(GroupDifference(pair, shape=test, colour=test))
    return GroupComparison(differences, sizes, {}, None)


@pytest.mark.parametrize(
    ("group_sizes", "p_values", "figure", "conclusion"),
    [
        ((20, 20), [0.001], "0.001", "is statistically significant at the 1% level."),
        ((20, 20), [0.0498], "0.0498", "The difference is statistically significant."),
        (
            (20, 20, 20),
            [0.03, 0.5, 0.5],
            "0.09",
            "not statistically significant after adjusting for 3 comparisons.",
        ),
        ((3, 3), [0.1], "0.1", "too small to tell: with 3 and 3 faces, p cannot be below 0.1."),
        ((4, 4, 4), [0.03, 0.5, 0.5], "0.09", "below 0.086 after adjusting for 3 comparisons."),
        ((1, 40), [1], "1", "the variation within one of them is unknown"),
    ],
)
def test_the_verdict_follows_the_p_value_and_the_sizes(group_sizes, p_values, figure, conclusion):
    comparison = make_comparison(group_sizes, p_values)
    texts = describe_test(comparison, comparison.differences[0], "colour")
    assert texts.figure == f"p = {figure}"
    assert conclusion in texts.sentence
    assert "15.1 levels" in texts.sizes
    assert "11.6" in texts.sizes
