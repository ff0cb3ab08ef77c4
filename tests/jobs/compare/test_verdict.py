"""The words in which a test of two groups is reported."""

from itertools import combinations

import pytest

from facerep.jobs.compare.difference import AdjustedTest, Comparison, GroupDifference
from facerep.jobs.compare.permutation import holm_adjust
from facerep.jobs.compare.verdict import verdict


def make_comparison(group_sizes, p_values):
    """Return a comparison of the groups a, b and perhaps c, with one p-value for each pair."""
    sizes = dict(zip("abc", group_sizes, strict=False))
    pairs = combinations(sizes, 2)
    differences = []
    for pair, p_value, p_adjusted in zip(pairs, p_values, holm_adjust(p_values), strict=True):
        test = AdjustedTest(15.1, p_value, p_adjusted, chance_distance=11.6)
        differences.append(GroupDifference(pair, shape=test, colour=test))
    return Comparison(differences, sizes, {}, None)


@pytest.mark.parametrize(
    ("group_sizes", "p_values", "figure", "conclusion"),
    [
        ((20, 20), [0.001], "0.001", "a very poor explanation."),
        ((20, 20), [0.0498], "0.0498", "a poor explanation."),
        ((20, 20, 20), [0.03, 0.5, 0.5], "0.09", "could well explain that, allowing for 3 pairs"),
        ((3, 3), [0.1], "0.1", "too small to tell: 3 against 3 cannot give p under 0.1."),
        ((4, 4, 4), [0.03, 0.5, 0.5], "0.09", "cannot give p under 0.086, allowing for 3 pairs"),
        ((1, 40), [1], "1", "one photo does not show"),
    ],
)
def test_the_verdict_follows_the_p_value_and_the_sizes(group_sizes, p_values, figure, conclusion):
    comparison = make_comparison(group_sizes, p_values)
    texts = verdict(comparison, comparison.differences[0], "colour")
    assert texts.figure == f"p = {figure}"
    assert conclusion in texts.sentence
    assert "15.1 levels" in texts.sizes
    assert "11.6" in texts.sizes
