"""Reduce a lead to its smooth surfaces, without the things that would identify its owner.

A *lead* is the one photo that gives a sharp head its hair or clothes. Its *surfaces* are what a
median filter leaves of it: regions and their edges, without strands, moles or chains. An *ornament*
is something larger, such as an earring, that stands out far more than is usual in its place.
Arrays lie on the *grid*, which has 60 pixels to the eye distance.

``head`` is the blend of all the photos. ``head.usual_roughness`` is their median strength of fine
lines, and ``head.shine`` rises from 1 to 2 on top of the head. `log_chroma` is a log colour minus
its brightness. ``smooth_greater(x, limit)`` is a smooth ``x > limit``.
"""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import lerp, luma, smooth_greater
from facerep.imaging.filters import dilate, gaussian_blur, inpaint, median_filter
from facerep.imaging.tone import colour_magnitude, log_chroma, to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.stages.leads.soft_head import SoftHead
from facerep.jobs.portrait.stages.outline import pure_person

MOLE_RADIUS = 3  # grid pixels; a median filter of this radius removes moles and chains
JEWELLERY_RADIUS = 10  # grid pixels; a median filter of this radius removes earrings
HUE_CONTRAST_WEIGHT = 2  # how much a contrast of hue counts, against one of brightness
NEIGHBOURHOOD_RADIUS = 10  # grid pixels within which the lead's usual contrast is taken
CONTRAST_FLOOR = 0.015  # log units added to the usual contrast, so that grain is no ornament
ORNAMENT_CONTRAST_RATIO = 3  # an ornament has this many times the usual contrast
ORNAMENT_MARGIN = 3  # grid pixels that are removed around an ornament


class LeadSurfaces(NamedTuple):
    """A lead without its fine detail."""

    image: Pixels
    """RGB: the surfaces, with the ornaments painted over."""
    broad_image: Pixels
    """RGB: what a much wider median filter leaves."""
    ornaments: Pixels
    """A soft mask of where the ornaments were."""


def remove_ornaments(image: Pixels, lead_distance: Pixels, head: SoftHead) -> LeadSurfaces:
    """Return a lead's ``image`` smoothed by a median filter, with its ornaments painted over.

    The paint comes from ``broad_image``, a much wider median of the photo, which is returned too,
    with the mask of the ornaments. ``lead_distance`` is the signed distance from the lead's
    outline, negative inside.
    """
    # What is well inside the outline is kept, and its colours are spread over the backdrop, so that
    # no median mixes the backdrop in.
    well_inside = pure_person(lead_distance)
    person = inpaint(image, known=well_inside)
    broad_image = median_filter(person, JEWELLERY_RADIUS)
    ornaments = _find_ornaments(person, broad_image, head.usual_roughness, head.shine)
    surfaces = lerp(median_filter(person, MOLE_RADIUS), broad_image, ornaments)
    return LeadSurfaces(image=surfaces, broad_image=broad_image, ornaments=ornaments)


def _find_ornaments(
    image: Pixels, broad_image: Pixels, usual_roughness: Pixels, shine: Pixels
) -> Pixels:
    """Return a soft mask of where ``image`` stands out unusually from its median, ``broad_image``.

    What is usual is the greater of the lead's own contrast nearby and ``usual_roughness``, the
    photos' median contrast of fine lines. ``shine`` is 1 below the eyes and 2 on top of the head.
    """
    detail = to_log(image) - to_log(broad_image)
    # Hair may shine on top of the head, so brightness counts less there.
    brightness_contrast = np.abs(luma(detail)) / shine
    hue_contrast = colour_magnitude(log_chroma(detail))
    contrast = gaussian_blur(brightness_contrast + HUE_CONTRAST_WEIGHT * hue_contrast, sigma=1)

    nearby_contrast = median_filter(contrast, NEIGHBOURHOOD_RADIUS)
    usual_contrast = np.maximum(nearby_contrast, usual_roughness) + CONTRAST_FLOOR
    ornaments = smooth_greater(contrast / usual_contrast, ORNAMENT_CONTRAST_RATIO)
    return gaussian_blur(dilate(ornaments, ORNAMENT_MARGIN), sigma=1)
