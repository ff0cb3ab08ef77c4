"""Measure a gain between two faces, and apply it so that skin still looks like skin.

A *gain* is an addition to the logarithm of a colour, ``log(colour + LOG_OFFSET)``, where colours
are RGB from 0 to 1. Applied plainly, it changes a colour by

    (exp(gain) - 1) * (colour + LOG_OFFSET)

That suits darkening. But lightening in this way would burn out the gloss on the skin and lift its
black shadows. So a `SplitGain` keeps a gain's negative and positive parts apart, and treats them
differently. *Luma* is the brightness of a colour, a weighted mean of its channels.
"""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import gray_to_rgb, luma, multiply_channels
from facerep.imaging.tone import LOG_OFFSET
from facerep.io.images.pixels import Pixels

# Lightening falls to nothing at these two lumas, just beyond black and white.
_SHADOW_LUMA = -0.03
_HIGHLIGHT_LUMA = 1.1


class SplitGain(NamedTuple):
    """A gain whose darkening scales a pixel's light, and whose lightening adds a colour to it.

    Both have the effect of the plain gain on a pixel of the *base colour*.
    """

    darkening: Pixels
    """The relative change of each channel that gets darker: -0.2 for a loss of 20%."""
    lightening: Pixels
    """The colour that is added to a pixel of luma ``base_luma``."""
    base_luma: Pixels
    """The luma of the base colour."""

    @classmethod
    def from_log_gain(cls, gain: Pixels, base_colour: Pixels) -> "SplitGain":
        """Split ``gain``, (H, W, 3), into a relative darkening and an absolute lightening.

        The lightening is what the plain gain would add to ``base_colour``, the colour that the
        pixels are expected to have. That is an image of the same size, or of a single pixel.
        """
        relative_change = np.exp(gain) - 1
        return cls(
            darkening=np.minimum(relative_change, 0),
            lightening=np.maximum(relative_change, 0) * (base_colour + LOG_OFFSET),
            base_luma=luma(base_colour),
        )

    def change_to(self, picture: Pixels) -> Pixels:
        """Return what must be added to ``picture`` to apply the gain.

        ``darkening`` is a relative change, such as -0.2 for a loss of 20% of the light.
        ``lightening`` is a colour to add. A pixel whose luma is ``base_luma`` gets all of it, and
        darker and lighter pixels get less, so that shadows and gloss stay as they are.
        """
        # Against luma, the strength is a triangle: 0 near black, 1 at base_luma, 0 near white.
        picture_luma = luma(picture)
        rising_side = (picture_luma - _SHADOW_LUMA) / (self.base_luma - _SHADOW_LUMA)
        falling_side = (_HIGHLIGHT_LUMA - picture_luma) / (_HIGHLIGHT_LUMA - self.base_luma)
        strength = np.minimum(rising_side, falling_side)

        change_by_darkening = self.darkening * (picture + LOG_OFFSET)
        change_by_lightening = multiply_channels(self.lightening, strength)
        change: Pixels = change_by_darkening + change_by_lightening
        return change


def log_difference(log_target: Pixels, log_origin: Pixels, *, either_is_gray: bool) -> Pixels:
    """Return the gain that turns the origin's colours into the target's, as (H, W, 3).

    A grey picture's hue is unknown. So if either is grey, the gain changes only the luma.
    """
    difference: Pixels = log_target - log_origin
    if either_is_gray:
        return gray_to_rgb(luma(difference))
    return difference
