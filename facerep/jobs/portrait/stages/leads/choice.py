"""Choose the leads: the photo that is most typical of the hair, and the one most so of the clothes.

Each photo is compared with the *soft head*, the blend of all the photos, within the *zone* where a
lead would show. A photo's *flow* is how far each pixel was moved to align it, its *inlier weight*
is 0 where it differs from most others, and its *roughness* is the local strength of fine lines.
Arrays lie on the *coarse grid*, which has 30 pixels to the eye distance, unless their names say
that they lie on the *grid*, which has 60.

The *reference* is what a perfect lead would look like: the soft head's log colour, its *silhouette*
(1 inside its outline), and the photos' median roughness. A photo's *matte* is the person's opacity,
and its *coverage* is 0 beyond its border. `halve` brings an array to the coarse grid.
``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger.
"""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import luma, masked_mean, smoothstep
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.grids import halve
from facerep.imaging.tone import to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.leads.soft_head import (
    HAIR,
    ROUGHNESS_FLOOR,
    LeadPart,
    SoftHead,
    smooth_lead_flow,
)
from facerep.jobs.portrait.stages.template import PlacedPhoto
from facerep.jobs.portrait.stages.warp import PhotoProxy, apply_flow
from facerep.support.threads import MapFunction

# The tuned weights of the terms of `lead_cost`.
TONE_WEIGHT = 3  # for each squared log unit
TEXTURE_WEIGHT = 0.25  # for each squared log unit
DROPOUT_WEIGHT = 0.2  # for a pixel that has dropped out of the blend
FLOW_WEIGHT = 0.003  # for each squared coarse pixel
OUTLINE_WEIGHT = 1  # for a pixel on the wrong side of the outline

BROAD_TONE_BLUR = 3  # coarse pixels; differences in tone wider than this sigma are broad
SILHOUETTE_BLUR = 2  # coarse pixels; the sigma with which the zones end at the outline
BROAD_TONE_DISCOUNT = 0.5  # the fraction of a broad difference in tone that is forgiven
MIN_ZONE_PEAK = 0.5  # a zone's soft mask that nowhere exceeds this lies outside the picture


class LeadReference(NamedTuple):
    """What a perfect lead would look like."""

    canvas: Canvas
    silhouette: Pixels
    """1 inside the soft head's outline, and 0 outside."""
    log_colour: Pixels
    """Of the soft head."""
    roughness: Pixels
    """The photos' median, plus `ROUGHNESS_FLOOR`."""


def choose_leads(
    head: SoftHead,
    photos: Sequence[PlacedPhoto],
    weights: Sequence[float],
    parallel_map: MapFunction,
) -> dict[LeadPart, int]:
    """Return the index of the best photo for the hair, and of the best for the clothes.

    A part that lies outside the picture gets no entry. The best photo has the least mean
    `lead_cost` over the part's zone. Costs are divided by the photos' ``weights``, so a photo that
    counts less is less likely to be chosen.
    """
    grid_image = head.image
    grid_silhouette = smoothstep(head.outline.distance, 1, -1)  # The distance is negative inside.
    reference = LeadReference(
        canvas=head.canvas,
        silhouette=halve(grid_silhouette),
        log_colour=to_log(halve(grid_image)),
        roughness=head.median_roughness + ROUGHNESS_FLOOR,
    )
    on_person = gaussian_blur(reference.silhouette, SILHOUETTE_BLUR)
    zones = {part: halve(grid_zone) * on_person for part, grid_zone in head.zones.items()}

    def mean_cost_by_part(photo: PlacedPhoto) -> dict[LeadPart, float]:
        cost = lead_cost(photo, reference)
        return {part: masked_mean(cost, zone) for part, zone in zones.items()}

    photo_costs = list(parallel_map(mean_cost_by_part, photos))
    leads = {}
    for part, zone in zones.items():
        is_in_frame = zone.max() > MIN_ZONE_PEAK
        if is_in_frame:
            costs = np.array([cost_by_part[part] for cost_by_part in photo_costs])
            leads[part] = int(np.argmin(costs / weights))
    return leads


def lead_cost(photo: PlacedPhoto, reference: LeadReference) -> Pixels:
    """Return how badly ``photo`` would serve as a lead, for each pixel.

    It is penalised for unusual brightness and roughness, for having been left out of the blend, for
    needing to be moved far, and for an outline unlike the reference's.
    """
    aligned = photo.appearance  # the photo's log colour, roughness and inlier weight after its flow
    return np.asarray(
        TONE_WEIGHT * _tone_error(aligned.log_colour, reference.log_colour, reference.silhouette)
        + TEXTURE_WEIGHT * _texture_error(aligned.roughness, reference.roughness)
        + DROPOUT_WEIGHT * (1 - aligned.inlier_weight)
        + FLOW_WEIGHT * _squared_length(photo.flow)
        + OUTLINE_WEIGHT * _outline_error(photo.proxy, photo.flow, reference)
    )


def _tone_error(log_colour: Pixels, wanted_log_colour: Pixels, silhouette: Pixels) -> Pixels:
    """Return the squared difference in log brightness, inside the silhouette.

    Broad differences are discounted, since the lead will be recoloured.
    """
    difference = gaussian_blur(luma(log_colour - wanted_log_colour), sigma=1)
    broad_difference = gaussian_blur(difference, BROAD_TONE_BLUR)
    return silhouette * (difference - BROAD_TONE_DISCOUNT * broad_difference) ** 2


def _texture_error(roughness: Pixels, usual_roughness: Pixels) -> Pixels:
    """Return the squared log ratio of the photo's roughness to the usual roughness."""
    # The floor keeps the ratio steady on smooth surfaces. The usual roughness includes it too.
    ratio = (roughness + ROUGHNESS_FLOOR) / usual_roughness
    return np.asarray(np.log(ratio) ** 2)


def _squared_length(flow: Pixels) -> Pixels:
    flow_x, flow_y = cv2.split(flow)
    return np.asarray(np.hypot(flow_x, flow_y) ** 2)


def _outline_error(unaligned: PhotoProxy, flow: Pixels, reference: LeadReference) -> Pixels:
    """Return 1 where only one of the photo and the reference shows a person, and 0 elsewhere.

    ``unaligned`` is a small copy of the photo that has yet to be moved by its ``flow``.
    """
    # A lead is aligned by a smoothed flow. This cost is shared by the hair and the clothes, and
    # uses the hair's smoothing for both.
    flow = smooth_lead_flow(flow, HAIR, reference.canvas)
    grid_matte = unaligned.matte
    matte = apply_flow(halve(grid_matte), flow)
    visible_person = matte * apply_flow(unaligned.coverage, flow)
    return np.asarray(np.abs(visible_person - reference.silhouette))
