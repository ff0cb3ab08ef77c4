"""What a test of a difference shows, in words: the same for the summary, the page and the app."""

from typing import Literal, NamedTuple

from facerep.jobs.compare.difference import Comparison, Difference
from facerep.jobs.compare.permutation import holm, least_p

_LEVEL, _STRICT_LEVEL = 0.05, 0.01


class Verdict(NamedTuple):
    figure: str
    """Such as "p = 0.012"."""
    sizes: str
    """A sentence on how far apart the means are, and how far chance puts them."""
    sentence: str
    """What follows."""


def verdict(
    comparison: Comparison, difference: Difference, kind: Literal["shape", "colour"]
) -> Verdict:
    """The verdict goes by the adjusted p, which for two groups is the plain one."""
    test, pairs = getattr(difference, kind), len(comparison.differences)
    if kind == "shape":
        found = f"{test.distance:.1%} of the distance between the eyes"
        chance = f"{test.chance_distance:.1%}"
    else:
        found, chance = f"{test.distance:.1f} levels of 255", f"{test.chance_distance:.1f}"
    sizes = f"The two means differ by {found} (RMS); groups drawn by lot differ by {chance}."

    first, second = (comparison.sizes[label] for label in difference.groups)
    least = least_p((first, second))
    others = [getattr(d, kind).p_value for d in comparison.differences if d is not difference]
    allowing = f", allowing for {pairs} pairs" if pairs > 1 else ""
    too_small = f"These groups are too small to tell: {first} against {second}"
    if min(first, second) < 2:
        sentence = f"{too_small}, and one photo does not show how its group varies."
    elif least >= _LEVEL:
        sentence = f"{too_small} cannot give p under {_rounded(least)}."
    elif (adjusted := holm([least, *others])[0]) >= _LEVEL:
        sentence = f"{too_small} cannot give p under {_rounded(adjusted)}{allowing}."
    elif test.p_adjusted < _LEVEL:
        degree = "very poor" if test.p_adjusted < _STRICT_LEVEL else "poor"
        sentence = f"Chance is a {degree} explanation{allowing}."
    else:
        sentence = f"Chance could well explain that{allowing}."
    if test.p_adjusted < _LEVEL and test.distance <= test.chance_distance:
        sizes += " The difference is small, but of a kind in which faces otherwise vary little."
    figure = f"p = {_rounded(test.p_adjusted)}"
    if pairs > 1:
        sizes += f" Before the adjustment for {pairs} pairs, p is {_rounded(test.p_value)}."
    return Verdict(figure, sizes, sentence)


def _rounded(p: float) -> str:
    """Two digits, or as many as keep it on its side of the level."""
    forms = (f"{p:.{digits}g}" for digits in range(2, 18))
    return next(form for form in forms if (float(form) < _LEVEL) == (p < _LEVEL))
