"""Who belongs, place by place: those near the Fermat-Weber point of each small window.

This is section 4.2 of the paper with diagonal matrices, one problem a window. Distances are taken
between logarithms, after allowing for each face's own tone, so that no skin tone is an outlier.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import Map, blur, grey, halved, ramp, weighted_mean
from facerep.imaging.toning import logarithm
from facerep.portrait.canvas import Canvas

_WINDOW = 1.5
_STEPS = 3
_SPREAD, _LEAST_TAU, _LEAST_FINE_TAU = 2.5, 0.15, 0.05
_TINT = 0.06  # how far from grey a tone may be, or a blue mask would pass for skin
_MEAN = np.full((1, 3), 1 / 3, np.float32)
# Skins differ far less in hue than in lightness, so hue counts double.
_METRIC = 2 * np.eye(3, dtype=np.float32) - _MEAN


class Look(NamedTuple):
    """What is compared of a photo."""

    log: Pixels
    """On the halved grid."""
    present: Pixels
    """Its weight at each of those places."""

    @classmethod
    def of(cls, image: Pixels, present: Pixels) -> "Look":
        return cls(logarithm(halved(image)), halved(present))


@dataclass(frozen=True, eq=False)
class Consensus:
    centre: Pixels
    tau: Pixels
    face: Pixels

    def belonging(self, look: Look) -> Pixels:
        return _near(_distance(look, self.centre, self.face), self.tau)


def consensus(looks: Sequence[Look], canvas: Canvas, each: Map) -> Consensus:
    face, skin = (
        ramp(halved(canvas.oval(0.25, 0.85, 1.2)), edge + 0.1, edge - 0.1) for edge in (1, 1.17)
    )
    centre = weighted_mean(looks)
    tones = np.array([_tone(log - centre, face * (present > 0)) for log, present in looks])
    tones -= tones.mean(axis=0)
    level = [
        Look(log - cv2.merge([skin * part for part in tone]), present)
        for (log, present), tone in zip(looks, tones, strict=True)
    ]
    centre = _fermat_weber(level, each)
    distances = list(each(lambda look: (_distance(look, centre, face), look.present), looks))
    return Consensus(centre, _tau(distances, _LEAST_TAU), face)


def without_lines(images: Sequence[Pixels], presents: Sequence[Pixels], each: Map) -> list[Pixels]:
    """Belonging by fine detail alone, which finds the thin glasses and stray hair of a few."""
    logs = (logarithm(grey(image)) for image in images)
    looks = [Look(log - blur(log, 2), present) for log, present in zip(logs, presents, strict=True)]
    centre = _fermat_weber(looks, each)
    distances = [(_length(log - centre), present) for log, present in looks]
    tau = _tau(distances, _LEAST_FINE_TAU)
    return [_near(distance, tau) for distance, _ in distances]


def _fermat_weber(looks: Sequence[Look], each: Map) -> Pixels:
    """Weiszfeld's step, in every window at once."""

    def pull(centre: Pixels, look: Look) -> Look:
        return Look(look.log, look.present / (_length(look.log - centre) + 0.02))

    centre = weighted_mean(looks)
    for _ in range(_STEPS):
        centre = weighted_mean(each(partial(pull, centre), looks))
    return centre


def _tau(distances: Sequence[tuple[Pixels, Pixels]], least: float) -> Pixels:
    """From the median distance of the photos that are present."""
    ordered = np.array([np.where(w > 0.3 * w.max(), apart, np.inf) for apart, w in distances])
    ordered.sort(axis=0)
    middle = np.isfinite(ordered).sum(axis=0, keepdims=True) // 2
    tau: Pixels = (_SPREAD * np.take_along_axis(ordered, middle, 0)[0]).clip(least, 10)
    return tau


def _near(distance: Pixels, tau: Pixels) -> Pixels:
    """1 within tau, then (tau / distance)^4, which is brought to 0 at about twice tau."""
    near = ramp(np.square(np.square(tau / np.maximum(distance, tau))), 0.08, 0.9)
    # An obstacle's rim is no better than its middle.
    return blur(cv2.erode(near, np.ones((3, 3), np.uint8)), 1)


def _distance(look: Look, centre: Pixels, face: Pixels) -> Pixels:
    difference = look.log - centre
    tone = _tone(difference, face * (look.present > 0))
    along = blur(cv2.transform(difference, tone[None] / (tone @ tone + 1e-9)), _WINDOW)
    share = along.clip(0, 1.3)
    return _length(difference - cv2.merge([share * part for part in tone]))


def _tone(difference: Pixels, face: Pixels) -> Pixels:
    """A face's median offset, kept close to grey. It is taken where the hue is most like skin."""
    values = difference[::3, ::3][face[::3, ::3] > 0.5]
    if not len(values):
        return np.zeros(3, np.float32)
    hues = np.ptp(values, axis=1)
    offset = _middle(values[hues <= _middle(hues) + 0.02])
    tone: Pixels = offset.clip(offset.mean() - _TINT, offset.mean() + _TINT)
    return tone


def _middle(values: Pixels) -> Pixels:
    return np.asarray(np.sort(values, axis=0)[len(values) // 2])


def _length(difference: Pixels) -> Pixels:
    """The RMS over a window."""
    if difference.ndim == 2:
        return cv2.sqrt(blur(difference**2, _WINDOW))
    return cv2.sqrt(blur(cv2.transform(cv2.transform(difference, _METRIC) ** 2, _MEAN), _WINDOW))
