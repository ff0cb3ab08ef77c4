"""Tell a lead's skin and hair from its cloth, by their colours and their places.

A *lead* is the one photo that gives a sharp head its hair or clothes, and its *surfaces* are its
RGB image after a median filter. The *soft head* is the blend of all the photos. *Roughness* is the
local strength of fine lines, in log brightness.

Arrays lie on the *grid*, which has 60 pixels to the eye distance; the *coarse grid* has 30.
``head_y`` is in eye distances below the eyes, and ``face_distance`` in grid pixels outside the
face. A colour tolerance of 1 accepts as much variation as the skin of a blend has.
"""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import masked_mean, soft_threshold
from facerep.imaging.filters import dilate, erode
from facerep.imaging.grids import halve
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas, HeadOval
from facerep.jobs.portrait.stages.leads.similarity import colour_similarity
from facerep.jobs.portrait.stages.leads.soft_head import HAIR, SoftHead

SKIN_TOLERANCE = 1.5  # one photo's skin varies more than a blend's
LOOSE_SKIN_TOLERANCE = 3  # for a place where the soft head has skin
HAIR_TOLERANCE = 2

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

    hair_sample: Pixels
    """On the coarse grid: the region from which the colour of hair is taken."""
    cloth: Pixels
    bare_skin: Pixels


def segment_lead(
    surfaces: Pixels, roughness: Pixels, lead_distance: Pixels, head: SoftHead
) -> LeadRegions:
    """Return where a lead has cloth and bare skin, given its ``surfaces`` and ``roughness``.

    ``lead_distance`` is the signed distance from the lead's outline, negative inside.
    """
    is_person = lead_distance < 0
    hair_sample = halve(np.where(is_person, head.zones[HAIR], 0))
    # On top of the head, where shining hair can look like skin, the test is stricter.
    skin_tolerance = SKIN_TOLERANCE / np.sqrt(head.shine)
    skin = colour_similarity(surfaces, head.canvas.inner_face, skin_tolerance)

    # Dark cloth has the colour of hair. Hair can lie on the shoulders only if it is long.
    long_hair = colour_similarity(surfaces, hair_sample, HAIR_TOLERANCE)
    visible_hair = np.where(is_person, long_hair * (1 - skin), 0)
    long_hair *= _long_hair_score(visible_hair, head.canvas)

    neither = 1 - np.maximum(skin, long_hair)
    cloth = dilate(neither, radius=1) * head.below_collar
    return LeadRegions(hair_sample, cloth, _find_bare_skin(surfaces, roughness, skin, head))


def _long_hair_score(hair: Pixels, canvas: Canvas) -> Pixels:
    """Return one number: 1 if the mask ``hair`` hangs down beside the jaw, and 0 if it does not."""
    is_beside_face = np.abs(canvas.face_distance - JAW_BAND_DISTANCE) < JAW_BAND_HALF_WIDTH
    is_at_jaw_level = np.abs(canvas.head_y - JAW_BAND_Y) < JAW_BAND_HALF_HEIGHT
    hair_fraction = masked_mean(hair, is_beside_face & is_at_jaw_level)
    return soft_threshold(np.array(hair_fraction), LONG_HAIR_FRACTION)


def _find_bare_skin(
    surfaces: Pixels, roughness: Pixels, face_coloured: Pixels, head: SoftHead
) -> Pixels:
    """Return a soft mask of all the lead's skin, whose own detail must not show.

    Skin is what is ``face_coloured``, or coloured like the throat, or roughly like the face in a
    place where the soft head has skin too. Fair hair is told from it by being rough.
    """
    canvas = head.canvas
    throat = halve(canvas.oval_radius(THROAT)) < 1
    below_eyes = 2 - head.shine  # The shine is 1 below the eyes, and 2 on top of the head.
    throat_coloured = colour_similarity(surfaces, throat, tolerance=1) * below_eyes

    skin_in_soft_head = colour_similarity(head.image, canvas.inner_face, tolerance=1)
    roughly_face_coloured = colour_similarity(surfaces, canvas.inner_face, LOOSE_SKIN_TOLERANCE)
    expected_skin = skin_in_soft_head * roughly_face_coloured
    skin = np.maximum.reduce([face_coloured, throat_coloured, expected_skin])

    rough = soft_threshold(roughness, MAX_SKIN_ROUGHNESS)
    away_from_face = soft_threshold(canvas.face_distance, MIN_FAIR_HAIR_DISTANCE)
    fair_hair = rough * away_from_face * (1 - head.ears)
    return np.asarray(erode(skin, radius=1) * (1 - fair_hair))
