"""Which images lie far from the rest."""

from collections.abc import Callable

import numpy as np

from facerep.engine.stack import Mask
from facerep.solvers.solution import Vector

OUTLIER = "outlier: much further from the typical image than the rest"

_MADS = 4
_NORMAL_MAD = 1.4826
_FEWEST, _SMALL = 5, 40
# RMS differences, as a share of white. Shots of one burst are closer than the first; 99.9% of the
# pairs of FEI portraits are closer than the second, and blank or noise frames are further.
_NEAR_DUPLICATES = 0.04
_OTHER_FACE = 0.28


def find_outliers(count: int, distances_among: Callable[[Mask], Vector]) -> Mask:
    """Apply the rule again and again to the images that are left, which stay the majority.

    ``distances_among(keep)`` gives the kept images' RMS distances to their centre.
    """
    keep = np.ones(count, dtype=bool)
    while keep.sum() >= _FEWEST:
        distances = distances_among(keep)
        far = distances > _limit(distances)
        if not far.any() or 2 * (keep.sum() - far.sum()) <= count:
            break
        keep[np.flatnonzero(keep)[far]] = False
    return ~keep


def _limit(distances: Vector) -> float:
    """The median plus 4 scaled MADs, with floors for sets whose MAD means nothing."""
    typical = _median(distances)
    spread = _NORMAL_MAD * _median(np.abs(distances - typical))
    limit = max(typical + _MADS * spread, 1.5 * typical)
    # A few faces, or the shots of one burst, do not show how much faces can differ.
    if len(distances) < _SMALL or typical < _NEAR_DUPLICATES:
        return max(limit, _OTHER_FACE)
    return limit


def _median(values: Vector) -> float:
    # numpy.median imports numpy.ma, which takes longer than the whole rule.
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2
