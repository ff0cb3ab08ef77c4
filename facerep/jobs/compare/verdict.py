"""Put the test of two groups into words, the same for the summary, the report and the app.

The verdict follows the p-value after Holm's adjustment for the number of pairs of groups. With only
two groups, that is the plain p-value.

A `GroupComparison` has a `GroupDifference` for each pair of groups, which has an `AdjustedTest` of
shape and one of colour. A test's ``distance`` is the RMS difference between the two means, and its
``chance_distance`` is the median of that over random permutations of the groups.
"""

from typing import Literal, NamedTuple

from facerep.jobs.compare.difference import AdjustedTest, GroupComparison, GroupDifference
from facerep.jobs.compare.permutation import holm_adjust, min_p_value

Aspect = Literal["shape", "colour"]
"""What a test compares. Each is the name of a field of `GroupDifference`."""

_SIGNIFICANCE_LEVEL = 0.05
_STRICT_SIGNIFICANCE_LEVEL = 0.01  # the conclusion also says if a p-value is below this
_MIN_P_DIGITS = 2  # significant digits with which a p-value is shown
_MAX_P_DIGITS = 17  # enough to show any float exactly


class DifferenceVerdict(NamedTuple):
    """The three texts that describe one test."""

    figure: str
    """The adjusted p-value, such as "p = 0.012"."""
    sizes: str
    """How far apart the means are, and how far apart chance would put them."""
    sentence: str
    """The conclusion."""


def describe_test(
    comparison: GroupComparison, difference: GroupDifference, aspect: Aspect
) -> DifferenceVerdict:
    """Describe the test of shape or colour for ``difference``, one pair of ``comparison``."""
    test: AdjustedTest = getattr(difference, aspect)
    pair_count = len(comparison.differences)
    too_small = _explain_if_too_small(comparison, difference, aspect)
    return DifferenceVerdict(
        figure=f"p = {_format_p_value(test.p_adjusted)}",
        sizes=_describe_effect_size(test, aspect, pair_count),
        sentence=too_small or _state_significance(test.p_adjusted, pair_count),
    )


def _describe_effect_size(test: AdjustedTest, aspect: Aspect, pair_count: int) -> str:
    """Return sentences on how far apart the means are, and on the unadjusted p-value."""
    if aspect == "shape":
        observed = f"{test.distance:.1%} of the distance between the eyes"
        by_chance = f"{test.chance_distance:.1%}"
    else:
        observed = f"{test.distance:.1f} levels out of 255"
        by_chance = f"{test.chance_distance:.1f}"
    text = (
        f"The two means differ by {observed} (RMS). "
        f"Random groups of the same sizes typically differ by {by_chance}."
    )

    # The test gives more weight to directions in which faces vary little, while the distance treats
    # all alike. So even a distance below chance can be significant.
    if test.p_adjusted < _SIGNIFICANCE_LEVEL and test.distance <= test.chance_distance:
        text += " The difference is small, but lies in features that otherwise vary little."
    if pair_count > 1:
        unadjusted = _format_p_value(test.p_value)
        text += f" Before adjusting for {pair_count} comparisons, p = {unadjusted}."
    return text


def _explain_if_too_small(
    comparison: GroupComparison, difference: GroupDifference, aspect: Aspect
) -> str | None:
    """Return why groups of these sizes could never differ significantly, or None if they could."""
    first_size, second_size = (comparison.sizes[label] for label in difference.groups)
    opening = f"These groups are too small to tell: with {first_size} and {second_size} faces"
    if min(first_size, second_size) < 2:
        return f"{opening}, the variation within one of them is unknown."

    lowest_p = min_p_value((first_size, second_size))
    if lowest_p >= _SIGNIFICANCE_LEVEL:
        return f"{opening}, p cannot be below {_format_p_value(lowest_p)}."

    # Would even the lowest p survive the adjustment, given the p-values of the other pairs?
    other_pairs = [other for other in comparison.differences if other is not difference]
    other_p_values = [getattr(other, aspect).p_value for other in other_pairs]
    lowest_adjusted_p = holm_adjust([lowest_p, *other_p_values])[0]
    if lowest_adjusted_p >= _SIGNIFICANCE_LEVEL:
        adjustment = _adjustment_clause(len(comparison.differences))
        return f"{opening}, p cannot be below {_format_p_value(lowest_adjusted_p)}{adjustment}."
    return None


def _state_significance(p_adjusted: float, pair_count: int) -> str:
    """Return a sentence that says whether the difference is significant."""
    adjustment = _adjustment_clause(pair_count)
    if p_adjusted < _STRICT_SIGNIFICANCE_LEVEL:
        level = f"{_STRICT_SIGNIFICANCE_LEVEL:.0%}"
        return f"The difference is statistically significant at the {level} level{adjustment}."
    if p_adjusted < _SIGNIFICANCE_LEVEL:
        return f"The difference is statistically significant{adjustment}."
    return f"The difference is not statistically significant{adjustment}."


def _adjustment_clause(pair_count: int) -> str:
    """Return the end of a sentence that mentions the adjustment; nothing for a single pair."""
    return f" after adjusting for {pair_count} comparisons" if pair_count > 1 else ""


def _format_p_value(p_value: float) -> str:
    """Return ``p_value`` with two digits, or more if rounding would change its significance."""
    is_significant = p_value < _SIGNIFICANCE_LEVEL
    for digits in range(_MIN_P_DIGITS, _MAX_P_DIGITS + 1):
        text = f"{p_value:.{digits}g}"
        looks_significant = float(text) < _SIGNIFICANCE_LEVEL
        if looks_significant == is_significant:
            break
    return text
