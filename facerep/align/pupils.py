"""webmorphR's scheme of 70 points, which is the centres of the eyes and then iBUG's 68."""

import numpy as np

from facerep.align.geometry import IBUG, Shape

_LIDS = np.array([[37, 38, 40, 41], [43, 44, 46, 47]])
# In eye distances: a pupil that someone has moved is still this near to the middle of its lids.
_IN_THE_EYE = 0.2

CURVES = (
    range(2, 19), range(19, 24), range(24, 29), (29, 30, 31, 32, 35), range(33, 38),
    range(38, 42), (41, 42, 43, 38), range(44, 48), (47, 48, 49, 44),
    range(50, 57), range(62, 67), (66, 67, 68, 69, 62), (*range(56, 62), 50),
)  # fmt: skip
"""The jaw, the brows, the nose, the lids and the lips, as WebMorph draws them."""


def with_pupils(shape: Shape) -> Shape:
    return np.append(shape[_LIDS].mean(axis=1), shape)


def without_pupils(shape: Shape) -> Shape:
    """iBUG's points, if this is webmorphR's scheme. Any other stays as it is."""
    if len(shape) != IBUG + 2:
        return shape
    eyes = np.ma.masked_invalid(shape[2:][_LIDS]).mean(axis=1)
    misses = abs(np.ma.masked_invalid(shape[:2]) - eyes) - _IN_THE_EYE * abs(eyes[1] - eyes[0])
    return shape if (misses > 0).filled(False).any() else shape[2:]
