"""Decide what shows between the lips of the result.

It is the inside of the photo's own mouth, unless the *donor's* needs less stretching to fill the
opening. The donor is the face that the shape moves towards. So a mouth that opens takes the donor's
teeth, and does not smear the line between the photo's closed lips.

A *gap* is the widest opening between the lips, in eye distances. *Strain* measures how distorted a
mouth looks when it is warped to a new gap; for a stretch, it is ``log(new gap / gap)``. Points are
complex numbers, x + iy, and a *shape* is an array of landmarks. A *tile* is the rectangle of the
result that is being drawn.
"""

from dataclasses import dataclass

import numpy as np

from facerep.faces.landmarks.anatomy import lip_gaps, mouth_outline
from facerep.imaging.arithmetic import lerp, smoothstep
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.geometry import Shape
from facerep.imaging.polygons import polygon_mask, smooth_polygon
from facerep.imaging.tone import apply_log_gain
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.grid import masked_mean
from facerep.jobs.transform.shape import MIN_LIP_GAP
from facerep.jobs.transform.tiles import Tile
from facerep.jobs.transform.warped_face import WarpedFace

_LIP_EDGE_BLUR = 0.008  # eye distances; the sigma that softens the edge of a lip
_VISIBLE_STRAIN = 0.6  # a mouth looks stretched once its gap grows by exp(0.6), or 1.8 times
_SQUEEZE_WEIGHT = 0.3  # how visible a squeeze is, relative to a stretch by the same factor
_LIGHTING_SHARE = 0.2  # the fraction of a difference between two skins that is put down to light
# Detected landmarks stand apart even on some closed lips. Between these gaps, a mouth goes from
# counting as closed to counting as open.
_DOUBTFUL_GAPS = (0.04, 0.1)


@dataclass(frozen=True, eq=False)
class MouthInterior:
    """The opening between the result's lips, and how to fill it."""

    outline: Shape
    """A polygon around the opening, x + iy, in the result's pixels."""
    donor: WarpedFace
    donor_opacity: float
    """From 0, where the photo's own mouth shows, to 1, where only the donor's does."""
    lighting_gain: Pixels
    """Added to the donor's log RGB to bring its teeth into the result's light; shape (3,)."""

    def mask(self, tile: Tile) -> Pixels | None:
        """Return a soft mask of the opening in ``tile``, or None if it lies outside the tile."""
        outline = self.outline - tile.corner  # the polygon around the opening, in the tile's pixels
        width, height = tile.size
        is_beside_tile = outline.real.max() < 0 or outline.real.min() > width
        is_above_or_below = outline.imag.max() < 0 or outline.imag.min() > height
        if is_beside_tile or is_above_or_below:
            return None
        sharp_mask = polygon_mask(outline, tile.size)
        return gaussian_blur(sharp_mask, _LIP_EDGE_BLUR * tile.eye_distance)

    def draw_teeth(self, picture: Pixels, tile: Tile, mouth_mask: Pixels) -> Pixels:
        """Return the tile's ``picture`` with the donor's mouth blended in under ``mouth_mask``."""
        # The gain, in log RGB, brings the donor's teeth into the result's light.
        one_pixel_gain = self.lighting_gain.reshape(1, 1, 3)
        teeth = apply_log_gain(self.donor.render(tile), one_pixel_gain)
        return lerp(picture, teeth, self.donor_opacity * mouth_mask)


def plan_mouth_interior(
    new_shape: Shape, photo: WarpedFace, donor: WarpedFace, skin_gain: Pixels | float
) -> MouthInterior | None:
    """Return the opening between the result's lips, and how to blend the donor's teeth into it.

    ``new_shape`` is the result's landmarks. If they do not outline the opening, return None.
    ``skin_gain`` is added to the skin's log colours: an image like ``photo.log_colours``, or 0.
    """
    outline = mouth_outline(new_shape)
    if outline is None:
        return None
    donor_opacity = _donor_opacity(
        new_gap=_widest_gap(new_shape),
        photo_gap=_widest_gap(photo.unwarped.shape),
        donor_gap=_widest_gap(donor.unwarped.shape),
    )
    lighting_gain = _lighting_gain(photo, donor, skin_gain)  # fits the teeth to the photo's light
    return MouthInterior(smooth_polygon(outline), donor, donor_opacity, lighting_gain)


def mouth_fit(shape: Shape, new_shape: Shape) -> float:
    """Return how good the mouth of ``shape`` still looks when it is warped to ``new_shape``.

    The result is 1 until the strain becomes visible, and falls to 0, a smear, at twice that strain.
    """
    strain = _strain(_widest_gap(shape), _widest_gap(new_shape))
    return 1 - _scalar_smoothstep(strain, _VISIBLE_STRAIN, 2 * _VISIBLE_STRAIN)


def _donor_opacity(new_gap: float, photo_gap: float, donor_gap: float) -> float:
    """Return how far the donor's mouth replaces the photo's, from 0 to 1.

    Two soft conditions must both hold. The donor's mouth must take less strain than the photo's to
    reach ``new_gap``. And the gap must really change, so that a weak transform keeps the photo's
    teeth. Every gap is at least `MIN_LIP_GAP`, which is above 0.
    """
    # A small gap in the photo may be an error of the detector, so it counts as nearly closed.
    confidence_that_open = _scalar_smoothstep(photo_gap, *_DOUBTFUL_GAPS)
    trusted_photo_gap = max(photo_gap * confidence_that_open, MIN_LIP_GAP)

    strain_saved = _strain(trusted_photo_gap, new_gap) - _strain(donor_gap, new_gap)
    donor_fits_better = _scalar_smoothstep(strain_saved, 0, _VISIBLE_STRAIN)

    # ``new_gap`` derives from the gap as detected, so that is the one to measure the change from.
    log_change = abs(np.log(new_gap / photo_gap))
    gap_changes = _scalar_smoothstep(log_change, 0, _VISIBLE_STRAIN)
    return donor_fits_better * gap_changes


def _lighting_gain(photo: WarpedFace, donor: WarpedFace, skin_gain: Pixels | float) -> Pixels:
    """Return how much brighter the result's light is than the donor's: log RGB, shape (3,).

    This is added to the donor's teeth, so that they suit the result. Light cannot be measured
    directly, so it is taken to explain a fixed share of the difference between the two skins.
    ``skin_gain`` is added to the skin's log colours: an image like ``photo.log_colours``, or 0.
    """
    # Masks and colours are small images of the area around the face, and line up with each other.
    result_log_colours = photo.log_colours + skin_gain
    bare_skin_in_both = photo.bare_skin * donor.bare_skin  # without eyes, lips and brows
    mean_difference = masked_mean(result_log_colours - donor.log_colours, bare_skin_in_both)
    return _LIGHTING_SHARE * mean_difference.astype(np.float32)


def _widest_gap(shape: Shape) -> float:
    """Return the widest opening between the lips, in eye distances; at least `MIN_LIP_GAP`."""
    return float(lip_gaps(shape).max(initial=MIN_LIP_GAP))


def _strain(gap: float, new_gap: float) -> float:
    """Return how distorted a mouth looks when its gap is warped to ``new_gap``; 0 is not at all."""
    log_stretch = float(np.log(new_gap / gap))
    is_squeeze = log_stretch < 0
    return _SQUEEZE_WEIGHT * abs(log_stretch) if is_squeeze else log_stretch


def _scalar_smoothstep(value: float, low: float, high: float) -> float:
    return float(smoothstep(np.array(value), low, high))
