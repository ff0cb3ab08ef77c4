"""Who belongs, place by place: those near the Fermat-Weber point of each small window.

This is section 4.2 of the paper with diagonal matrices, one problem a window. Distances are taken
between logarithms, after allowing for each face's own tone and light, so that no skin tone is an
outlier. All lies on the coarse grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import EPSILON, gray_to_rgb, luma, smoothstep
from facerep.imaging.filters import erode, gaussian_blur, weighted_mean_image
from facerep.imaging.grids import halve
from facerep.imaging.tone import colour_magnitude, log_chroma, to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import EDGE, NEAR, Canvas
from facerep.support.threads import MapFunction

SPREAD = 2.5  # tau, in median distances
_LEAST_TAU, _LEAST_ROUGH_TAU = 0.15, 0.05
_WINDOW, _STEPS, _NOISE = 1.5, 3, 0.02  # of Weiszfeld's method
_TINT = 0.06  # how far from grey a tone may be, or a blue mask would pass for skin
_MOST_TONE = 1.3  # times a face's own, which any part of it may have
_MEAN = np.full((1, 3), 1 / 3, np.float32)
# Skins differ far less in hue than in lightness, so hue counts double.
_METRIC = 2 * np.eye(_MEAN.size, dtype=np.float32) - _MEAN


class Look(NamedTuple):
    """What is compared of a photo."""

    log: Pixels
    roughness: Pixels
    present: Pixels
    """Its weight at each place."""


def roughness(image: Pixels) -> Pixels:
    """The strength of the fine lines of an image on the grid, such as hair or thin glasses."""
    light = to_log(luma(image))
    return cv2.sqrt(gaussian_blur(halve((light - gaussian_blur(light, 2)) ** 2), 1))


@dataclass(frozen=True, eq=False)
class Consensus:
    canvas: Canvas
    centre: Pixels
    distance: Pixels
    """The photos' median one from the centre; and their median roughness."""
    roughness: Pixels

    @classmethod
    def of(cls, looks: Sequence[Look], canvas: Canvas, each: MapFunction) -> "Consensus":
        logs, roughnesses, presents = zip(*looks, strict=True)
        centre = weighted_mean_image(zip(logs, presents, strict=True))
        level = list(each(lambda look: look.log - lighting(centre, canvas, look), looks))

        def pull(centre: Pixels, log: Pixels, present: Pixels) -> tuple[Pixels, Pixels]:
            return log, present / (_length(log - centre) + _NOISE)

        centre = weighted_mean_image(zip(level, presents, strict=True))
        for _ in range(_STEPS):
            centre = weighted_mean_image(each(partial(pull, centre), level, presents))
        distances = list(each(partial(_distance, centre, canvas), looks))
        return cls(canvas, centre, _median(distances, presents), _median(roughnesses, presents))

    def belonging(self, look: Look) -> Pixels:
        """1 within tau, in colour, roughness and spots, and 0 from twice tau."""
        colour = _distance(self.centre, self.canvas, look) / (SPREAD * self.distance).clip(
            _LEAST_TAU
        )
        lines = look.roughness / (SPREAD * self.roughness).clip(_LEAST_ROUGH_TAU)
        # Clothes differ so much that tau would let a jewel pass, which its hue gives away.
        hues = log_chroma(look.log - self.centre)
        spots = self.canvas.free * colour_magnitude(hues - gaussian_blur(hues, EDGE)) / _TINT / 2
        # An obstacle's rim is no better than its middle.
        return gaussian_blur(
            erode(smoothstep(np.maximum.reduce([colour, lines, spots]), 2, 1) ** 2, 1), 1
        )


def lighting(centre: Pixels, canvas: Canvas, look: Look) -> Pixels:
    """The part of a photo's difference from the centre that is its skin's tone and its light."""
    (tone, slope), (skin, side) = _tone(look.log - centre, look.present, canvas), _regions(canvas)
    return np.dstack([skin * (part + slope * side) for part in tone])


def _distance(centre: Pixels, canvas: Canvas, look: Look) -> Pixels:
    """What is left of a photo's difference, once each place has taken its part of the tone."""
    tone, slope = _tone(difference := look.log - centre, look.present, canvas)
    difference -= gray_to_rgb(slope * _regions(canvas)[1])
    share = gaussian_blur(cv2.transform(difference, tone[None] / (tone @ tone + EPSILON)), _WINDOW)
    share = share.clip(0, _MOST_TONE)
    return _length(difference - cv2.merge([share * part for part in tone]))


def _tone(difference: Pixels, present: Pixels, canvas: Canvas) -> tuple[Pixels, float]:
    """A face's median offset where its hue is most like skin, and its slope from side to side."""
    some = np.s_[::EDGE, ::EDGE]
    face = (canvas.features[some] > 0.5) & (present[some] > present.max() / 2)
    values, side = difference[some][face], _regions(canvas)[1][some][face]
    if not side.min(initial=0) < 0 < side.max(initial=0):
        return np.zeros_like(_MEAN[0]), 0
    left, right = (_middle(values[half].mean(axis=1)) for half in (side < 0, side > 0))
    slope, hues = float((right - left) / 2 / np.abs(side).mean()), np.ptp(values, axis=1)
    offset = _middle((values - slope * side[:, None])[hues <= _middle(hues) + _NOISE])
    return offset.clip(offset.mean() - _TINT, offset.mean() + _TINT), slope


@lru_cache(maxsize=2)
def _regions(canvas: Canvas) -> tuple[Pixels, Pixels]:
    """Where a face's tone holds; and its sides, from -1 to 1."""
    x = halve(canvas.head[0])
    side = np.tanh(x - np.float32(np.average(x, weights=canvas.features)))
    return halve(smoothstep(canvas.from_face, NEAR, 0)), side


def _median(planes: Sequence[Pixels], presents: Sequence[Pixels]) -> Pixels:
    """Over the photos that are present."""
    ordered = np.array(
        [np.where(w > w.max() / 2, x, np.inf) for x, w in zip(planes, presents, strict=True)]
    )
    ordered.sort(axis=0)
    middle = np.isfinite(ordered).sum(axis=0, keepdims=True) // 2
    return np.asarray(np.take_along_axis(ordered, middle, 0)[0].clip(0, 1))


def _middle(values: Pixels) -> Pixels:
    return np.asarray(np.sort(values, axis=0)[len(values) // 2])


def _length(difference: Pixels) -> Pixels:
    """The RMS over a window."""
    return cv2.sqrt(
        gaussian_blur(cv2.transform(cv2.transform(difference, _METRIC) ** 2, _MEAN), _WINDOW)
    )
