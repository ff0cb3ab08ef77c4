"""Draw one lead, as a layer to be mixed into the soft head.

A *lead* is the one photo that gives a sharp head the detail of one *part*, its hair or its clothes.
The *soft head* is the blend of all the photos. The *frame* is the output picture, and the *grid*
shows the same view at 60 pixels to the eye distance. An outline is held as a signed distance on the
grid, negative inside the person. A photo's *matte* is the person's opacity, and its *coverage* is 1
within the photo's border.

Each part has a *zone*, a soft mask of where its lead may show. A photo's *flow* aligns it with the
others, and its *proxy* is a small copy from before that. ``canvas.face_distance`` is in grid pixels
outside the face. ``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger.
``smooth_greater(x, limit)`` is a smooth ``x > limit``.
"""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import smooth_greater, smoothstep
from facerep.imaging.filters import gaussian_blur, signed_distance
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.stages.leads.colour import recolour_lead
from facerep.jobs.portrait.stages.leads.ornaments import remove_ornaments
from facerep.jobs.portrait.stages.leads.segmentation import segment_lead
from facerep.jobs.portrait.stages.leads.soft_head import HAIR, LeadPart, SoftHead, smooth_lead_flow
from facerep.jobs.portrait.stages.leads.strands import (
    add_strands,
    extract_strands,
    texture_roughness,
)
from facerep.jobs.portrait.stages.leads.wisps import wisp_opacity
from facerep.jobs.portrait.stages.outline import HeadOutline
from facerep.jobs.portrait.stages.template import PlacedPhoto
from facerep.jobs.portrait.stages.warp import PhotoWarp, apply_flow

# A lead may stand out of the head's outline by one pixel for each this many from the face.
FACE_DISTANCE_PER_OVERHANG = 3
FADE_BLUR = 2  # grid pixels; the sigma that smooths the outline along which a lead fades out


class LeadLayer(NamedTuple):
    """What one lead contributes to the portrait, in the frame."""

    image: Pixels
    """RGB."""
    share: Pixels
    """How far ``image`` replaces the soft head, from 0 to 1."""
    opacity_change: Pixels
    """What the lead's own outline and loose hairs add to the person's opacity, or take from it."""


def draw_lead(head: SoftHead, part: LeadPart, photo: PlacedPhoto, warp: PhotoWarp) -> LeadLayer:
    """Return the layer with which one photo gives the portrait its hair or clothes (``part``).

    ``photo`` holds its flow and a small copy of it, and ``warp`` samples it at full resolution. The
    layer has the recoloured photo, the share by which that replaces the blend ``head`` at each
    pixel, and the change that the photo's outline makes to the person's opacity.
    """
    canvas = head.canvas
    flow = smooth_lead_flow(photo.flow, part, canvas)
    frame_image = warp.sample(warp.photo_map(flow))  # the aligned photo, as RGB

    grid_matte = apply_flow(photo.proxy.matte, flow)
    matte_distance = gaussian_blur(signed_distance(grid_matte > 0.5), sigma=1)
    opacity_change = _opacity_change(head, part, frame_image, matte_distance)

    # The lead ends at its person's outline or at the photo's border, whichever comes first.
    grid_coverage = resize(apply_flow(photo.proxy.coverage, flow), canvas.grid)
    lead_distance = np.maximum(matte_distance, signed_distance(grid_coverage > 0.5))
    gone_at, full_at = part.fade_ramp  # grid pixels outside that outline
    within_lead = smoothstep(gaussian_blur(lead_distance, FADE_BLUR), gone_at, full_at)
    return LeadLayer(
        image=_repaint_lead(frame_image, lead_distance, head),
        share=resize(head.zones[part] * within_lead, canvas.size),
        opacity_change=opacity_change,
    )


def _repaint_lead(image: Pixels, lead_distance: Pixels, head: SoftHead) -> Pixels:
    """Return a lead's ``image`` in the soft head's colours and without ornaments, in the frame.

    The image is split into smooth *surfaces* and fine *strands*. The surfaces are cleared of
    ornaments such as earrings and recoloured, and the strands are put back, except on bare skin.
    ``lead_distance`` is the signed distance from the lead's outline, on the grid.
    """
    grid_image = resize(image, head.canvas.grid)
    roughness = texture_roughness(grid_image)  # the local strength of fine lines
    surfaces = remove_ornaments(grid_image, lead_distance, head)
    # These are soft masks of the lead's hair, cloth and bare skin.
    regions = segment_lead(surfaces.image, roughness, lead_distance, head)
    recoloured = recolour_lead(surfaces, regions, lead_distance, head)
    strands = extract_strands(
        image,
        surfaces,
        head,
        roughness=roughness,
        bare_skin=regions.bare_skin,
        lead_distance=lead_distance,
    )
    return add_strands(recoloured, strands, head)


def _opacity_change(
    head: SoftHead, part: LeadPart, frame_image: Pixels, matte_distance: Pixels
) -> Pixels:
    """Return how the person's opacity changes when the outline follows a lead's, in the frame.

    ``frame_image`` is the lead photo, and ``matte_distance`` is the signed distance from its
    outline, on the grid. The change is confined to the zone of ``part``, the hair or the clothes.
    """
    canvas = head.canvas
    # Near the face, whatever sticks out of the blend's outline is an earring or a stray lock. So
    # the lead's outline is cut back to the blend's, grown by an overhang that is 0 at the face.
    max_overhang = canvas.face_distance / FACE_DISTANCE_PER_OVERHANG
    # The larger of two signed distances is that of the regions' intersection.
    wanted_distance = np.maximum(matte_distance, head.outline.distance - max_overhang)
    # The outline moves a few pixels that way. ``follows_lead`` masks where the two were close.
    outline, follows_lead = _pull_outline(head.outline, wanted_distance, part.outline_leeway)

    opacity = outline.opacity(canvas)
    if part == HAIR:
        # Loose hairs show beyond the outline, where that follows the lead's.
        wisps = wisp_opacity(frame_image, outline.distance, follows_lead, canvas)
        opacity = np.maximum(opacity, wisps)
    frame_zone = resize(head.zones[part], canvas.size)
    return np.asarray((opacity - head.outline.opacity(canvas)) * frame_zone)


def _pull_outline(
    outline: HeadOutline, wanted_distance: Pixels, leeway: float
) -> tuple[HeadOutline, Pixels]:
    """Move ``outline`` towards another, which is given by its signed distance.

    It moves by at most ``leeway / 2`` grid pixels. Return the moved outline, and a soft mask of
    where the two were within ``leeway`` of each other. There the outline's uncertainty is set to 0,
    which makes its edge crisp.
    """
    max_shift = leeway / 2
    gap = gaussian_blur(wanted_distance - outline.distance, sigma=max_shift)
    shift = max_shift * np.tanh(gap / max_shift)  # the gap, softly clipped
    within_leeway = 1 - smooth_greater(np.abs(gap), leeway)
    moved_outline = outline._replace(
        distance=outline.distance + shift,
        uncertainty=outline.uncertainty * (1 - within_leeway),
    )
    return moved_outline, within_leeway
