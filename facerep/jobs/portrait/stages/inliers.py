"""Weight each photo, pixel by pixel, so that what only a few photos show drops out.

In each small window, the *centre* of the photos is their Fermat-Weber point (geometric median).
This is section 4.2 of the paper with diagonal matrices, as one problem for each window. A photo's
*inlier weight* is 1 while its distance from the centre is within a threshold *tau*, and 0 from
twice tau. Distances are between the logarithms of colours, after allowing for each face's own skin
tone and side light, so that no skin tone is an outlier.

Arrays lie on the *coarse grid*, which has 30 pixels to the eye distance; the *grid* has 60.
*Roughness* is the local strength of fine lines, such as hair or thin glasses.

A photo's *appearance* is its log colour, roughness and inlier weight; until it has been compared
with the others, that weight only tells where it is usable. The *consensus* is the centre, with the
photos' median distance from it and their median roughness. ``canvas.unpinned`` is 0 on the face and
1 well away from it.

``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger. `halve` takes an array from
the grid to the coarse grid. `log_chroma` is a log colour minus its brightness.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import luma, smoothstep
from facerep.imaging.filters import erode, gaussian_blur, weighted_mean_image
from facerep.imaging.grids import halve
from facerep.imaging.tone import colour_magnitude, log_chroma, to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.lighting import lighting_field, remove_lighting
from facerep.support.threads import MapFunction

TAU_IN_MEDIANS = 2.5  # tau is this many times the photos' median distance, or median roughness
INLIER_SCORE = 1  # multiples of tau; up to this, a photo keeps all its weight
OUTLIER_SCORE = 2  # multiples of tau; from this on, it has none
MIN_COLOUR_TAU = 0.15  # log units; where the photos agree closely, small differences still pass
MIN_ROUGHNESS_TAU = 0.05  # log units; likewise
SPOT_TAU = 0.12  # log units by which the hue of a spot outside the face may stand out
SPOT_BLUR = 3  # coarse pixels; the sigma of the surroundings that a spot stands out from

WINDOW_SIGMA = 1.5  # coarse pixels; the Gaussian window in which distances are taken
WEISZFELD_STEPS = 3
WEISZFELD_DAMPING = 0.02  # log units added to each distance, so that no weight is infinite
FINE_LINE_SIGMA = 2  # grid pixels; roughness measures the detail that this blur removes

CHANNEL_MEAN = np.full((1, 3), 1 / 3, np.float32)
# Skins differ far less in hue than in lightness, so this matrix makes hue count double.
DOUBLE_HUE = 2 * np.eye(3, dtype=np.float32) - CHANNEL_MEAN


class PhotoAppearance(NamedTuple):
    """What is compared of an aligned photo."""

    log_colour: Pixels
    """(H, W, 3)."""
    roughness: Pixels
    inlier_weight: Pixels
    """How much the photo counts at each pixel. Until the photo has been compared with the
    consensus, this tells only where it is usable."""


@dataclass(frozen=True, eq=False)
class Consensus:
    """What the photos agree on at each pixel, and how closely."""

    canvas: Canvas
    centre: Pixels
    """In log colour, (H, W, 3)."""
    median_distance: Pixels
    """Of the photos from the centre."""
    median_roughness: Pixels

    def inlier_weight(self, photo: PhotoAppearance) -> Pixels:
        """Return 1 where a photo is like the others, and 0 where it is an outlier.

        There are three tests: of its colour, of its roughness, and for spots of an odd hue. Each
        gives a score, which is a measurement divided by its threshold, tau. The weight falls from 1
        to 0 as the worst score goes from `INLIER_SCORE` to `OUTLIER_SCORE`.
        """
        colour_tau = (TAU_IN_MEDIANS * self.median_distance).clip(min=MIN_COLOUR_TAU)
        colour_score = _distance_from_centre(self.centre, self.canvas, photo) / colour_tau

        roughness_tau = (TAU_IN_MEDIANS * self.median_roughness).clip(min=MIN_ROUGHNESS_TAU)
        roughness_score = photo.roughness / roughness_tau

        # Clothes vary so much that the colour test would miss a jewel on them. So, outside the
        # face, a spot is scored by how far its hue stands out from its surroundings.
        hue_offset = log_chroma(photo.log_colour - self.centre)
        spot_contrast = colour_magnitude(hue_offset - gaussian_blur(hue_offset, SPOT_BLUR))
        outside_face = self.canvas.unpinned
        spot_score = outside_face * spot_contrast / SPOT_TAU

        worst_score = np.maximum.reduce([colour_score, roughness_score, spot_score])
        weight = smoothstep(worst_score, OUTLIER_SCORE, INLIER_SCORE) ** 2  # squared to fall sooner
        # Eroding also drops the rim of an obstacle, which is no more usable than its middle.
        return gaussian_blur(erode(weight, radius=1), sigma=1)

    def lighting_of(self, photo: PhotoAppearance) -> Pixels:
        """Return the log RGB gain that a photo's skin tone and side light add to the centre."""
        return lighting_field(photo.log_colour - self.centre, photo.inlier_weight, self.canvas)


def measure_roughness(image: Pixels) -> Pixels:
    """Return the RMS fine detail in the log brightness of a grid image, on the coarse grid."""
    brightness = to_log(luma(image))
    fine_detail = brightness - gaussian_blur(brightness, FINE_LINE_SIGMA)
    mean_square = gaussian_blur(halve(fine_detail**2), sigma=1)
    return cv2.sqrt(mean_square)


def find_consensus(
    photos: Sequence[PhotoAppearance], canvas: Canvas, parallel_map: MapFunction
) -> Consensus:
    """Return the consensus of ``photos``, each of which counts by its ``inlier_weight``."""
    weights = [photo.inlier_weight for photo in photos]
    centre = _fermat_weber_centre(photos, canvas, parallel_map)
    distances = list(parallel_map(partial(_distance_from_centre, centre, canvas), photos))
    roughnesses = [photo.roughness for photo in photos]
    return Consensus(
        canvas,
        centre,
        median_distance=_median_where_usable(distances, weights),
        median_roughness=_median_where_usable(roughnesses, weights),
    )


def _fermat_weber_centre(
    photos: Sequence[PhotoAppearance], canvas: Canvas, parallel_map: MapFunction
) -> Pixels:
    """Return the photos' geometric median in log colour, (H, W, 3), by Weiszfeld's method.

    The nodes (input points) are the photos, each with its own skin tone and side light taken out.
    The estimate starts as their mean. Each step takes the mean again, weighting each photo at each
    pixel by the inverse of its distance from the estimate in a small window there.
    """
    mean = weighted_mean_image((photo.log_colour, photo.inlier_weight) for photo in photos)

    def match_lighting_to_mean(photo: PhotoAppearance) -> Pixels:
        lighting = lighting_field(photo.log_colour - mean, photo.inlier_weight, canvas)
        return photo.log_colour - lighting

    nodes = list(parallel_map(match_lighting_to_mean, photos))
    weights = [photo.inlier_weight for photo in photos]
    centre = weighted_mean_image(zip(nodes, weights, strict=True))
    for _ in range(WEISZFELD_STEPS):
        step_weights = parallel_map(partial(_weiszfeld_weight, centre), nodes, weights)
        centre = weighted_mean_image(zip(nodes, step_weights, strict=True))
    return centre


def _weiszfeld_weight(centre: Pixels, log_colour: Pixels, weight: Pixels) -> Pixels:
    """Return a photo's weight in Weiszfeld's step: its ``weight`` over its distance."""
    return weight / (_window_norm(log_colour - centre) + WEISZFELD_DAMPING)


def _distance_from_centre(centre: Pixels, canvas: Canvas, photo: PhotoAppearance) -> Pixels:
    """Return a photo's distance from ``centre`` in each window, allowing for its lighting."""
    difference = remove_lighting(photo.log_colour - centre, photo.inlier_weight, canvas)
    return _window_norm(difference)


def _window_norm(difference: Pixels) -> Pixels:
    """Return the local RMS, (H, W), of a difference of log RGB, with its hue counted double."""
    # cv2.transform multiplies each pixel's channels by a matrix.
    squares = cv2.transform(difference, DOUBLE_HUE) ** 2
    mean_square = gaussian_blur(cv2.transform(squares, CHANNEL_MEAN), WINDOW_SIGMA)
    return cv2.sqrt(mean_square)


def _median_where_usable(planes: Sequence[Pixels], weights: Sequence[Pixels]) -> Pixels:
    """Return the pixelwise median of ``planes``, which are one (H, W) array for each photo.

    A photo takes part only where its array in ``weights`` is over half of that array's maximum. Of
    two middle values, the larger is taken. The result is capped at 1, which keeps it finite where
    no photo takes part.
    """
    # Infinity sorts last, and so marks the values that take no part.
    values = np.array(
        [
            np.where(weight > weight.max() / 2, plane, np.inf)
            for plane, weight in zip(planes, weights, strict=True)
        ]
    )
    values.sort(axis=0)  # (photos, H, W)
    usable_count = np.isfinite(values).sum(axis=0, keepdims=True)
    median = np.take_along_axis(values, usable_count // 2, axis=0)[0]
    return np.asarray(median.clip(0, 1))
