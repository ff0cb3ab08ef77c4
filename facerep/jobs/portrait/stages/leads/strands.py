"""Put fine detail on a lead's smooth surfaces: its own strands and threads, and everyone's grain.

A *lead* is the one photo that gives a sharp head its hair or clothes. Its *surfaces* are its image
after a median filter, and its *strands* are the log brightness that this filter removed.
*Roughness* is the local strength of such detail. ``head.usual_roughness`` is the photos' median,
and ``head.shine`` rises from 1 to 2 on top of the head, where hair has more contrast.

The *frame* is the output picture. The *grid* shows the same view at 60 pixels to the eye distance,
and the *coarse grid* at 30.

*Grain* (``head.grain``) is the blended texture of everyone's skin, as brightness to add.
``surfaces.ornaments`` is a soft mask of earrings and the like. ``smoothstep(x, a, b)`` goes from 0
at a to 1 at b, whichever is larger.
"""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import gray_to_rgb, luma, smoothstep
from facerep.imaging.filters import gaussian_blur, median_filter
from facerep.imaging.grids import resize, size_of
from facerep.imaging.tone import apply_log_gain, to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.stages.inliers import measure_roughness
from facerep.jobs.portrait.stages.leads.ornaments import LeadSurfaces
from facerep.jobs.portrait.stages.leads.soft_head import SoftHead

ROUGHNESS_RADIUS = 6  # coarse pixels; a median of this radius keeps texture and drops single edges
ROUGHNESS_BLUR = 3  # grid pixels; the sigma that smooths the limits which roughness sets
MAX_ROUGHNESS_RATIO = 1.5  # a lead may be this many times as rough as the usual photo
MAX_HAIR_ROUGHNESS = 0.13  # log units; anything rougher is glitter, and not hair
MAX_STRAND_CONTRAST = 3  # times the local roughness; no single strand stands out more
OUTLINE_RAMP = (0, -2)  # grid pixels of signed distance, over which strands fade in


class LeadStrands(NamedTuple):
    """A lead's fine detail, and where everyone's grain takes its place."""

    log_gain: Pixels
    """In the frame: what the strands add to log brightness."""
    bare_skin: Pixels
    """On the grid: a soft mask."""


def texture_roughness(image: Pixels) -> Pixels:
    """Return the roughness of the textures in an image on the grid, ignoring isolated edges."""
    coarse_roughness = measure_roughness(image)
    without_edges = median_filter(coarse_roughness, ROUGHNESS_RADIUS)
    return resize(without_edges, size_of(image))


def extract_strands(
    image: Pixels,
    surfaces: LeadSurfaces,
    head: SoftHead,
    *,
    roughness: Pixels,
    bare_skin: Pixels,
    lead_distance: Pixels,
) -> LeadStrands:
    """Return the fine detail of a lead's ``image`` that may show in the portrait, as a log gain.

    The detail is the log brightness of ``image``, in the frame, minus that of its median-filtered
    ``surfaces``. It is removed on ``bare_skin``, on ornaments, and outside the lead's outline,
    where ``lead_distance`` is positive. It is weakened where the lead's ``roughness`` is well over
    the other photos'. The three keyword arrays lie on the grid.
    """
    frame_size = head.canvas.size
    inside_lead = smoothstep(lead_distance, *OUTLINE_RAMP)
    may_show = (1 - bare_skin) * (1 - surfaces.ornaments) * inside_lead
    excess = _excess_roughness(roughness, head.usual_roughness, head.shine)
    # A place that is k times too rough is divided by k^2, and so ends up smoother than allowed.
    kept_fraction = resize(may_show / excess**2, frame_size)

    # No single strand may stand out far more than the texture around it.
    local_roughness = np.maximum(head.usual_roughness, gaussian_blur(roughness, ROUGHNESS_BLUR))
    limit = resize(MAX_STRAND_CONTRAST * head.shine * local_roughness, frame_size)

    surface_brightness = to_log(luma(surfaces.image))
    brightness = to_log(luma(image))
    detail = brightness - resize(surface_brightness, frame_size)
    # The tanh leaves weak detail as it is, and clips strong detail softly at the limit.
    log_gain = kept_fraction * limit * np.tanh(detail / limit)
    return LeadStrands(log_gain=log_gain, bare_skin=bare_skin)


def add_strands(surfaces: Pixels, strands: LeadStrands, head: SoftHead) -> Pixels:
    """Return RGB ``surfaces`` enlarged to the frame, with strands, and with grain on the skin."""
    frame_size = head.canvas.size
    image = apply_log_gain(resize(surfaces, frame_size), gray_to_rgb(strands.log_gain))
    grain = resize(strands.bare_skin, frame_size) * head.grain
    return image + gray_to_rgb(grain)


def _excess_roughness(roughness: Pixels, usual_roughness: Pixels, shine: Pixels) -> Pixels:
    """Return how many times rougher than allowed a lead is at each pixel, or 1 if it is not."""
    allowed = np.minimum(usual_roughness * MAX_ROUGHNESS_RATIO, MAX_HAIR_ROUGHNESS)
    excess = gaussian_blur(roughness / shine / allowed, ROUGHNESS_BLUR)
    return excess.clip(min=1)
