"""The blended head that leads are fitted to, and the zone where each lead may show.

A *lead* is the one photo that gives a sharp head the detail of one *part*: its hair or its clothes.
*Roughness* is the local strength of fine lines, in log brightness. A *flow* aligns a photo with the
others; it lies on the *coarse grid*, which has 30 pixels to the eye distance.

Other arrays lie on the *grid*, which has 60, unless they are said to be in the *frame*, the output
picture. ``head_y`` is in eye distances below the eyes. ``face_distance`` and the outline's distance
are in grid pixels, and are negative inside.

``inner_face`` is a coarse mask of the face, ``unpinned`` is 0 on the face and 1 well away from it,
and ``oval_radius`` is 1 on an oval's edge. ``ears`` and ``below_collar`` are soft masks.
`colour_similarity` masks the pixels that are coloured like a region, and a tolerance of 1 suits
skin. ``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger.
``smooth_greater(x, limit)`` is a smooth ``x > limit``.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import lerp, smooth_greater, smoothstep
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas, HeadOval
from facerep.jobs.portrait.pose import is_turned
from facerep.jobs.portrait.stages.leads.similarity import colour_similarity
from facerep.jobs.portrait.stages.outline import HeadOutline

ROUGHNESS_FLOOR = 0.015  # log units; that of bare skin, added to a roughness to keep it above 0
COLLAR_RAMP = (1, 1.35)  # eye distances below the eyes, over which hair gives way to clothes
SHINE_RAMP = (0, -0.5)  # eye distances below the eyes, over which hair begins to shine

EAR_OVAL = HeadOval(centre_y=0.4, radius_x=2, radius_y=1)  # holds both ears
MAX_EAR_WIDTH = 24  # grid pixels that an ear stands out from the face
EAR_EXTRA_TOLERANCE = 0.5  # ears may differ from the face's colour by this much more than skin

SURE_HAIR_DISTANCE = 16  # grid pixels from the face, from which even skin colour is hair
HAIR_ZONE_BLUR = 3  # grid pixels; the sigma of the hair zone's edge
EAR_ZONE_BLUR = 2  # grid pixels; the same around the ears
HAIRLINE_RAMP = (-3, 6)  # grid pixels from the face, over which the hair zone fades in
FOREHEAD_OVERLAP = 6  # grid pixels by which that ramp moves into the top of the forehead
CLOTHES_RAMP = (0, 8)  # grid pixels from the face, over which the clothes zone fades in


class LeadPart(NamedTuple):
    """A part of the head that has a lead, and how closely that lead is made to fit."""

    name: str
    flow_blur: float
    """Coarse pixels: the sigma that smooths the lead's flow, so that its lines do not bend."""
    outline_leeway: float
    """Grid pixels: the head's outline follows the lead's where they are nearer than this."""
    fade_ramp: tuple[float, float]
    """Grid pixels outside the lead's own outline: where its share is 0, and where it is full."""


HAIR = LeadPart("hair", flow_blur=4, outline_leeway=4, fade_ramp=(8, 2))
# A bend shows more in a seam than in hair, so the clothes' lead is fitted more loosely.
CLOTHES = LeadPart("clothes", flow_blur=8, outline_leeway=8, fade_ramp=(32, 4))


@dataclass(frozen=True, eq=False)
class SoftHead:
    """The blend of all the photos, before any lead is drawn in."""

    canvas: Canvas
    image: Pixels
    """RGB."""
    grain: Pixels
    """The texture of everyone's skin, as brightness to add, in the frame."""
    outline: HeadOutline
    median_roughness: Pixels
    """Of the photos, on the coarse grid."""

    @cached_property
    def usual_roughness(self) -> Pixels:
        """The photos' median roughness plus `ROUGHNESS_FLOOR`, on the grid."""
        return resize(self.median_roughness, self.canvas.grid) + ROUGHNESS_FLOOR

    @cached_property
    def shine(self) -> Pixels:
        """How much more contrast is natural: 1 below the eyes, and 2 on top, where hair shines."""
        return 1 + smoothstep(self.canvas.head_y, *SHINE_RAMP)

    @property
    def below_crown(self) -> Pixels:
        """A soft mask of where nothing shines: 1 below the eyes, and 0 on top of the head."""
        return 2 - self.shine

    @cached_property
    def below_collar(self) -> Pixels:
        """A soft mask of what is low enough to be clothes."""
        return smoothstep(self.canvas.head_y, *COLLAR_RAMP)

    @cached_property
    def ears(self) -> Pixels:
        """A soft mask of the band in which ears may show.

        If the head's outline is further from the face than an ear reaches, hair must be covering
        the ear, and the mask is 0. A turned head is that wide without any hair, so it is not
        tested.
        """
        at_ear_level = 1 - smooth_greater(self.canvas.oval_radius(EAR_OVAL), 1)
        if is_turned(self.canvas.shape):
            return at_ear_level
        # The distance from the face plus the depth inside the outline is the gap between the two.
        face_to_outline = self.canvas.face_distance - self.outline.distance
        covered_by_hair = smooth_greater(face_to_outline, MAX_EAR_WIDTH)
        return np.asarray(at_ear_level * (1 - covered_by_hair))

    @cached_property
    def zones(self) -> dict[LeadPart, Pixels]:
        """A soft mask of where each part's lead may show. Face, forehead and ears have no lead."""
        outside_face = smoothstep(self.canvas.face_distance, *CLOTHES_RAMP)
        return {HAIR: self._hair_zone(), CLOTHES: outside_face * self.below_collar}

    def _hair_zone(self) -> Pixels:
        """Return a soft mask of the hair that is above the collar and beyond the hairline.

        The mask is widened a little, except around the ears, where it is only softened.
        """
        hair = self._hair_by_colour()
        # A blurred mask is 0.5 on its old edge. Raising 0.5 to 1 moves the whole fade outside it.
        widened_hair = smoothstep(gaussian_blur(hair, HAIR_ZONE_BLUR), 0, 0.5)
        hair = lerp(widened_hair, gaussian_blur(hair, EAR_ZONE_BLUR), self.ears)
        hair *= self._beyond_hairline() * (1 - self.below_collar)
        return hair

    def _hair_by_colour(self) -> Pixels:
        """Return a soft mask of hair: what is not skin-coloured, or is far from the face."""
        canvas = self.canvas
        skin_tolerance = 1 + EAR_EXTRA_TOLERANCE * self.ears
        smooth_image = gaussian_blur(self.image, sigma=1)
        skin = colour_similarity(smooth_image, canvas.inner_face, skin_tolerance)
        # Fair hair has the colour of skin, but apart from the ears no skin lies far from the face.
        too_far_for_skin = smoothstep(canvas.face_distance, 0, SURE_HAIR_DISTANCE) * (1 - self.ears)
        return np.asarray(np.maximum(1 - skin, too_far_for_skin))

    def _beyond_hairline(self) -> Pixels:
        """Return a soft mask of what is outside the face, with the very top of the forehead."""
        height_above_eyes = np.clip(-self.canvas.head_y, 0, 1)  # in eye distances
        # Adding to the distance moves the hairline into the face, the more so the higher it is.
        hairline_distance = self.canvas.face_distance + FOREHEAD_OVERLAP * height_above_eyes
        return smoothstep(hairline_distance, *HAIRLINE_RAMP)


def smooth_lead_flow(flow: Pixels, part: LeadPart, canvas: Canvas) -> Pixels:
    """Return a lead's flow, smoothed away from the face so that strands and seams stay straight."""
    return lerp(flow, gaussian_blur(flow, part.flow_blur), canvas.unpinned)
