"""Strands of hair and the cut of a collar, from the photo that is most typical there.

No two heads have the same strands, so a blend of hair is felt and a blend of collars is haze,
whatever the gain. So one photo leads for the hair and one for the clothes. The outline and the
colours of hair and skin stay everyone's, and where a lead has nothing, the soft head shows.
"""

from dataclasses import dataclass
from functools import cached_property
from operator import mul

import cv2
import numpy as np

from facerep.imaging.arithmetic import (
    EPSILON,
    gray_to_rgb,
    lerp,
    luma,
    masked_mean,
    multiply_channels,
    smoothstep,
    soft_threshold,
)
from facerep.imaging.filters import (
    dilate,
    erode,
    gaussian_blur,
    inpaint,
    local_mean,
    median_filter,
    signed_distance,
)
from facerep.imaging.grids import halve, resize
from facerep.imaging.tone import (
    apply_log_gain,
    colour_magnitude,
    log_chroma,
    to_log,
    transfer_colour,
)
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import EDGE, NEAR, Canvas
from facerep.jobs.portrait.pose import is_turned
from facerep.jobs.portrait.stages.belonging import roughness
from facerep.jobs.portrait.stages.outline import Outline, behind
from facerep.jobs.portrait.stages.template import Placed
from facerep.jobs.portrait.stages.warp import Warp, moved
from facerep.support.threads import MapFunction

# The blur of a lead's flow, and how far its edge may move the outline. A seam shows a bend.
_LEEWAY = {"hair": 4, "clothes": 8}
_COLLAR, _THROAT, _EARS = 1.35, (2, 0.4, 0.1), (0.4, 2, 1)  # below the eyes; and two ovals
_EAR = 24  # how far one stands out at most
_SHADE, _HUE = 0.6, 0.075  # how far the logarithm of skin varies
_GRAIN, _SMOOTH, _GLITTER = 0.015, 0.05, 0.13  # roughness: of skin; its most; the most of hair
_JEWEL = 10  # the radius of the median that leaves none. That of `EDGE` leaves no mole or chain.
_ODD = 3  # times the usual contrast
_LENIENCE = 1.5  # times those, for one photo's skin; and times the usual roughness, for its hair
_HANGING = 0.25  # the share of hair beside the jaw, from which it is long
_LOCKS = 0.35  # how far from the blend a lock may be, in the logarithm
_COSTS = 3, 0.25, 0.2, 0.003, 1  # of its tones, roughness, not belonging, flow and outline
_WISPS = 0.48  # their greatest opacity


@dataclass(frozen=True, eq=False)
class Head:
    """The soft head that leads are chosen for and toned to."""

    canvas: Canvas
    blend: Pixels
    """On the grid."""
    grain: Pixels
    """The texture of everyone's skin, in the frame."""
    outline: Outline
    roughness: Pixels
    """The photos' median one."""

    def choose(
        self, placed: list[Placed], weights: list[float], each: MapFunction
    ) -> dict[str, int]:
        """The most typical photo for each part that the frame shows."""
        common, blend = halve(smoothstep(self.outline.distance, 1, -1)), to_log(halve(self.blend))
        zones = {part: halve(zone) * gaussian_blur(common, 2) for part, zone in self._zones.items()}
        usual = self.roughness + _GRAIN

        def misfits(one: Placed) -> list[float]:
            flow = self._stiff(one.flow, "hair")
            shown = moved(halve(one.proxy.matte), flow) * moved(one.proxy.cover, flow)
            tones = gaussian_blur(luma(one.look.log - blend), 1)
            tones = common * (tones - gaussian_blur(tones, EDGE) / 2) ** 2
            rough = np.log((one.look.roughness + _GRAIN) / usual) ** 2
            bent, missing = np.hypot(*cv2.split(one.flow)) ** 2, np.abs(shown - common)
            cost = sum(map(mul, _COSTS, (tones, rough, 1 - one.look.present, bent, missing)))
            return [masked_mean(np.asarray(cost), zone) for zone in zones.values()]

        best = (np.array(list(each(misfits, placed))) / np.c_[weights]).argmin(axis=0)
        return {part: int(best[k]) for k, part in enumerate(zones) if zones[part].max() > 0.5}

    def lead(self, part: str, warp: Warp, placed: Placed) -> tuple[Pixels, Pixels, Pixels]:
        """In the frame: the lead's picture, its share, and what it adds to the opacity."""
        canvas, flow, zone = self.canvas, self._stiff(placed.flow, part), self._zones[part]
        image, matte = warp.seen(warp.map(flow)), moved(placed.proxy.matte, flow)
        edge, leeway = gaussian_blur(signed_distance(matte > 0.5), 1), _LEEWAY[part]
        # Beside the face, what reaches out of the common outline is an earring or a lock.
        reach = np.maximum(edge, self.outline.distance - canvas.from_face / EDGE)
        outline, near = self.outline.towards(reach, leeway)
        opacity = outline.opacity(canvas)
        if part == "hair":
            opacity = np.maximum(opacity, self._wisps(image, outline.distance, near))
        added = (opacity - self.outline.opacity(canvas)) * resize(zone, canvas.size)
        cover = resize(moved(placed.proxy.cover, flow), canvas.grid)
        edge = np.maximum(edge, signed_distance(cover > 0.5))
        share = zone * smoothstep(gaussian_blur(edge, 2), leeway**2 / 2, leeway / 2)
        return self._drawn(image, edge), resize(share, canvas.size), added

    def _drawn(self, image: Pixels, edge: Pixels) -> Pixels:
        """The lead's surfaces, toned, with its strands and threads on them."""
        canvas, usual = self.canvas, resize(self.roughness, self.canvas.grid) + _GRAIN
        inner = inpaint(own := resize(image, canvas.grid), smoothstep(edge, -1, -EDGE))
        broad, rough = (
            median_filter(inner, _JEWEL),
            resize(median_filter(roughness(own), 2 * EDGE), canvas.grid),
        )
        # What stands out far more than is usual there is an ornament, but hair may shine on top.
        rest, shine = to_log(inner) - to_log(broad), 1 + smoothstep(canvas.head[1], 0, -0.5)
        contrast = gaussian_blur(
            np.abs(luma(rest)) / shine + 2 * colour_magnitude(log_chroma(rest)), 1
        )
        odd = soft_threshold(
            contrast / (np.maximum(median_filter(contrast, _JEWEL), usual) + _GRAIN), _ODD
        )
        surfaces = lerp(
            median_filter(inner, EDGE), broad, odd := gaussian_blur(dilate(odd, EDGE), 1)
        )

        crown, light = halve(self._zones["hair"] * (edge < 0)), to_log(luma(surfaces))
        skin = _like(surfaces, canvas.features, _LENIENCE / np.sqrt(shine))
        # Dark cloth has the colour of hair, which can only lie there if it also hangs by the jaw.
        jaw = (np.abs(canvas.from_face - NEAR / 2) < EDGE) & (np.abs(canvas.head[1] - 1) < 0.5)
        hair = _like(surfaces, crown, 2)
        hair *= soft_threshold(np.array(masked_mean(hair * (1 - skin) * (edge < 0), jaw)), _HANGING)
        cloth = dilate(1 - np.maximum(skin, hair), 1) * smoothstep(canvas.head[1], 1, _COLLAR)
        cast = _mean(log_chroma(to_log(broad) - to_log(self.blend)), canvas.features)
        cast *= soft_threshold(
            np.sqrt(cast @ cast), _HUE
        )  # More than skin varies: the colour of its light.
        dyed = apply_log_gain(broad, gray_to_rgb(light - to_log(luma(broad))) - cast)
        toned = lerp(self._toned(surfaces, edge, crown), dyed, cloth)

        # Strands are not much stronger than the others' are there, and skin has everyone's grain.
        throat = _like(surfaces, halve(canvas.oval(*_THROAT)) < 1, 1) * (2 - shine)
        both = _like(self.blend, canvas.features, 1) * _like(surfaces, canvas.features, _ODD)
        fair = (
            soft_threshold(rough, _SMOOTH)
            * soft_threshold(canvas.from_face, NEAR)
            * (1 - self._ears)
        )
        bare = erode(np.maximum.reduce([skin, throat, both]), 1) * (1 - fair)
        excess = gaussian_blur(rough / shine / np.minimum(usual * _LENIENCE, _GLITTER), EDGE).clip(
            1
        )
        kept = (1 - bare) * (1 - odd) * smoothstep(edge, 0, -2) / excess**2
        planes = (
            toned,
            light,
            kept,
            bare,
            _ODD * shine * np.maximum(usual, gaussian_blur(rough, EDGE)),
        )
        toned, light, kept, bare, most = (resize(plane, canvas.size) for plane in planes)
        strands = kept * most * np.tanh((to_log(luma(image)) - light) / most)
        return apply_log_gain(toned, gray_to_rgb(strands)) + gray_to_rgb(bare * self.grain)

    def _toned(self, surfaces: Pixels, edge: Pixels, crown: Pixels) -> Pixels:
        """In the colours of the blend's hair and skin, with no tone that it has nowhere near."""
        known = smoothstep(np.maximum(edge, self.outline.distance), -1, -2 * EDGE)
        body = np.maximum(*(_like(self.blend, each, 2) for each in (crown, self.canvas.features)))
        toned = transfer_colour(surfaces, self.blend, known * (body + _GRAIN))
        light, blend = to_log(luma(toned)), to_log(luma(self.blend))
        low, high = (gaussian_blur(extreme(blend, _JEWEL), EDGE) for extreme in (erode, dilate))
        toned = apply_log_gain(toned, gray_to_rgb(light.clip(low - _LOCKS, high + _LOCKS) - light))
        return lerp(self.blend, toned, known)

    def _wisps(self, image: Pixels, distance: Pixels, where: Pixels) -> Pixels:
        """Before a calm backdrop, a pixel is as opaque as its colour is near the hair's."""
        own, size = resize(image, self.canvas.grid), self.canvas.size
        back = gaussian_blur(behind(own, distance), 2)
        axis = inpaint(own, smoothstep(distance, -1, -EDGE)) - back
        axis, contrast = (
            resize(multiply_channels(axis, 1 / (luma(axis**2) + EPSILON)), size),
            colour_magnitude(axis),
        )
        clutter = local_mean(
            colour_magnitude(own - back), smoothstep(distance, EDGE, 2 * EDGE), 2 * EDGE
        )
        sure = (
            where
            * soft_threshold(contrast / (clutter + _GRAIN), 2 * _ODD)
            * smoothstep(distance, 2 * EDGE, 0)
        )
        opacity = luma((image - resize(back, size)) * axis) * resize(sure, size)
        return np.asarray(opacity.clip(0, _WISPS))

    def _stiff(self, flow: Pixels, part: str) -> Pixels:
        return lerp(flow, gaussian_blur(flow, _LEEWAY[part]), self.canvas.free)

    @cached_property
    def _ears(self) -> Pixels:
        """Where they would be, unless the outline lies further from the face than they reach."""
        covered = soft_threshold(self.canvas.from_face - self.outline.distance, _EAR)
        there = 1 - soft_threshold(self.canvas.oval(*_EARS), 1)
        return there if is_turned(self.canvas.shape) else there * (1 - covered)

    @cached_property
    def _zones(self) -> dict[str, Pixels]:
        """Where each lead may show. The face has none, nor have the forehead and the ears."""
        y, from_face = self.canvas.head[1], self.canvas.from_face
        low = smoothstep(y, 1, _COLLAR)
        # Fair hair has the colour of skin, but lies further out.
        crown = smoothstep(from_face, 0, NEAR) * (1 - self._ears)
        skin = _like(gaussian_blur(self.blend, 1), self.canvas.features, 1 + self._ears / 2)
        hair = np.maximum(1 - skin, crown)
        hair = lerp(
            smoothstep(gaussian_blur(hair, EDGE), 0, 0.5), gaussian_blur(hair, 2), self._ears
        )
        hair *= smoothstep(from_face - 2 * EDGE * y.clip(-1, 0), -EDGE, 2 * EDGE) * (1 - low)
        return {"hair": hair, "clothes": smoothstep(from_face, 0, NEAR / 2) * low}


def _mean(image: Pixels, region: Pixels) -> Pixels:
    return np.array([masked_mean(plane, region) for plane in cv2.split(halve(image))], np.float32)


def _like(image: Pixels, region: Pixels, lenience: Pixels | float) -> Pixels:
    """1 for the colours that a coarse ``region`` of skin or hair has in light and shade."""
    off = (log := to_log(image)) - _mean(log, region)
    shade = np.maximum(2 * luma(off), -luma(off)) / _SHADE
    return 1 - soft_threshold(
        np.hypot(shade, colour_magnitude(log_chroma(off)) / _HUE) / lenience, 1
    )
