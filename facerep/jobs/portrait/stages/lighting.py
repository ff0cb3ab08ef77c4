"""Estimate how a face's own skin tone and side light make it differ from the rest of the set.

Both are allowed for before a photo is judged, so that no skin tone is an outlier. They act as
gains, and so add to the logarithm of the colours. A *difference* here is a photo's log RGB minus
the set's, (H, W, 3). All arrays lie on the *coarse grid*, which has 30 pixels to the eye distance;
the *grid* has 60.

The model is ``difference = tone + side_slope * side``. The *tone* is one offset for each of R, G
and B, and *side* runs from -1 left of the face to 1 right of it. ``canvas.inner_face`` is a coarse
mask of the face from brows to chin. ``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever
is larger. `halve` takes an array from the grid to the coarse grid.
"""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import EPSILON, gray_to_rgb, smoothstep
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.grids import halve
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas

SAMPLE_STRIDE = 3  # coarse pixels between those from which the lighting is estimated
HUE_NOISE = 0.02  # log units; a hue this much over the median still counts as skin
MAX_TINT = 0.06  # log units that a tone may be from grey, or a blue mask would pass for skin
SKIN_REACH = 16  # grid pixels beside the face, over which its lighting fades out
TONE_WINDOW = 1.5  # coarse pixels; the sigma over which the local amount of the tone is averaged
MAX_TONE_AMOUNT = 1.3  # times the face's own tone, which any part of the photo may have


class FaceLighting(NamedTuple):
    """A face's difference from the set, modelled as ``tone + side_slope * side``."""

    tone: Pixels
    """The offset of log R, G and B."""
    side_slope: float
    """The change of log brightness as ``side`` goes from 0 in the middle to 1 on the right."""


def lighting_field(difference: Pixels, weight: Pixels, canvas: Canvas) -> Pixels:
    """Return the part of a photo's ``difference`` that is due to its skin tone and side light.

    It fades out beside the face. ``weight`` tells how much the photo counts at each pixel.
    """
    lighting = _estimate_lighting(difference, weight, canvas)
    side_light = lighting.side_slope * _side_coordinate(canvas)  # (H, W), alike for R, G and B
    skin_mask = _skin_region(canvas)
    return np.dstack([skin_mask * (channel_tone + side_light) for channel_tone in lighting.tone])


def remove_lighting(difference: Pixels, weight: Pixels, canvas: Canvas) -> Pixels:
    """Return a photo's ``difference`` from the set, less its side light and its skin tone.

    The tone is measured on skin, and eyes or hair may have none of it. So the multiple of the tone
    that is subtracted is fitted by least squares around each pixel, from 0 to `MAX_TONE_AMOUNT`.
    ``weight`` tells how much the photo counts at each pixel.
    """
    tone, side_slope = _estimate_lighting(difference, weight, canvas)
    difference = difference - gray_to_rgb(side_slope * _side_coordinate(canvas))
    # The best amount at a pixel is (difference . tone) / (tone . tone).
    projection_onto_tone = tone[None] / (tone @ tone + EPSILON)  # a 1x3 matrix
    amount = cv2.transform(difference, projection_onto_tone)
    amount = gaussian_blur(amount, TONE_WINDOW).clip(0, MAX_TONE_AMOUNT)
    explained = cv2.merge([amount * channel_tone for channel_tone in tone])
    return np.asarray(difference - explained)


def _estimate_lighting(difference: Pixels, weight: Pixels, canvas: Canvas) -> FaceLighting:
    """Fit ``difference = tone + side_slope * side`` by medians over the visible inner face.

    A pixel is visible if its ``weight`` is over half of the greatest. A slope needs pixels on both
    sides of the face, and without them both the tone and the slope are 0.
    """
    sampled = np.s_[::SAMPLE_STRIDE, ::SAMPLE_STRIDE]
    is_visible = weight[sampled] > weight.max() / 2
    is_used = (canvas.inner_face[sampled] > 0.5) & is_visible
    colours = difference[sampled][is_used]  # (n, 3)
    sides = _side_coordinate(canvas)[sampled][is_used]  # (n,)
    shows_both_sides = sides.min(initial=0) < 0 < sides.max(initial=0)
    if not shows_both_sides:
        return FaceLighting(tone=np.zeros(3, np.float32), side_slope=0.0)

    side_slope = _side_slope(colours, sides)
    return FaceLighting(_skin_tone(colours, sides, side_slope), side_slope)


def _side_slope(colours: Pixels, sides: Pixels) -> float:
    """Return how much a photo's log brightness rises with ``side``, relative to the set's.

    ``colours`` is the (n, 3) difference in log RGB at n pixels of the face, and ``sides`` is their
    position, from -1 on the left to 1 on the right.
    """
    left_brightness = _upper_median(colours[sides < 0].mean(axis=1))
    right_brightness = _upper_median(colours[sides > 0].mean(axis=1))
    # The two brightnesses are taken to lie at -mean_side and +mean_side.
    mean_side = np.abs(sides).mean()
    return float((right_brightness - left_brightness) / 2 / mean_side)


def _skin_tone(colours: Pixels, sides: Pixels, side_slope: float) -> Pixels:
    """Return how a photo's skin differs from the set's, as an offset of log R, G and B.

    ``colours`` is the (n, 3) difference at n pixels of the face, and ``side_slope * sides`` is the
    part of it that is side light. The three offsets are kept within `MAX_TINT` of their mean.
    """
    # A difference that is the same in R, G and B changes no hue. The half of the pixels that come
    # nearest to that are the most likely to be skin.
    hue_differences = np.ptp(colours, axis=1)
    is_skin = hue_differences <= _upper_median(hue_differences) + HUE_NOISE
    evenly_lit = colours - side_slope * sides[:, None]
    tone = _upper_median(evenly_lit[is_skin])
    gray_tone = tone.mean()
    return np.asarray(tone.clip(gray_tone - MAX_TINT, gray_tone + MAX_TINT))


@lru_cache(maxsize=2)
def _skin_region(canvas: Canvas) -> Pixels:
    """Return a soft mask of where a face's lighting holds."""
    return halve(smoothstep(canvas.face_distance, SKIN_REACH, 0))


@lru_cache(maxsize=2)
def _side_coordinate(canvas: Canvas) -> Pixels:
    """Return a map that runs from -1 left of the face, through 0 in its middle, to 1 right."""
    x = halve(canvas.head_x)
    middle_x = np.float32(np.average(x, weights=canvas.inner_face))
    return np.asarray(np.tanh(x - middle_x))


def _upper_median(values: Pixels) -> Pixels:
    """Return the median along the first axis; of two middle values, the larger."""
    ordered = np.sort(values, axis=0)
    return np.asarray(ordered[len(values) // 2])
