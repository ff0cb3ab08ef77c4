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
from facerep.jobs.transform.gain import SplitGain, log_difference
from facerep.jobs.transform.tiles import Tile
from facerep.jobs.transform.warped_face import WarpedInputs

_GRAIN_BLUR = 0.012  # eye distances; what a blur of this sigma removes, such as pores, is grain
_MAX_GRAIN = 0.04  # log units; a fine difference up to this size is grain, and is left out
_MAX_OVERSHOOT = 0.15  # log units by which a pixel's lightness may exceed its ceiling


def apply_plain_gain(picture: Pixels, tile: Tile, faces: WarpedInputs, amount: float) -> Pixels:
    """Return ``picture``, the warped photo in ``tile``, with the gain applied without limits."""
    log_target, log_origin = _render_log_colours(picture, tile, faces)
    is_gray = faces.target_or_origin_is_gray
    difference = log_difference(log_target, log_origin, either_is_gray=is_gray)
    return apply_log_gain(picture, amount * difference)


def apply_detailed_gain(
    picture: Pixels,
    tile: Tile,
    faces: WarpedInputs,
    amount: float,
    *,
    tone_gain_on_grid: Pixels,
    toned: Pixels,
) -> Pixels:
    """Return ``picture``, the warped photo in ``tile``, with the gain applied as suits a face.

    The skin keeps its grain, and lightening is limited. That limit depends on the skin's new tone.
    ``tone_gain_on_grid`` is the change of tone in log RGB, a small image that ``tile`` can enlarge.
    ``toned`` is ``picture`` with only that change applied.
    """
    log_target, log_origin = _render_log_colours(picture, tile, faces)
    is_gray = faces.target_or_origin_is_gray
    difference = log_difference(log_target, log_origin, either_is_gray=is_gray)
    gain = amount * _remove_grain(difference, tile.eye_distance)

    # A positive amount moves the photo towards the target, and a negative one towards the origin.
    # The result may be lighter than its skin where that face is, as on teeth and highlights.
    if amount > 0:
        feature_lightness = _lightness_above_skin(log_target, faces.target.mean_skin_colour)
    else:
        feature_lightness = _lightness_above_skin(log_origin, faces.origin.mean_skin_colour)
    old_skin_lightness = _lightness(faces.photo.mean_skin_colour)
    new_skin_lightness = old_skin_lightness + tile.enlarge(luma(tone_gain_on_grid))
    ceiling = _lightness_ceiling(new_skin_lightness, feature_lightness, toned)
    gain = _limit_lightening(gain, picture, ceiling)
    return _apply_sparing_highlights(gain, picture, log_origin, faces)


def _apply_sparing_highlights(
    gain: Pixels, picture: Pixels, log_origin: Pixels, faces: WarpedInputs
) -> Pixels:
    """Return ``picture`` with ``gain`` applied in a way that does not burn out its highlights.

    A `SplitGain` darkens by scaling a pixel, but lightens by adding what the gain would add to a
    *base colour*, the colour that the gain is meant for. The gain leads from the origin to the
    target, so the base is the origin's picture, tinted to have the photo's skin colour.
    """
    if faces.origin_is_photo:
        base_colour = picture  # It has the photo's skin colour already.
    else:
        base_colour = _tint(
            log_origin,
            old_skin=faces.origin.mean_skin_colour,
            new_skin=faces.photo.mean_skin_colour,
        )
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


def _lightness(colour: Pixels) -> Pixels:
    return luma(to_log(colour))


def _lightness_above_skin(log_picture: Pixels, skin_colour: Pixels) -> Pixels:
    """Return how much lighter than ``skin_colour`` each pixel is; 0 if it is darker.

    ``log_picture`` is in log colours, and ``skin_colour`` is an RGB image of one pixel.
    """
    excess: Pixels = np.maximum(luma(log_picture) - _lightness(skin_colour), 0)
    return excess


def _lightness_ceiling(skin_lightness: Pixels, feature_lightness: Pixels, toned: Pixels) -> Pixels:
    """Return the highest lightness that each pixel of the result should reach.

    Most pixels should get no lighter than the result's skin, which has ``skin_lightness``. There
    are two exceptions:

    - The face that the photo moves towards may have a light feature there, such as a highlight.
      ``feature_lightness``, how much lighter than that face's skin it is, is allowed on top.
    - The photo may have a light feature of its own. So a pixel may always be as light as it is in
      ``toned``, which is the photo with only its skin tone changed.
    """
    with_new_features = skin_lightness + feature_lightness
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


def _tint(log_picture: Pixels, old_skin: Pixels, new_skin: Pixels) -> Pixels:
    """Return a picture with its channels scaled so that the colour ``old_skin`` is ``new_skin``.

    Those two are RGB images of one pixel. ``log_picture`` is in log colours, but the result is
    ordinary RGB: ``exp(log_picture) * channel_ratios - LOG_OFFSET``.
    """
    channel_ratios = (new_skin + LOG_OFFSET) / (old_skin + LOG_OFFSET)
    # OpenCV multiplies and subtracts in a single pass, given both as a 3 x 4 affine matrix.
    scaling = np.diag(channel_ratios.ravel())
    affine_map = np.column_stack([scaling, np.full(3, -LOG_OFFSET)])
    return cv2.transform(np.exp(log_picture), affine_map).clip(0, 1)
