"""Find the pixels that are coloured like a region of skin or hair, in light or in shade.

Images lie on the *grid*, which has 60 pixels to the eye distance. A region is a mask on the *coarse
grid*, which has 30.

`halve` takes an image to the coarse grid, and `log_chroma` is a log colour minus its brightness.
``smooth_greater(x, limit)`` is a smooth ``x > limit``.
"""

import cv2
import numpy as np

from facerep.imaging.arithmetic import luma, masked_mean, smooth_greater
from facerep.imaging.grids import halve
from facerep.imaging.tone import colour_magnitude, log_chroma, to_log
from facerep.io.images.pixels import Pixels

SKIN_SHADE_RANGE = 0.6  # log units by which skin in shade is darker than its mean
SKIN_HUE_RANGE = 0.075  # log units by which the hue of skin varies
HIGHLIGHT_PENALTY = 2  # being lighter than the mean counts this many times as much as being darker


def mean_colour(image: Pixels, coarse_region: Pixels) -> Pixels:
    """Return the mean of each channel of a grid ``image`` within ``coarse_region``."""
    channels = cv2.split(halve(image))
    return np.array([masked_mean(channel, coarse_region) for channel in channels], np.float32)


def colour_similarity(image: Pixels, coarse_region: Pixels, tolerance: Pixels | float) -> Pixels:
    """Return a soft mask of the pixels whose colour is like the mean colour in ``coarse_region``.

    The differences in brightness and in hue are each divided by the range that skin has, and form
    one distance. The mask is 1 where that is well below ``tolerance``, and 0 well above. So a
    tolerance of 1 suits skin. It may be given for each pixel.
    """
    log_colour = to_log(image)
    difference = log_colour - mean_colour(log_colour, coarse_region)
    lighter_by = luma(difference)
    # This is the absolute difference in brightness, with a penalty on the lighter side.
    shade_distance = np.maximum(HIGHLIGHT_PENALTY * lighter_by, -lighter_by) / SKIN_SHADE_RANGE
    hue_distance = colour_magnitude(log_chroma(difference)) / SKIN_HUE_RANGE
    distance = np.hypot(shade_distance, hue_distance) / tolerance
    return 1 - smooth_greater(distance, 1)
