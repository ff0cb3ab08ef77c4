"""The outline of the portrait's head: where most photos put it, and soft where they disagree.

An outline is held as a signed distance, negative inside the person. A *matte* is a person's
opacity. Arrays lie on the *grid*, which has 60 pixels to the eye distance, and lengths are in its
pixels, unless they are said to be in the *frame*, the output picture.

An outline's *uncertainty* runs from 0, where its edge is to be crisp, to 1, where it is to fade.
Its *interior* is a soft mask of where the blend holds no backdrop. ``canvas.face_distance`` is the
distance outside the face.

``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger.
``smooth_greater(x, limit)`` is a smooth ``x > limit``. ``inpaint(image, known)`` fills in whatever
is outside the mask ``known``.
"""

from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import lerp, smooth_greater, smoothstep
from facerep.imaging.filters import gaussian_blur, inpaint, local_mean, signed_distance
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.matte import solid_person

OUTLINE_BLUR = 3  # grid pixels; the sigma that smooths the whole outline
ROUNDING_BLUR = 8  # grid pixels; the sigma that rounds it off on hair, and where it is uncertain
CORNER_REACH = 19  # grid pixels from the face, within which the outline keeps its corners

PROBE_DEPTH = 6  # grid pixels inside the outline, at which the photos' agreement is read
PROBE_HALF_WIDTH = 3  # grid pixels on each side of that depth
PROBE_BLUR = 3  # grid pixels; the sigma over which the readings are averaged
CERTAIN_FRACTION = 0.8  # if this many of the photos show a person there, the outline is crisp
UNCERTAIN_FRACTION = 0.55  # if only this many do, it is as soft as it gets
UNCERTAIN_EDGE_WIDTH = 6  # grid pixels that full uncertainty adds to each side of the edge

# Near an outline, a picture mixes the person with the backdrop. These ramps, in grid pixels of
# signed distance, run from where a pixel is mixed to where it is purely one or the other.
PURE_PERSON_RAMP = (-1, -3)
PURE_BACKGROUND_RAMP = (3, 6)


class HeadOutline(NamedTuple):
    """The outline of the head and shoulders."""

    distance: Pixels
    """The signed distance from it."""
    uncertainty: Pixels
    """From 0, where the edge is to be crisp, to 1, where it is to fade."""
    interior: Pixels
    """A soft mask of where the blend is clear of the backdrops, which tint its edge."""

    def opacity(self, canvas: Canvas) -> Pixels:
        """Return the person's opacity, in the frame."""
        edge_half_width = 1 + UNCERTAIN_EDGE_WIDTH * self.uncertainty
        scaled_distance = resize(self.distance / edge_half_width, canvas.size)
        return smoothstep(scaled_distance, 1, -1)

    def extend_person(self, image: Pixels, canvas: Canvas) -> Pixels:
        """Return an image in the frame with its interior continued outwards, over the backdrop."""
        extended = inpaint(resize(image, canvas.grid), known=self.interior)
        extended = resize(extended, canvas.size)
        return lerp(extended, image, resize(self.interior, canvas.size))


def find_head_outline(matte: Pixels, unaligned_matte: Pixels, canvas: Canvas) -> HeadOutline:
    """Return the smoothed outline that lies where half of the photos show a person.

    Both mattes hold the fraction of the photos that show a person at each pixel. ``matte`` is from
    the fully aligned photos, and places the outline. ``unaligned_matte`` is from before their
    outlines were pulled together, so it shows how much they disagreed, and sets the uncertainty.
    """
    is_person = solid_person(matte, canvas) > 0  # the piece that joins the face, its holes filled
    raw_distance = signed_distance(is_person)
    distance = gaussian_blur(raw_distance, OUTLINE_BLUR)
    uncertainty = _outline_uncertainty(distance, unaligned_matte)

    # The outline is smoothed more where it is uncertain or far from the face. The jaw and the ears
    # have real corners, but bumps in the hair are more often mistakes.
    far_from_face = smooth_greater(canvas.face_distance, CORNER_REACH)
    rounding = np.maximum(uncertainty, far_from_face)
    distance = lerp(distance, gaussian_blur(distance, ROUNDING_BLUR), rounding)

    # The interior lies inside both the smoothed outline and the raw one.
    interior = pure_person(np.maximum(distance, raw_distance))
    return HeadOutline(distance=distance, uncertainty=uncertainty, interior=interior)


def _outline_uncertainty(distance: Pixels, matte: Pixels) -> Pixels:
    """Return how much the photos disagree on the outline, from 0 to 1 at each pixel.

    ``matte`` is the fraction of the photos that show a person, and is read in a band just inside
    the outline. Nearly all of them gives 0, and about half gives 1. Every other pixel takes its
    value from the band nearby. ``distance`` is the signed distance from the outline.
    """
    depth_inside = -distance
    band = smoothstep(np.abs(depth_inside - PROBE_DEPTH), PROBE_HALF_WIDTH, 0)
    fraction_in_band = local_mean(matte, weight=band, sigma=PROBE_BLUR)
    person_fraction = inpaint(fraction_in_band, known=band)
    return smoothstep(person_fraction, CERTAIN_FRACTION, UNCERTAIN_FRACTION)


def pure_person(distance: Pixels) -> Pixels:
    """Return a soft mask of what is far enough inside an outline to hold no backdrop."""
    return smoothstep(distance, *PURE_PERSON_RAMP)


def pure_background(distance: Pixels) -> Pixels:
    """Return a soft mask of what is far enough outside an outline to hold none of the person."""
    return smoothstep(distance, *PURE_BACKGROUND_RAMP)


def inpaint_background(image: Pixels, distance: Pixels) -> Pixels:
    """Return ``image`` with its background continued behind the person inside an outline."""
    return inpaint(image, known=pure_background(distance))
