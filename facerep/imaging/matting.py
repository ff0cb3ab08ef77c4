"""Alpha matting: refine the edge of a coarse mask, using the colours of the picture.

A pixel on the edge mixes the *foreground* colour (inside the mask) with the *background* colour.
Its *coverage* is the foreground's part of that mix, from 0 to 1. Both colours are estimated from
nearby pixels. The coverage is then the projection of the pixel's colour onto the line between them,
which is a linear function of that colour: ``dot(slope, colour) + offset``. An `EdgeMatte` holds
that slope and offset for each pixel, and the ratio of the background's brightness to the
foreground's.
"""

from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import luma, multiply_channels, smoothstep
from facerep.imaging.filters import gaussian_blur, local_mean
from facerep.imaging.tone import to_log
from facerep.io.images.pixels import Pixels

_BAND_RADIUS = 2  # pixels to each side of the mask's edge, within which colours decide the coverage
_BAND_SIGMA = _BAND_RADIUS / 3  # pixels; softens the outline of that band
_EDGE_STEP_RANGE = (0.3, 0.8)  # a step in the mask begins to count, and counts fully, as an edge
_MASK_SIGMA = 0.75 * _BAND_RADIUS  # pixels; blurs the mask to show which pixels may be mixed
_PURITY_EXPONENT = 6  # on the blurred mask; keeps mixed pixels out of each side's colour
_COLOUR_SIGMA = 1.5 * _BAND_RADIUS  # pixels; the window in which each side's colour is averaged
_COLOUR_DAMPING = 1e-12  # guards that average against a total weight of 0
_DISTINCT_CONTRAST = 0.24  # RGB distance between the two sides, from which colours alone decide
_SLOPE_DAMPING = 1e-6  # squared RGB distance; guards the slope against sides of equal colour
_CHANNEL_SUM = np.ones((1, 3), np.float32)  # the matrix that adds up three channels


class EdgeMatte(NamedTuple):
    """A linear model of each pixel's coverage: ``dot(slope, colour) + offset``.

    The fields are smooth, so they may be enlarged and applied to a finer copy of the picture.
    """

    slope: Pixels
    """(H, W, 3). It is 0 away from the edge, where colours are not consulted."""
    offset: Pixels
    """(H, W). Away from the edge it is the mask itself."""
    background_ratio: Pixels
    """(H, W). The brightness of the background, divided by that of the foreground."""

    @classmethod
    def from_region(cls, colours: Pixels, region: Pixels) -> "EdgeMatte":
        """Return the matte that refines a coarse (H, W) mask ``region``, which runs from 0 to 1.

        ``colours`` is the (H, W, 3) RGB picture.
        """
        foreground, background = _side_colours(colours, region)
        contrast = foreground - background
        squared_contrast = _dot(contrast, contrast)

        # The colours are trusted near the edge, if its two sides differ. Elsewhere the mask is.
        distinctness = smoothstep(squared_contrast, 0, _DISTINCT_CONTRAST**2)
        trust = _edge_band(region) * distinctness

        # The coverage of a pixel is
        #     (1 - trust) * region + trust * dot(colour - background, contrast) / |contrast|^2,
        # which is rearranged here as dot(slope, colour) + offset.
        slope = multiply_channels(contrast, trust / (squared_contrast + _SLOPE_DAMPING))
        offset = (1 - trust) * region - _dot(slope, background)

        # This is (background brightness / foreground brightness) ** trust: 1 away from the edge.
        log_background = to_log(luma(background))
        log_foreground = to_log(luma(foreground))
        background_ratio = np.exp(trust * (log_background - log_foreground))
        return cls(slope, offset, background_ratio)

    def light_fraction(self, colours: Pixels) -> Pixels:
        """Return the fraction of each pixel's light that comes from the foreground, as (H, W).

        Each side gives light in proportion to its coverage times its brightness. ``colours`` is the
        (H, W, 3) RGB picture, and must have the size of this matte.
        """
        coverage = (_dot(self.slope, colours) + self.offset).clip(0, 1)
        # In units of the foreground's brightness, the foreground's light is just its coverage.
        background_light = (1 - coverage) * self.background_ratio
        fraction: Pixels = coverage / (coverage + background_light)
        return fraction


def _side_colours(colours: Pixels, region: Pixels) -> tuple[Pixels, Pixels]:
    """Return the mean colour of the foreground, and of the background, near each pixel."""
    # The blurred mask is 1 only well inside the region. A high power of it gives almost no weight
    # to the pixels near the edge, whose colours are mixed.
    inside = gaussian_blur(region, _MASK_SIGMA)
    outside = (1 - inside).clip(min=0)  # Rounding can take the blurred mask just over 1.
    foreground = local_mean(
        colours, weight=inside**_PURITY_EXPONENT, sigma=_COLOUR_SIGMA, damping=_COLOUR_DAMPING
    )
    background = local_mean(
        colours, weight=outside**_PURITY_EXPONENT, sigma=_COLOUR_SIGMA, damping=_COLOUR_DAMPING
    )
    return foreground, background


def _edge_band(region: Pixels) -> Pixels:
    """Return a soft mask that is 1 along the sharp edges of ``region``, and 0 elsewhere."""
    side = 2 * _BAND_RADIUS + 1
    square = np.ones((side, side), np.uint8)
    step_height = cv2.morphologyEx(region, cv2.MORPH_GRADIENT, square)
    band = smoothstep(step_height, *_EDGE_STEP_RANGE)
    return gaussian_blur(band, _BAND_SIGMA)


def _dot(first: Pixels, second: Pixels) -> Pixels:
    """Return the dot product of two (H, W, 3) images at each pixel."""
    return cv2.transform(first * second, _CHANNEL_SUM)
