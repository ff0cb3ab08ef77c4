"""Add the difference of two faces' log colours to the photo's, with no seam and no ghost.

The result is ``log photo + amount * (log target - log origin)``. The three ``faces`` are warped to
the same landmarks. If the user gives no origin, it is the photo itself.

The added term is the *gain*. This module decides where each of its two forms is used:

- the *detailed gain*, pixel by pixel, where all three warped pictures show a face;
- the *skin gain*, a smooth version of it, on the rest of the photo's skin, such as ears and neck.

Hair, clothes and background get neither, unless ``whole_picture`` is set (``--region all``).

Masks are computed on the *grid*, a small square image that covers a disc around the face. They are
enlarged for one *tile* (a rectangle of the result) at a time. Pictures are RGB from 0 to 1. A pair
named ``_RAMP`` gives the values between which a soft threshold rises from 0 to 1.
"""

from dataclasses import dataclass

import numpy as np

from facerep.faces.landmarks.anatomy import face_outline
from facerep.imaging.arithmetic import lerp, smoothstep
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.geometry import Shape, Similarity
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.detailed_gain import apply_detailed_gain, apply_plain_gain
from facerep.jobs.transform.gain import log_difference
from facerep.jobs.transform.grid import (
    CELLS_PER_EYE_DISTANCE,
    RIM_FADE,
    depth_inside,
    unit_disc_to_cells,
)
from facerep.jobs.transform.mouth import mouth_fit
from facerep.jobs.transform.skin_gain import SkinGain, plan_skin_gain, smooth_over_skin
from facerep.jobs.transform.tiles import Tile
from facerep.jobs.transform.warped_face import WarpedInputs

# Where the detailed gain applies. It fades in from the edges, where the three faces disagree.
_OUTLINE_RAMP = (0.04, 0.3)  # eye distances inside the face's outline
_HAIRLINE_BLUR = 0.06  # eye distances; the sigma that softens the edge of the hair
_HAIRLINE_RAMP = (0.5, 1)  # of the blurred mask; from 0.5, so that the fade lies on the skin's side


@dataclass(frozen=True, eq=False)
class ColourChange:
    """One transform's change of colour, ready to be applied to each tile."""

    faces: WarpedInputs
    amount: float
    whole_picture: bool
    """Whether hair and background are cross-faded too, as with ``--region all``."""
    skin_gain: SkinGain
    detail_mask: Pixels
    """On the grid: how far the detailed gain is used instead of the skin gain, from 0 to 1."""
    detail_in_mouth: float
    """The fraction of ``detail_mask`` that remains between the lips."""

    @property
    def affected_areas(self) -> list[Pixels]:
        """Two images on the grid, non-zero where the detailed gain and the skin gain apply."""
        return [self.detail_mask, self.skin_gain.extent]

    def apply(self, picture: Pixels, tile: Tile, mouth_mask: Pixels | None) -> Pixels:
        """Return ``picture``, which is the warped photo in ``tile``, in its new colours.

        ``mouth_mask`` marks the opening between the lips, if the tile has any of it. Each form of
        the gain is skipped in a tile that it does not reach, to save time.
        """
        if not (self.whole_picture or tile.overlaps(self.skin_gain.extent)):
            return picture
        toned = self.skin_gain.apply(picture, tile, mouth_mask)  # with only the new skin tone
        if not (self.whole_picture or tile.overlaps(self.detail_mask)):
            return toned

        detail_weight = self._detail_weight(tile, mouth_mask)
        if self.whole_picture:
            # Hair and background change too, so the whole difference is added as it is.
            detailed = apply_plain_gain(picture, tile, self.faces, self.amount)
        else:
            # On a face, lightening is capped relative to the new skin tone, which is passed along.
            tone_gain = self.skin_gain.log_gain
            detailed = apply_detailed_gain(
                picture, tile, self.faces, self.amount, tone_gain_on_grid=tone_gain, toned=toned
            )
        return lerp(toned, detailed, detail_weight)

    def _detail_weight(self, tile: Tile, mouth_mask: Pixels | None) -> Pixels:
        """Return each pixel's weight: 1 for the detailed gain alone, 0 for the skin gain alone.

        ``mouth_mask`` marks the opening between the lips, if ``tile`` has any of it.
        """
        weight = tile.enlarge(self.detail_mask)
        if self.whole_picture:
            # Hair and background change too, as far as the target's and origin's pictures reach.
            in_target_picture = self.faces.target.coverage(tile)
            in_origin_picture = self.faces.origin.coverage(tile)
            weight = np.maximum(weight, in_target_picture * in_origin_picture)
        if mouth_mask is not None:
            # Between the lips, only the fraction ``detail_in_mouth`` of the weight remains.
            reduction = (1 - self.detail_in_mouth) * mouth_mask
            weight = weight * (1 - reduction)
        return weight


def plan_colour_change(faces: WarpedInputs, amount: float, whole_picture: bool) -> ColourChange:
    """Compute all that the tiles share: the skin gain, and where the detailed gain replaces it."""
    shared_skin = _shared_skin(faces)
    inside_face = _feathered_outline(faces.new_shape, faces.disc)
    # RIM_FADE is a mask that falls to 0 at the rim of the disc, beyond which nothing may change.
    detail_mask = shared_skin * inside_face * RIM_FADE

    photo = faces.photo
    skin_gain = plan_skin_gain(
        _tone_difference(faces, shared_skin),
        amount,
        photo_colours=photo.colours,
        photo_skin=photo.skin_with_features,
        mean_skin_colour=photo.mean_skin_colour,
    )
    return ColourChange(
        faces=faces,
        amount=amount,
        whole_picture=whole_picture,
        skin_gain=skin_gain,
        detail_mask=detail_mask,
        detail_in_mouth=_detail_in_mouth(faces),
    )


def _tone_difference(faces: WarpedInputs, shared_skin: Pixels) -> Pixels:
    """Return a smooth version of ``log target - log origin``, as RGB on the grid.

    It is measured within the mask ``shared_skin``, and only where both of those faces have *bare*
    skin. That leaves out eyes, lips, brows and whatever else lacks the skin's usual colour.
    """
    target = faces.target
    origin = faces.origin
    difference = log_difference(
        target.log_colours, origin.log_colours, either_is_gray=faces.target_or_origin_is_gray
    )
    return smooth_over_skin(difference, shared_skin * target.bare_skin * origin.bare_skin)


def _detail_in_mouth(faces: WarpedInputs) -> float:
    """Return how far the detailed gain should apply between the lips, from 0 to 1.

    Teeth have no landmarks, so those of different faces do not line up.
    """
    if not faces.origin_is_photo:
        # The gain would print the target's and the origin's teeth over those of the photo.
        return 0
    # The gain simply fades the photo's teeth into the target's. That looks right unless the warp
    # has distorted the target's mouth, to make it fit the result's landmarks.
    target_landmarks = faces.target.unwarped.shape
    return mouth_fit(target_landmarks, faces.new_shape)  # 1 if undistorted, 0 if smeared


def _shared_skin(faces: WarpedInputs) -> Pixels:
    """Return a soft mask on the grid of where all three faces show skin.

    Eyes, lips and brows count as skin here. The mask keeps clear of any hair on the forehead of the
    target or the origin, because the gain would print a ghost of that hair on the photo.
    """
    shared = faces.target.skin_clear_of_hair * faces.photo.skin_with_features
    if not faces.origin_is_photo:
        shared = shared * faces.origin.skin_clear_of_hair
    blurred = gaussian_blur(shared, _HAIRLINE_BLUR * CELLS_PER_EYE_DISTANCE)
    return smoothstep(blurred, *_HAIRLINE_RAMP)


def _feathered_outline(landmarks: Shape, disc: Similarity) -> Pixels:
    """Return a mask on the grid that rises from 0 near the outline of a face to 1 further in.

    ``landmarks`` are x + iy in pixels. The grid covers the unit disc, and ``disc`` maps that to
    pixels.
    """
    outline = face_outline(landmarks)  # a polygon
    pixels_to_unit_disc = disc.inverse()
    outline_on_grid = unit_disc_to_cells(pixels_to_unit_disc(outline))
    eye_distances_inside = depth_inside(outline_on_grid)
    return smoothstep(eye_distances_inside, *_OUTLINE_RAMP)
