"""Change the overall tone of the photo's skin, including its ears and neck.

A transform adds ``amount * (log target - log origin)`` to the photo's log colours. Such an addition
is a *gain*. The three faces are warped to the same landmarks, but ears and necks have none, and so
do not line up. The *skin gain* is therefore a local mean of the gain, which is measured on the face
and continued smoothly beyond it.

It is computed on the *grid*, a small square image around the face whose pixels are called cells,
and is enlarged for one *tile* (a rectangle of the result) at a time. Pictures are RGB from 0 to 1.
"""

from dataclasses import dataclass

import numpy as np

from facerep.imaging.arithmetic import multiply_channels, smoothstep
from facerep.imaging.filters import gaussian_blur, inpaint, local_mean
from facerep.imaging.matting import EdgeMatte
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.gain import SplitGain, ignore_hue_if_gray
from facerep.jobs.transform.grid import CELLS_PER_EYE_DISTANCE, RIM_FADE
from facerep.jobs.transform.tiles import Tile
from facerep.jobs.transform.warped_face import WarpedInputs

_SKIN_TONE_BLUR = 0.2  # eye distances; a blur of this sigma leaves only the skin's tone
# A local mean goes from useless to reliable between these fractions of bare skin in its window.
_SKIN_DENSITY_RAMP = (0.05, 0.5)


@dataclass(frozen=True, eq=False)
class SkinGain:
    """A smooth gain, and where the photo has skin to apply it to. All fields lie on the grid."""

    log_gain: Pixels
    """What is added to the log RGB of the skin, already multiplied by the amount."""
    split_gain: SplitGain
    """The same gain, in the form in which it is applied."""
    matte: EdgeMatte
    """Finds the edge of the photo's skin at full resolution."""
    extent: Pixels
    """Non-zero wherever the gain may change a pixel."""

    def apply(self, picture: Pixels, tile: Tile, mouth_mask: Pixels | None) -> Pixels:
        """Return ``picture``, the warped photo in ``tile``, with the gain applied to its skin.

        ``mouth_mask`` marks the opening between the lips, which is left alone. It is None if the
        tile has no such opening.
        """
        # The matte tells from a pixel's colour how much of its light comes from skin. That gives
        # the skin a sharper edge than an enlarged mask would.
        matte = EdgeMatte(*(tile.enlarge(field) for field in self.matte))
        skin_share = matte.light_fraction(picture)
        if mouth_mask is not None:
            skin_share = skin_share * (1 - mouth_mask)

        gain_in_tile = self.split_gain._replace(
            darkening=tile.enlarge(self.split_gain.darkening),
            lightening=tile.enlarge(self.split_gain.lightening),
        )
        change_if_all_skin = gain_in_tile.change_to(picture)
        toned: Pixels = picture + multiply_channels(change_if_all_skin, skin_share)
        return toned


def plan_skin_gain(faces: WarpedInputs, amount: float, shared_skin: Pixels) -> SkinGain:
    """Measure the skin gain, and find the part of the photo that it applies to.

    ``shared_skin`` is a mask on the grid of where all three ``faces`` show skin.
    """
    photo = faces.photo
    difference = _smooth_difference(faces, shared_skin)
    # RIM_FADE takes the gain to 0 at the rim of the area that may change, to leave no edge there.
    log_gain = multiply_channels(difference, amount * RIM_FADE)
    split_gain = SplitGain.from_log_gain(log_gain, base_colour=photo.unwarped.mean_skin_colour)

    # The matte refines the skin's mask as ``dot(slope, colour) + offset``. Its offset is non-zero
    # on the skin and along its edge, where it may be negative.
    matte = EdgeMatte.from_region(photo.colours, photo.skin.whole)
    extent = np.asarray(abs(matte.offset) * RIM_FADE)
    return SkinGain(log_gain, split_gain, matte, extent)


def _smooth_difference(faces: WarpedInputs, shared_skin: Pixels) -> Pixels:
    """Return the local mean of ``log target - log origin`` over bare skin, on the grid.

    Bare skin excludes eyes, lips, brows and whatever else lacks the skin's usual colour. The mean
    is measured within the mask ``shared_skin``, and continued smoothly everywhere else.
    """
    target = faces.target
    origin = faces.origin
    bare_skin = shared_skin * target.skin.bare * origin.skin.bare
    difference = ignore_hue_if_gray(target.log_colours - origin.log_colours, faces)

    sigma = _SKIN_TONE_BLUR * CELLS_PER_EYE_DISTANCE
    mean_difference = local_mean(difference, weight=bare_skin, sigma=sigma)
    skin_density = gaussian_blur(bare_skin, sigma)
    reliability = smoothstep(skin_density, *_SKIN_DENSITY_RAMP)
    return inpaint(mean_difference, known=reliability)
