"""Give a lead's hair and skin everyone's colours, while its cloth keeps its own.

A *lead* is the one photo that gives a sharp head its hair or clothes, and its *surfaces* are its
RGB image after a median filter. The *soft head* is the blend of all the photos. Arrays lie on the
*grid*, which has 60 pixels to the eye distance. ``lead_distance`` is the signed distance from the
lead's outline, in grid pixels and negative inside. A *log gain* is added to an image's logarithm.

A *coarse* mask has half the grid's resolution, and ``inner_face`` is one of the face.
`colour_similarity` is a soft mask of the grid pixels that are coloured like a coarse region, and
`log_chroma` is a log colour minus its brightness.
``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger.
``smooth_greater(x, limit)`` is a smooth ``x > limit``.
"""

import numpy as np

from facerep.imaging.arithmetic import gray_to_rgb, lerp, luma, smooth_greater, smoothstep
from facerep.imaging.filters import dilate, erode, gaussian_blur
from facerep.imaging.tone import apply_log_gain, log_chroma, to_log, transfer_colour
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.stages.leads.ornaments import LeadSurfaces
from facerep.jobs.portrait.stages.leads.segmentation import LeadRegions
from facerep.jobs.portrait.stages.leads.similarity import (
    SKIN_HUE_RANGE,
    colour_similarity,
    mean_colour,
)
from facerep.jobs.portrait.stages.leads.soft_head import SoftHead

OVERLAP_RAMP = (-1, -6)  # grid pixels of signed distance, over which the lead's surfaces fade in
HAIR_AND_SKIN_TOLERANCE = 2  # times the variation of skin; what is within guides the colours
OTHER_SURFACE_WEIGHT = 0.015  # how much anything else counts when colours are fitted

TONE_RANGE_RADIUS = 10  # grid pixels within which the soft head's darkest and lightest are found
TONE_RANGE_BLUR = 3  # grid pixels; the sigma that smooths those limits
TONE_RANGE_MARGIN = 0.35  # log units by which a lock of hair may exceed them


def recolour_lead(
    surfaces: LeadSurfaces, regions: LeadRegions, lead_distance: Pixels, head: SoftHead
) -> Pixels:
    """Return the smoothed lead photo, recoloured to suit ``head``, the blend of all the photos.

    Hair and skin take the blend's colours. Cloth, which the soft mask ``regions.cloth`` marks,
    keeps its own, less the colour cast of the photo's light. ``surfaces`` holds the photo after a
    narrow median filter (``image``) and after a wide one (``broad_image``).
    """
    hair_and_skin = _recolour_hair_and_skin(
        surfaces.image, regions.coarse_hair_sample, lead_distance, head
    )
    cast = _colour_cast(surfaces.broad_image, head.image, head.canvas.inner_face)
    cloth = _recolour_cloth(surfaces.image, surfaces.broad_image, cast)
    return lerp(hair_and_skin, cloth, regions.cloth)


def _recolour_hair_and_skin(
    image: Pixels, coarse_hair_sample: Pixels, lead_distance: Pixels, head: SoftHead
) -> Pixels:
    """Return one photo's light and shade in the colours of ``head``, the blend of all the photos.

    ``image`` is that photo after a median filter, and ``lead_distance`` is the signed distance
    from its outline. Outside that outline or the blend's, the result is the blend itself.
    ``coarse_hair_sample`` marks some hair, from which the colour of hair is taken.
    """
    inside_both = smoothstep(np.maximum(lead_distance, head.outline.distance), *OVERLAP_RAMP)
    hair = colour_similarity(head.image, coarse_hair_sample, HAIR_AND_SKIN_TOLERANCE)
    skin = colour_similarity(head.image, head.canvas.inner_face, HAIR_AND_SKIN_TOLERANCE)
    # `transfer_colour` fits smooth gains that take the photo to the blend's colours. The fit is
    # weighted towards the pixels where the blend shows hair or skin.
    fit_weight = inside_both * (np.maximum(hair, skin) + OTHER_SURFACE_WEIGHT)
    recoloured = transfer_colour(image, wanted=head.image, known=fit_weight)
    recoloured = _clip_to_local_tones(recoloured, head.image)
    return lerp(head.image, recoloured, inside_both)


def _clip_to_local_tones(image: Pixels, reference: Pixels) -> Pixels:
    """Return ``image`` with nothing much darker or lighter than ``reference`` is nearby."""
    reference_brightness = to_log(luma(reference))
    darkest = gaussian_blur(erode(reference_brightness, TONE_RANGE_RADIUS), TONE_RANGE_BLUR)
    lightest = gaussian_blur(dilate(reference_brightness, TONE_RANGE_RADIUS), TONE_RANGE_BLUR)
    brightness = to_log(luma(image))
    clipped = brightness.clip(darkest - TONE_RANGE_MARGIN, lightest + TONE_RANGE_MARGIN)
    return apply_log_gain(image, gray_to_rgb(clipped - brightness))


def _recolour_cloth(image: Pixels, broad_image: Pixels, cast: Pixels) -> Pixels:
    """Return the lead photo coloured as cloth: in its own colours, less the ``cast`` of its light.

    ``broad_image`` is the photo after a wide median filter. It has lost any small patterns, and
    gives the colours. ``image``, after a narrow one, gives the brightness. ``cast`` is a log gain
    for R, G and B.
    """
    brightness = to_log(luma(image))
    broad_brightness = to_log(luma(broad_image))
    shading = gray_to_rgb(brightness - broad_brightness)
    return apply_log_gain(broad_image, shading - cast)


def _colour_cast(image: Pixels, blend: Pixels, coarse_face_mask: Pixels) -> Pixels:
    """Return the colour of the light in a lead's ``image``, as a log gain for R, G and B.

    It is the mean difference in hue, within the face, between the lead and the ``blend`` of all the
    photos. A difference small enough to be the person's own complexion gives 0.
    """
    hue_difference = log_chroma(to_log(image) - to_log(blend))
    cast = mean_colour(hue_difference, coarse_face_mask)
    magnitude = np.sqrt(cast @ cast)
    exceeds_complexion = smooth_greater(magnitude, SKIN_HUE_RANGE)
    cast *= exceeds_complexion
    return cast
