"""Change the photo's colours pixel by pixel, so that brows, lips and shading change too.

The *gain* ``amount * (log target - log origin)`` is added to the photo's log colours. The three
``faces`` are warped to the same landmarks. If the user gives no origin, it is the photo itself.
The functions work on one *tile*, a rectangle of the result.

Pictures are RGB from 0 to 1, and `to_log` is ``log(colour + LOG_OFFSET)``. *Lightness* is
brightness in those log units. It is taken as ``luma(to_log(colour))`` where log colours are at
hand, and otherwise as ``to_log(luma(colour))``. The two are equal for grey, and close for skin.
"""

import cv2
import numpy as np

from facerep.imaging.arithmetic import gray_to_rgb, luma
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.tone import LOG_OFFSET, apply_log_gain, to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.gain import SplitGain, ignore_hue_if_gray
from facerep.jobs.transform.tiles import Tile
from facerep.jobs.transform.warped_face import WarpedInputs

_GRAIN_BLUR = 0.012  # eye distances; what a blur of this sigma removes, such as pores, is grain
_MAX_GRAIN = 0.04  # log units; a fine difference up to this size is grain, and is left out
_MAX_OVERSHOOT = 0.15  # log units by which a pixel's lightness may exceed its ceiling


def apply_plain_gain(picture: Pixels, tile: Tile, faces: WarpedInputs, amount: float) -> Pixels:
    """Return ``picture``, the warped photo in ``tile``, with the gain applied without limits."""
    log_target, log_origin = _render_log_colours(picture, tile, faces)
    difference = ignore_hue_if_gray(log_target - log_origin, faces)
    return apply_log_gain(picture, amount * difference)


def apply_detailed_gain(
    picture: Pixels,
    tile: Tile,
    faces: WarpedInputs,
    amount: float,
    *,
    skin_gain: Pixels,
    toned: Pixels,
) -> Pixels:
    """Return ``picture``, the warped photo in ``tile``, with the gain applied as suits a face.

    The skin keeps its grain, and lightening is limited. That limit depends on the skin's new tone.
    ``skin_gain`` is the change of tone in log RGB, as a small image that ``tile`` can enlarge.
    ``toned`` is ``picture`` with only that change applied.
    """
    photo = faces.photo.unwarped
    target = faces.target.unwarped
    origin = faces.origin.unwarped
    log_target, log_origin = _render_log_colours(picture, tile, faces)
    difference = ignore_hue_if_gray(log_target - log_origin, faces)
    gain = amount * _remove_grain(difference, tile.eye_distance)

    # A positive amount moves the photo towards the target, and a negative one towards the origin.
    if amount > 0:
        light_features = _lightness_above_skin(log_target, target)
    else:
        light_features = _lightness_above_skin(log_origin, origin)
    new_skin_lightness = _skin_lightness(photo) + tile.enlarge(luma(skin_gain))
    ceiling = _lightness_ceiling(new_skin_lightness, light_features, toned)
    gain = _limit_lightening(gain, picture, ceiling)

    # A `SplitGain` needs the colours that the gain is meant for. The gain leads from the origin to
    # the target, so those are the origin's, adjusted to the photo's skin colour.
    if faces.origin_is_photo:
        base_colour = picture
    else:
        base_colour = _match_skin_colour(log_origin, origin, wanted=photo)
    split_gain = SplitGain.from_log_gain(gain, base_colour)
    return picture + split_gain.change_to(picture)


def _render_log_colours(picture: Pixels, tile: Tile, faces: WarpedInputs) -> tuple[Pixels, Pixels]:
    """Return the log colours of the warped target and of the warped origin in ``tile``.

    ``picture`` is the warped photo there, which saves rendering the origin if that is the photo.
    """
    log_origin = to_log(picture if faces.origin_is_photo else faces.origin.render(tile))
    log_target = to_log(faces.target.render(tile))
    return log_target, log_origin


def _remove_grain(difference: Pixels, eye_distance: float) -> Pixels:
    """Return a difference of log colours without its faint, fine detail.

    The photo's skin then keeps its own grain. ``eye_distance`` is in pixels.
    """
    fine_detail = difference - gaussian_blur(difference, _GRAIN_BLUR * eye_distance)
    grain = fine_detail.clip(-_MAX_GRAIN, _MAX_GRAIN)
    without_grain: Pixels = difference - grain
    return without_grain


def _skin_lightness(face: PreparedFace) -> Pixels:
    """Return the lightness of the face's mean skin colour, as an image of one pixel."""
    return luma(to_log(face.mean_skin_colour))


def _lightness_above_skin(log_picture: Pixels, face: PreparedFace) -> Pixels:
    """Return how much lighter than the mean skin of ``face`` each pixel is; 0 if it is darker.

    ``log_picture`` shows that face in log colours. Teeth and highlights give high values.
    """
    excess: Pixels = np.maximum(luma(log_picture) - _skin_lightness(face), 0)
    return excess


def _lightness_ceiling(skin_lightness: Pixels, light_features: Pixels, toned: Pixels) -> Pixels:
    """Return the highest lightness that each pixel of the result should reach.

    Most pixels should get no lighter than the result's skin, which has ``skin_lightness``. There
    are two exceptions:

    - The face that the photo moves towards may have a light feature there, such as a highlight.
      ``light_features`` says how much lighter than that face's skin it is, and is allowed on top.
    - The photo may have a light feature of its own. So a pixel may always be as light as it is in
      ``toned``, which is the photo with only its skin tone changed.
    """
    with_new_features = skin_lightness + light_features
    with_own_features = to_log(luma(toned))
    ceiling: Pixels = np.maximum(with_new_features, with_own_features)
    return ceiling


def _limit_lightening(gain: Pixels, picture: Pixels, ceiling: Pixels) -> Pixels:
    """Return ``gain``, reduced where it would lift the lightness of ``picture`` above ``ceiling``.

    Without this, subtracting a dark brow where the photo has none would leave a white one. The
    limit is soft: the excess is compressed to at most `_MAX_OVERSHOOT`.
    """
    new_lightness = to_log(luma(picture)) + luma(gain)
    excess = new_lightness - ceiling
    allowed_excess = _MAX_OVERSHOOT * np.tanh(excess / _MAX_OVERSHOOT)
    correction = np.minimum(allowed_excess - excess, 0)  # 0 for a pixel below the ceiling
    limited: Pixels = gain + gray_to_rgb(correction)
    return limited


def _match_skin_colour(log_picture: Pixels, face: PreparedFace, wanted: PreparedFace) -> Pixels:
    """Return a picture of ``face``, tinted so that its skin has the mean colour of ``wanted``.

    ``log_picture`` shows ``face`` in log colours, but the result is ordinary RGB:
    ``exp(log_picture) * channel_ratios - LOG_OFFSET``.
    """
    channel_ratios = (wanted.mean_skin_colour + LOG_OFFSET) / (face.mean_skin_colour + LOG_OFFSET)
    # OpenCV multiplies and subtracts in a single pass, given both as a 3 x 4 affine matrix.
    scaling = np.diag(channel_ratios.ravel())
    affine_map = np.column_stack([scaling, np.full(3, -LOG_OFFSET)])
    return cv2.transform(np.exp(log_picture), affine_map).clip(0, 1)
