"""Add the difference of two faces' log colours to the photo's, with no seam and no ghost.

The result is ``log photo + amount * (log target - log origin)``, where all three faces are warped
to the same landmarks. `WarpedInputs` holds them. If the user gives no origin, it is the photo.

A *gain* is such an addition to the logarithm of a colour. It is applied in two forms:

- the *detailed* gain, pixel by pixel, where all three warped pictures show a face. The
  ``detail_mask`` marks that area.
- the *skin* gain, its smooth continuation, on the rest of the photo's skin, such as ears and neck.
  The ``skin_matte`` finds the edge of that skin at full resolution.

Hair, clothes and background get neither, unless ``whole_picture`` is set (``--region all``).

Masks and the skin gain are computed on the *grid*, a small square image that covers the disc around
the face. They are enlarged for one *tile* (a rectangle of the result) at a time. Each face has a
*complexion*, its mean skin colour, and three masks of its ``skin``: ``whole`` includes the eyes and
lips, ``uncovered`` leaves out a forehead under hair, and ``bare`` has only the skin's usual colour.

Pictures are RGB from 0 to 1, and `to_log` is ``log(colour + LOG_OFFSET)``. A pair named ``_RAMP``
gives the values between which a soft threshold rises from 0 to 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from facerep.faces.landmarks.anatomy import face_outline
from facerep.imaging.arithmetic import gray_to_rgb, lerp, luma, multiply_channels, smoothstep
from facerep.imaging.filters import gaussian_blur, inpaint, local_mean
from facerep.imaging.matting import EdgeMatte
from facerep.imaging.tone import LOG_OFFSET, apply_log_gain, to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.grid import (
    CELL_CENTRES,
    CELLS_PER_EYE_DISTANCE,
    depth_inside,
    unit_disc_to_cells,
)
from facerep.jobs.transform.mouth import mouth_fit
from facerep.jobs.transform.tiles import Tile
from facerep.jobs.transform.warped_face import WarpedInputs

# Where the detailed gain applies. It fades in from the edges, where the three faces disagree.
_OUTLINE_RAMP = (0.04, 0.3)  # eye distances inside the face's outline
_HAIRLINE_BLUR = 0.06  # eye distances; the sigma that softens the edge of the hair
_HAIRLINE_RAMP = (0.5, 1)  # of the blurred mask; from 0.5, so that the fade lies on the skin's side

# The skin gain.
_SKIN_TONE_BLUR = 0.2  # eye distances; a blur of this sigma leaves only the skin's tone
_SKIN_DENSITY_RAMP = (0.05, 0.5)  # the local share of bare skin that gives a reliable mean

# Limits on the detailed gain.
_GRAIN_BLUR = 0.012  # eye distances; what a blur of this sigma removes, such as pores, is grain
_MAX_GRAIN = 0.04  # log units; a fine difference up to this size is grain, and is left out
_MAX_OVERSHOOT = 0.15  # log units by which a place may get lighter than it is in any of the faces

# Lightening falls to nothing at these two lumas, just beyond black and white.
_SHADOW_LUMA = -0.03
_HIGHLIGHT_LUMA = 1.1

_RIM_RAMP = (0.75, 0.99)  # of the disc's radius
_RIM_FADE = 1 - smoothstep(abs(CELL_CENTRES).astype(np.float32), *_RIM_RAMP)
"""On the grid: 1 in the middle of the disc and 0 at its rim, so that a change leaves no edge."""


class _SplitGain(NamedTuple):
    """A gain split into darkening and lightening, which act on skin in different ways.

    Darkening scales the light. Skin that lightens gains colour instead, so that its gloss and its
    black shadows stay. Both equal the plain gain where a pixel has the *reference* colour.
    """

    darkening: Pixels
    """The fraction of the light that is lost, as a negative number or 0."""
    lightening: Pixels
    """The colour that is added to a pixel of the reference's luma."""
    reference_luma: Pixels

    @classmethod
    def from_log_gain(cls, gain: Pixels, reference: Pixels) -> "_SplitGain":
        """Split ``gain`` into a fraction of light to remove, and a colour to add.

        The added colour is what the gain would add to a pixel of the colour ``reference``, which is
        an image of the same size or of one pixel.
        """
        relative_change = np.exp(gain) - 1
        return cls(
            darkening=np.minimum(relative_change, 0),
            lightening=np.maximum(relative_change, 0) * (reference + LOG_OFFSET),
            reference_luma=luma(reference),
        )

    def change_to(self, picture: Pixels) -> Pixels:
        """Return what must be added to ``picture`` to apply the gain.

        ``darkening`` (0 or negative) is the fraction of the light that is lost. ``lightening`` is a
        colour that is added in full to pixels of ``reference_luma``, and less to darker and lighter
        ones, so that shadows and gloss stay.
        """
        picture_luma = luma(picture)
        from_shadow = (picture_luma - _SHADOW_LUMA) / (self.reference_luma - _SHADOW_LUMA)
        from_highlight = (_HIGHLIGHT_LUMA - picture_luma) / (_HIGHLIGHT_LUMA - self.reference_luma)
        strength = np.minimum(from_shadow, from_highlight)

        light_lost = self.darkening * (picture + LOG_OFFSET)
        colour_added = multiply_channels(self.lightening, strength)
        change: Pixels = light_lost + colour_added
        return change


@dataclass(frozen=True, eq=False)
class ColourChange:
    """One transform's change of colour, ready to be applied to each tile."""

    faces: WarpedInputs
    amount: float
    whole_picture: bool
    """Whether hair and background are cross-faded too, as with ``--region all``."""
    detail_mask: Pixels
    """On the grid: how far the detailed gain is used instead of the skin gain, from 0 to 1."""
    skin_gain: Pixels
    """On the grid: the smooth gain, already multiplied by the amount."""
    skin_matte: EdgeMatte
    """On the grid: finds the edge of the photo's skin at full resolution."""
    mouth_detail: float
    """How far the detailed gain also applies between the lips, from 0 to 1."""

    @cached_property
    def skin_extent(self) -> Pixels:
        """On the grid: non-zero wherever the skin gain may change a pixel."""
        # Away from the skin's edge, the matte's offset is simply the mask of the skin.
        return np.asarray(abs(self.skin_matte.offset) * _RIM_FADE)

    def apply(self, picture: Pixels, tile: Tile, mouth_mask: Pixels | None) -> Pixels:
        """Return ``picture``, which is the warped photo in ``tile``, in its new colours.

        ``mouth_mask`` marks the opening between the lips, if the tile has any of it. Each form of
        the gain is skipped in a tile that it does not reach, to save time.
        """
        if not (self.whole_picture or tile.overlaps(self.skin_extent)):
            return picture
        toned = self._apply_skin_gain(picture, tile, mouth_mask)
        if not (self.whole_picture or tile.overlaps(self.detail_mask)):
            return toned
        detail_weight = self._detail_weight(tile, mouth_mask)
        detailed = self._apply_detailed_gain(picture, toned, tile)
        return lerp(toned, detailed, detail_weight)

    @cached_property
    def _split_skin_gain(self) -> _SplitGain:
        return _SplitGain.from_log_gain(self.skin_gain, self.faces.photo.face.complexion)

    def _apply_skin_gain(self, picture: Pixels, tile: Tile, mouth_mask: Pixels | None) -> Pixels:
        """Return the tile's ``picture`` with the smooth gain on its skin, but not in its mouth."""
        matte = EdgeMatte(*(tile.enlarge(field) for field in self.skin_matte))
        # On the skin's edge, only a share of a pixel's light comes from skin.
        skin_share = matte.light_fraction(picture)
        if mouth_mask is not None:
            skin_share = skin_share * (1 - mouth_mask)

        # The gain is stored on the grid as a darkening and a lightening part. Enlarge both.
        on_grid = self._split_skin_gain
        gain = _SplitGain(
            darkening=tile.enlarge(on_grid.darkening),
            lightening=tile.enlarge(on_grid.lightening),
            reference_luma=on_grid.reference_luma,
        )
        full_change = gain.change_to(picture)
        toned: Pixels = picture + multiply_channels(full_change, skin_share)
        return toned

    def _detail_weight(self, tile: Tile, mouth_mask: Pixels | None) -> Pixels:
        """Return how far each pixel of ``tile`` takes the detailed gain, from 0 to 1."""
        weight = tile.enlarge(self.detail_mask)
        if self.whole_picture:
            # Hair and background change too, as far as the target's and origin's pictures reach.
            in_both_pictures = self.faces.target.coverage(tile) * self.faces.origin.coverage(tile)
            weight = np.maximum(weight, in_both_pictures)
        if mouth_mask is not None:
            # Between the lips, only the fraction ``mouth_detail`` of the weight remains.
            reduction = (1 - self.mouth_detail) * mouth_mask
            weight = weight * (1 - reduction)
        return weight

    def _apply_detailed_gain(self, picture: Pixels, toned: Pixels, tile: Tile) -> Pixels:
        """Return the tile's ``picture`` with the gain applied pixel by pixel.

        ``toned`` is the same picture with only the skin gain applied.
        """
        faces = self.faces
        log_origin = to_log(picture if faces.origin_is_photo else faces.origin.render(tile))
        log_target = to_log(faces.target.render(tile))
        difference = _ignore_hue_if_gray(log_target - log_origin, faces)
        if self.whole_picture:
            return apply_log_gain(picture, self.amount * difference)

        gain = self.amount * _remove_grain(difference, tile.eye_distance)

        # Nothing may get much lighter than it is in the face that the photo moves towards.
        if self.amount > 0:
            ceiling = self._lightness_ceiling(log_target, faces.target.face, toned, tile)
        else:
            ceiling = self._lightness_ceiling(log_origin, faces.origin.face, toned, tile)
        gain = _limit_lightening(gain, picture, ceiling)

        # The gain was measured from the origin, so it is exact only for the origin's colours.
        # Those, adapted to the photo's complexion, decide how much colour a lightening adds.
        if faces.origin_is_photo:
            reference = picture
        else:
            reference = _swap_complexion(log_origin, faces.origin.face, faces.photo.face)
        split_gain = _SplitGain.from_log_gain(gain, reference)
        return picture + split_gain.change_to(picture)

    def _lightness_ceiling(
        self, log_goal: Pixels, goal: PreparedFace, toned: Pixels, tile: Tile
    ) -> Pixels:
        """Return the highest log luma that each pixel of ``tile`` should reach.

        ``goal`` is the face that the photo moves towards, and ``log_goal`` its log colours in the
        tile. A pixel may be as light as the result's skin, plus as much as the goal is lighter
        there than its own skin. It may always be as light as in ``toned``, the photo with only the
        skin gain applied.
        """
        photo_skin_lightness = _skin_lightness(self.faces.photo.face)
        result_skin_lightness = photo_skin_lightness + tile.enlarge(luma(self.skin_gain))
        goal_above_its_skin = np.maximum(luma(log_goal) - _skin_lightness(goal), 0)
        toned_lightness = to_log(luma(toned))
        ceiling: Pixels = np.maximum(result_skin_lightness + goal_above_its_skin, toned_lightness)
        return ceiling


def plan_colour_change(faces: WarpedInputs, amount: float, whole_picture: bool) -> ColourChange:
    """Compute the masks and the smooth gain of a change of colour by ``amount``, on the grid."""
    shared_skin = _shared_skin(faces)
    detail_mask = shared_skin * _feathered_outline(faces) * _RIM_FADE
    skin_difference = _smooth_difference(faces, shared_skin)
    skin_gain = multiply_channels(skin_difference, amount * _RIM_FADE)

    # How far the detailed gain applies between the lips, from 0 to 1. The photo's mouth can fade
    # into the target's, if that needs little stretching. But the difference between two other
    # mouths would not line up with the photo's teeth.
    mouth_detail = mouth_fit(faces.target.face.shape, faces.shape) if faces.origin_is_photo else 0
    return ColourChange(
        faces=faces,
        amount=amount,
        whole_picture=whole_picture,
        detail_mask=detail_mask,
        skin_gain=skin_gain,
        skin_matte=EdgeMatte.from_region(faces.photo.colours, faces.photo.skin.whole),
        mouth_detail=mouth_detail,
    )


def _shared_skin(faces: WarpedInputs) -> Pixels:
    """Return a soft mask on the grid of the photo's skin that neither other face has hair on."""
    shared = faces.target.skin.uncovered * faces.photo.skin.whole
    if not faces.origin_is_photo:
        shared = shared * faces.origin.skin.uncovered
    blurred = gaussian_blur(shared, _HAIRLINE_BLUR * CELLS_PER_EYE_DISTANCE)
    return smoothstep(blurred, *_HAIRLINE_RAMP)


def _feathered_outline(faces: WarpedInputs) -> Pixels:
    """Return a mask on the grid that rises from 0 at the result's face outline to 1 inside it."""
    photo_to_unit_disc = faces.photo.face.disc.inverse()
    outline = face_outline(faces.shape)
    outline_on_grid = unit_disc_to_cells(photo_to_unit_disc(outline))
    return smoothstep(depth_inside(outline_on_grid), *_OUTLINE_RAMP)


def _smooth_difference(faces: WarpedInputs, shared_skin: Pixels) -> Pixels:
    """Return the local mean of ``log target - log origin`` over bare skin, on the grid.

    It is measured within the mask ``shared_skin``, and continued smoothly everywhere else.
    """
    target = faces.target
    origin = faces.origin
    bare_skin = shared_skin * target.skin.bare * origin.skin.bare
    difference = _ignore_hue_if_gray(target.log_colours - origin.log_colours, faces)

    sigma = _SKIN_TONE_BLUR * CELLS_PER_EYE_DISTANCE
    mean_difference = local_mean(difference, bare_skin, sigma)
    skin_density = gaussian_blur(bare_skin, sigma)
    reliability = smoothstep(skin_density, *_SKIN_DENSITY_RAMP)
    return inpaint(mean_difference, reliability)


def _ignore_hue_if_gray(difference: Pixels, faces: WarpedInputs) -> Pixels:
    """Return only the luma of ``difference`` if target or origin is grey, and so has no hue."""
    if faces.target.face.is_gray or faces.origin.face.is_gray:
        return gray_to_rgb(luma(difference))
    return difference


def _remove_grain(difference: Pixels, eye_distance: float) -> Pixels:
    """Return a difference of log colours without its faint, fine detail.

    The photo's skin then keeps its own grain. ``eye_distance`` is in pixels.
    """
    fine_detail = difference - gaussian_blur(difference, _GRAIN_BLUR * eye_distance)
    grain = fine_detail.clip(-_MAX_GRAIN, _MAX_GRAIN)
    without_grain: Pixels = difference - grain
    return without_grain


def _limit_lightening(gain: Pixels, picture: Pixels, ceiling: Pixels) -> Pixels:
    """Return ``gain``, reduced where it would lift the log luma of ``picture`` above ``ceiling``.

    Without this, subtracting a dark brow where the photo has none would leave a white one. The
    limit is soft: the excess is compressed to at most `_MAX_OVERSHOOT`.
    """
    new_lightness = to_log(luma(picture)) + luma(gain)
    excess = new_lightness - ceiling
    allowed_excess = _MAX_OVERSHOOT * np.tanh(excess / _MAX_OVERSHOOT)
    correction = np.minimum(allowed_excess - excess, 0)
    limited: Pixels = gain + gray_to_rgb(correction)
    return limited


def _skin_lightness(face: PreparedFace) -> Pixels:
    """Return the luma of the log of the face's mean skin colour, as an image of one pixel."""
    return luma(to_log(face.complexion))


def _swap_complexion(log_picture: Pixels, face: PreparedFace, other: PreparedFace) -> Pixels:
    """Return a picture of ``face``, given as log colours, in the mean skin colour of ``other``."""
    channel_ratios = (other.complexion + LOG_OFFSET) / (face.complexion + LOG_OFFSET)
    # One affine map scales each channel, and removes the offset that `to_log` added.
    scaling = np.diag(channel_ratios.ravel())
    affine_map = np.column_stack([scaling, np.full(3, -LOG_OFFSET)])
    return cv2.transform(np.exp(log_picture), affine_map).clip(0, 1)
