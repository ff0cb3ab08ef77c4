"""Bring hair, ears, neck and shoulders together, which no landmark marks.

A flow shifts each pixel of the grid to the place in a sketch that belongs there. It starts by
moving the outline onto the set's, and then takes rounds of dense optical flow towards the blend.
Both see the person alone, so a cluttered background cannot pull at the head.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import (
    as_bytes,
    blur,
    grey,
    halved,
    local_mean,
    mean_over,
    mix,
    places,
    ramp,
    resized,
    sampled,
    signed_distance,
    size_of,
    times,
    weighted_mean,
)
from facerep.imaging.warp import area_of
from facerep.portrait.canvas import Canvas
from facerep.portrait.sketch import Sketch

_REACH = 12  # of the outline's distance map, in pixels of the halved grid
_STEPS = (7, 5, 3.4, 2.5)  # how smooth each step towards the outline is
_SUM = np.ones((1, 2), np.float32)


class Covered(NamedTuple):
    """A plane of a photo, and where the photo reaches."""

    plane: Pixels
    cover: Pixels


def outline_of(sketch: Sketch) -> Covered:
    """The signed distance to the person's outline, on the halved grid."""
    _, person, cover = sketch.halved().planes()
    return Covered(signed_distance(blur(person, 1) > 0.5).clip(-_REACH, _REACH), cover)


@dataclass(frozen=True, eq=False)
class Outline:
    canvas: Canvas
    distance: Pixels
    """To the outline that most photos agree on."""

    def flow(self, sketch: Sketch) -> Pixels:
        """Move each point of the outline along its normal, and carry its surroundings along."""
        own, start = outline_of(sketch), places(size_of(self.distance))
        shift = np.zeros_like(start)
        band, normals, pinned, free = self._guides
        for sigma in _STEPS:
            distance, cover = (sampled(plane, start + shift) for plane in own)
            miss = self.distance - distance
            # Hair that lies far out is left where it is, to be outvoted.
            trust = band * cover * ramp(np.abs(miss), _REACH, 0.6 * _REACH)
            wish = times(normals, miss * trust) - times(shift, pinned)
            shift += times(blur(wish, sigma), 1 / (blur(trust + pinned, sigma) + 0.01))
        return resized(times(shift, 2 * free), self.canvas.grid)

    @cached_property
    def _guides(self) -> tuple[Pixels, Pixels, Pixels, Pixels]:
        normals = np.dstack([np.gradient(blur(self.distance, 1.5), axis=k) for k in (1, 0)])
        band, beyond = np.exp(-((self.distance / 1.5) ** 2).clip(0, 20)), halved(self.canvas.beyond)
        return band, normals, ramp(beyond, 2, -4), ramp(beyond, -1, 14)


def voted_outline(outlines: Sequence[Covered], weights: Sequence[float], canvas: Canvas) -> Outline:
    """Nearly the median of the distance maps, so that a few large hairdos do not swell it."""
    votes = [(own, w * cover) for (own, cover), w in zip(outlines, weights, strict=True)]
    distance = weighted_mean(votes)
    # Where photos disagree, their mirror images vote too: a ponytail on one side then loses.
    doubt = ramp(weighted_mean((np.abs(own - distance), w) for own, w in votes), 0.5, 2.5)
    votes += [(cv2.flip(own, 1), 0.8 * doubt * cv2.flip(w, 1)) for own, w in votes]
    for _ in range(3):
        distance = weighted_mean((own, w / (np.abs(own - distance) + 2)) for own, w in votes)
    return Outline(canvas, mix(distance, blur(distance, 2), blur(doubt, 2)))


def features(canvas: Canvas, coarse: bool, sketch: Sketch, flow: Pixels) -> Covered:
    """What flow compares: brightness relative to the face's own, on a white background."""
    image, person, cover = (
        sketch.halved().planes(halved(flow) / 2) if coarse else sketch.planes(flow)
    )
    light = grey(image) + np.float32(0.06)
    light /= mean_over(light, resized(canvas.face, size_of(light)) * cover) + 1e-6
    relative = 1 - person * (1 - 1.05 * light / (light + 1))
    return Covered(blur(relative, 0.8) if coarse else relative, cover)


def typical_features(seen: Sequence[Covered], weights: Sequence[float]) -> Pixels:
    """Their mean, less what is far from it: sunglasses must not draw other eyes to their rims."""
    mean = weighted_mean((own, w * cover) for (own, cover), w in zip(seen, weights, strict=True))
    return weighted_mean(
        (own, w * cover / (1 + np.square(np.square((own - mean) / 0.12))))
        for (own, cover), w in zip(seen, weights, strict=True)
    )


@dataclass(frozen=True, eq=False)
class Round:
    canvas: Canvas
    template: Pixels
    """The `typical_features`."""
    coarse: bool
    """Whether it works on the halved grid."""

    def follow(self, seen: Covered, flow: Pixels) -> Pixels:
        """The flow after a further step, from the `features` that were ``seen`` through it."""
        template, edges, limit = self._guides
        own = as_bytes(mix(self.template, *seen))
        dis = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
        dis.setFinestScale(0)
        dis.setCoarsestScale(1 if self.coarse else 0)
        dis.setPatchStride(5)
        dis.setGradientDescentIterations(6)
        dis.setVariationalRefinementIterations(0)
        step = dis.calc(template, own, None)  # type: ignore[call-overload]

        # A step is trusted at an edge that it has matched, and fades out away from those.
        miss = cv2.absdiff(sampled(own, places(size_of(own)) + step), template).astype(np.float32)
        unmatched = blur(miss**2, 2) - blur(miss, 2) ** 2
        step = local_mean(step, edges * seen.cover / (1 + unmatched / 64), 2.5, 0.05)
        length = cv2.sqrt(cv2.transform(step * step, _SUM))
        step = times(step, limit / np.maximum(length, limit + 1e-6))
        step = resized(2 * step, self.canvas.grid) if self.coarse else step
        total: Pixels = step + sampled(flow, self.canvas.places + step)
        return total

    @cached_property
    def _guides(self) -> tuple[Pixels, Pixels, Pixels]:
        edges = np.hypot(*np.gradient(blur(255 * self.template, 1))).clip(0, 6)
        # Left free inside the face, flow would drag brows towards hair.
        limit = 8 * ramp(self.canvas.beyond, -1, 18)
        return as_bytes(self.template), edges, halved(limit) / 2 if self.coarse else limit + 1.5


def unstrained(flow: Pixels) -> Pixels:
    """1 where a flow keeps the photo whole, and 0 where it draws it out into streaks."""
    area = area_of(halved(places(size_of(flow)) + flow)) / 4
    return resized(blur(ramp(area, 0.1, 0.35), 1), size_of(flow))
