"""Change the overall tone of the photo's skin, including its ears and neck.

A transform adds ``amount * (log target - log origin)`` to the photo's log colours. Such an addition
is a *gain*. The three faces are warped to the same landmarks, but ears and necks have none, and so
do not line up. The *skin gain* is therefore a local mean of the gain, which is measured on the face
and continued smoothly beyond it.

It is computed on the *grid*, a small square image around the face whose pixels are called cells,
and is enlarged for one *tile* (a rectangle of the result) at a time. Pictures are RGB from 0 to 1.

A gain is applied as a `SplitGain`, which splits it into a darkening and a lightening. Darkening
scales a pixel's colour. Lightening adds a part of the mean skin colour instead, because scaling up
would burn out highlights. An `EdgeMatte` tells from a pixel's colour how much of it is skin.
"""

from dataclasses import dataclass

import numpy as np

from facerep.imaging.arithmetic import multiply_channels, smoothstep
from facerep.imaging.filters import gaussian_blur, inpaint, local_mean
from facerep.imaging.matting import EdgeMatte
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.gain import SplitGain
from facerep.jobs.transform.grid import CELLS_PER_EYE_DISTANCE, RIM_FADE
from facerep.jobs.transform.tiles import Tile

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
        # The matte's coefficients are enlarged, and then applied to the tile's own colours. That
        # gives the skin a sharper edge than an enlarged mask would.
        matte_in_tile = EdgeMatte(*(tile.enlarge(coefficient) for coefficient in self.matte))
        skin_share = matte_in_tile.light_fraction(picture)  # of each pixel's light, from 0 to 1
        if mouth_mask is not None:
            skin_share = skin_share * (1 - mouth_mask)

        gain_in_tile = self.split_gain._replace(
            darkening=tile.enlarge(self.split_gain.darkening),
            lightening=tile.enlarge(self.split_gain.lightening),
        )
        change_if_all_skin = gain_in_tile.change_to(picture)
        toned: Pixels = picture + multiply_channels(change_if_all_skin, skin_share)
        return toned


def plan_skin_gain(
    tone_difference: Pixels,
    amount: float,
    *,
    photo_colours: Pixels,
    photo_skin: Pixels,
    mean_skin_colour: Pixels,
) -> SkinGain:
    """Return the gain ``amount * tone_difference``, with all that it takes to apply it to a photo.

    ``tone_difference`` (log RGB), ``photo_colours`` (RGB) and the mask ``photo_skin`` lie on the
    grid. ``mean_skin_colour`` is the photo's, as an image of one pixel.
    """
    # RIM_FADE is a mask that falls to 0 towards the grid's border, so the gain leaves no edge.
    log_gain = multiply_channels(tone_difference, amount * RIM_FADE)
    skin_matte = EdgeMatte.from_region(photo_colours, photo_skin)
    return SkinGain(
        log_gain=log_gain,  # for the steps that need to know the skin's new tone
        split_gain=SplitGain.from_log_gain(log_gain, base_colour=mean_skin_colour),  # for drawing
        matte=skin_matte,
        extent=_possible_skin(skin_matte) * RIM_FADE,  # Tiles where this is 0 are skipped.
    )


def _possible_skin(matte: EdgeMatte) -> Pixels:
    """Return an image on the grid that is above 0 wherever ``matte`` may find skin.

    The matte rates a pixel as ``dot(slope, colour) + offset``. Away from the skin's edge, the slope
    is 0 and the offset is the skin's mask. Along the edge, the offset also has the term
    ``-dot(slope, background colour)``. So it may be negative there, but is 0 only by coincidence.
    """
    return np.asarray(abs(matte.offset))


def smooth_over_skin(difference: Pixels, bare_skin: Pixels) -> Pixels:
    """Return the local mean of ``difference`` within the mask ``bare_skin``, on the whole grid.

    Where too little bare skin is near for a reliable mean, it is filled in from the cells around.
    """
    sigma = _SKIN_TONE_BLUR * CELLS_PER_EYE_DISTANCE
    mean_difference = local_mean(difference, weight=bare_skin, sigma=sigma)
    skin_density = gaussian_blur(bare_skin, sigma)
    reliability = smoothstep(skin_density, *_SKIN_DENSITY_RAMP)
    return inpaint(mean_difference, known=reliability)
