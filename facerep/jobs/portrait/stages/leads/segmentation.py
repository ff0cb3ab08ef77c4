"""Tell a lead's skin and hair from its cloth, by their colours and their places.

A *lead* is the one photo that gives a sharp head its hair or clothes, and its *surfaces* are its
RGB image after a median filter. The *soft head* is the blend of all the photos. *Roughness* is the
local strength of fine lines, in log brightness.

Arrays lie on the *grid*, which has 60 pixels to the eye distance; the *coarse grid* has 30.
``head_y`` is in eye distances below the eyes, and ``face_distance`` in grid pixels outside the
face. ``inner_face`` is a coarse mask of the face, and ``oval_radius`` is under 1 inside an oval.

``colour_similarity(image, region, tolerance)`` is a soft mask of the pixels that are coloured like
a coarse region. A tolerance of 1 accepts as much variation as the skin of a blend has. Soft masks
combine as in fuzzy logic: a product is "and", a maximum is "or", and 1 minus a mask is "not".
``smooth_greater(x, limit)`` is a smooth ``x > limit``. `halve` takes an array from the grid to the
coarse grid.
"""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import masked_mean, smooth_greater
from facerep.imaging.filters import dilate, erode
from facerep.imaging.grids import halve
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas, HeadOval
from facerep.jobs.portrait.stages.leads.similarity import colour_similarity
from facerep.jobs.portrait.stages.leads.soft_head import HAIR, SoftHead

SKIN_TOLERANCE = 1.5  # one photo's skin varies more than a blend's
LOOSE_SKIN_TOLERANCE = 3  # for a place where the soft head has skin
HAIR_TOLERANCE = 2  # hair varies more than skin

JAW_BAND_DISTANCE = 8  # grid pixels outside the face: the middle of a band beside the jaw
JAW_BAND_HALF_WIDTH = 3  # grid pixels
JAW_BAND_Y = 1  # eye distances below the eyes: the middle of that band
JAW_BAND_HALF_HEIGHT = 0.5  # eye distances
LONG_HAIR_FRACTION = 0.25  # hair that fills this much of the band is long

THROAT = HeadOval(centre_y=2, radius_x=0.4, radius_y=0.1)  # a patch of neck just below the chin
MAX_SKIN_ROUGHNESS = 0.05  # log units; what has the colour of skin and is rougher may be fair hair
MIN_FAIR_HAIR_DISTANCE = 16  # grid pixels from the face; nearer than this, it is skin all the same


class LeadRegions(NamedTuple):
    """Soft masks of what a lead shows."""

    coarse_hair_sample: Pixels
    """On the coarse grid: the region from which the colour of hair is taken."""
    cloth: Pixels
    bare_skin: Pixels


def segment_lead(
    surfaces: Pixels, roughness: Pixels, lead_distance: Pixels, head: SoftHead
) -> LeadRegions:
    """Return soft masks of where a lead's hair is sampled, of its cloth, and of its bare skin.

    Cloth is whatever lies below the collar and is neither skin nor long hair. ``surfaces`` is the
    median-filtered photo, and ``lead_distance`` is the signed distance from its outline, negative
    inside. ``head`` is the blend of all the photos.
    """
    is_person = lead_distance < 0
    # The colour of hair is sampled where the soft head has hair and the lead shows a person.
    coarse_hair_sample = halve(np.where(is_person, head.zones[HAIR], 0))
    skin = _find_face_coloured(surfaces, head.canvas.inner_face, head.shine)
    long_hair = _find_long_hair(surfaces, coarse_hair_sample, skin, is_person, head.canvas)

    neither = 1 - np.maximum(skin, long_hair)
    # The dilation counts the pixels along the edges of skin and hair as cloth.
    cloth = dilate(neither, radius=1) * head.below_collar
    bare_skin = _find_bare_skin(surfaces, roughness, skin, head)
    return LeadRegions(coarse_hair_sample=coarse_hair_sample, cloth=cloth, bare_skin=bare_skin)


def _find_face_coloured(surfaces: Pixels, inner_face: Pixels, shine: Pixels) -> Pixels:
    """Return a soft mask of what is coloured like the lead's own face."""
    # Shining hair can look like skin. The shine rises from 1 to 2 on top of the head, which makes
    # the test stricter there.
    tolerance = SKIN_TOLERANCE / np.sqrt(shine)
    return colour_similarity(surfaces, inner_face, tolerance)


def _find_long_hair(
    surfaces: Pixels, coarse_hair_sample: Pixels, skin: Pixels, is_person: Pixels, canvas: Canvas
) -> Pixels:
    """Return a soft mask of the lead's hair if it is long, and all 0 if it is short.

    Hair is whatever has the colour of ``coarse_hair_sample``. Dark cloth may have that colour
    too, so it is believed only if hair also hangs beside the jaw. ``skin`` and ``is_person`` are
    masks of the lead.
    """
    hair_coloured = colour_similarity(surfaces, coarse_hair_sample, HAIR_TOLERANCE)
    visible_hair = np.where(is_person, hair_coloured * (1 - skin), 0)
    hair_coloured *= _long_hair_score(visible_hair, canvas)
    return hair_coloured


def _long_hair_score(hair: Pixels, canvas: Canvas) -> Pixels:
    """Return one number: 1 if the mask ``hair`` hangs down beside the jaw, and 0 if it does not.

    It rises smoothly with the fraction of a narrow band beside the jaw that the hair fills.
    """
    is_beside_face = np.abs(canvas.face_distance - JAW_BAND_DISTANCE) < JAW_BAND_HALF_WIDTH
    is_at_jaw_level = np.abs(canvas.head_y - JAW_BAND_Y) < JAW_BAND_HALF_HEIGHT
    hair_fraction = masked_mean(hair, is_beside_face & is_at_jaw_level)
    return smooth_greater(np.array(hair_fraction), LONG_HAIR_FRACTION)


def _find_bare_skin(
    surfaces: Pixels, roughness: Pixels, face_coloured: Pixels, head: SoftHead
) -> Pixels:
    """Return a soft mask of all the lead's skin, whose moles and marks must not show.

    A pixel is skin if it passes any of three tests:

    1. It is in the mask ``face_coloured``.
    2. It is coloured like the throat, and is not on top of the head.
    3. It is roughly the colour of the face, and the blend ``head`` has skin there.

    Fair hair can pass them too, so what has the ``roughness`` of hair is taken out. So is a rim
    of one pixel, where skin mixes with whatever is beside it.
    """
    canvas = head.canvas
    coarse_throat = halve(canvas.oval_radius(THROAT)) < 1
    throat_coloured = colour_similarity(surfaces, coarse_throat, tolerance=1) * head.below_crown

    skin_in_soft_head = colour_similarity(head.image, canvas.inner_face, tolerance=1)
    loosely_face_coloured = colour_similarity(surfaces, canvas.inner_face, LOOSE_SKIN_TOLERANCE)
    expected_skin = skin_in_soft_head * loosely_face_coloured

    skin = np.maximum.reduce([face_coloured, throat_coloured, expected_skin])
    fair_hair = _may_be_fair_hair(roughness, canvas.face_distance, ear_mask=head.ears)
    return np.asarray(erode(skin, radius=1) * (1 - fair_hair))


def _may_be_fair_hair(roughness: Pixels, face_distance: Pixels, ear_mask: Pixels) -> Pixels:
    """Return a soft mask of what is too rough for skin, and is neither near the face nor an ear."""
    rough = smooth_greater(roughness, MAX_SKIN_ROUGHNESS)
    away_from_face = smooth_greater(face_distance, MIN_FAIR_HAIR_DISTANCE)
    return np.asarray(rough * away_from_face * (1 - ear_mask))
