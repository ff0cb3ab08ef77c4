"""Draw the edge of a coarse region as finely as the picture has it."""

from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import luma, multiply_channels, smoothstep
from facerep.imaging.filters import gaussian_blur, local_mean
from facerep.imaging.tone import to_log
from facerep.io.images.pixels import Pixels

_BAND = 2  # cells, to each side of the edge, in which the colours decide
_DISTINCT = 0.24  # a difference of colour from which they decide alone
_PURITY = 6  # the power that keeps mixed cells out of each side's colour
_SUM = np.ones((1, 3), np.float32)


class EdgeMatte(NamedTuple):
    """Smooth fields, which may be enlarged. At an edge, a pixel mixes the colours on its sides."""

    slope: Pixels
    offset: Pixels
    """A pixel's coverage is its colour times the slope, plus the offset."""
    behind: Pixels
    """How bright the other side is, against the region."""

    @classmethod
    def of(cls, colours: Pixels, region: Pixels) -> "EdgeMatte":
        near = gaussian_blur(region, 0.75 * _BAND)
        front, back = (
            local_mean(colours, side**_PURITY, 1.5 * _BAND, 1e-12)
            for side in (near, (1 - near).clip(0))
        )
        apart = front - back
        square = _dot(apart, apart)
        step = cv2.morphologyEx(region, cv2.MORPH_GRADIENT, np.ones((2 * _BAND + 1,) * 2, np.uint8))
        say = gaussian_blur(smoothstep(step, 0.3, 0.8), _BAND / 3) * smoothstep(
            square, 0, _DISTINCT**2
        )
        slope = multiply_channels(apart, say / (square + 1e-6))
        behind = np.exp(say * (to_log(luma(back)) - to_log(luma(front))))
        return cls(slope, (1 - say) * region - _dot(slope, back), behind)

    def light(self, colours: Pixels) -> Pixels:
        """The part of each pixel's light that comes from the region."""
        covered = (_dot(self.slope, colours) + self.offset).clip(0, 1)
        share: Pixels = covered / (covered + (1 - covered) * self.behind)
        return share


def _dot(first: Pixels, second: Pixels) -> Pixels:
    return cv2.transform(first * second, _SUM)
