"""Bring together what no landmark marks: hair, ears, neck, shoulders, irises and teeth.

A flow starts by moving a photo's outline onto the set's, and then takes rounds of dense optical
flow towards the blend. Lengths here are pixels of the coarse grid.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from facerep.imaging.arithmetic import (
    EPSILON,
    lerp,
    luma,
    masked_mean,
    multiply_channels,
    smoothstep,
    to_float32,
    to_uint8,
)
from facerep.imaging.filters import gaussian_blur, local_mean, signed_distance, weighted_mean_image
from facerep.imaging.grids import halve, identity_map, remap, resize, size_of
from facerep.io.images.pixels import Pixels, Size
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.warp import Proxy, moved, shifted

Covered = tuple[Pixels, Pixels]
"""A plane of a photo, and where the photo reaches."""

BEYOND = 0.3  # the vote of a photo beyond its edge, where one other must not decide alone
_REACH = 12  # Hair that lies further from the common outline stays, to be outvoted.
_SMOOTH = 2.5  # the blur of a flow's last step, and the most that optical flow moves hair
_FINE = 0.75  # the most that it moves the face. Left free, it would drag brows towards hair.
_INERTIA = 0.01  # a weight that holds still what nothing pulls at
_DARK = 0.06  # added to brightness, or the noise in black hair would lead the flow
_CONTRAST, _UNLIKE = 0.03, 0.12  # in relative brightness: a clear edge or a poor match; an obstacle
_STRIDE = 5  # between the patches that are matched, and the steps taken for each


def distance_to_outline(proxy: Proxy) -> Covered:
    person = gaussian_blur(to_float32(halve(proxy.matte)), 1) > 0.5
    return signed_distance(person).clip(-_REACH, _REACH), to_float32(proxy.cover)


def common_outline(outlines: Sequence[Covered], weights: Sequence[float]) -> Pixels:
    """Nearly the median of the distances, so that a few large hairdos do not swell it."""
    votes = [(own, w * (cover + BEYOND)) for (own, cover), w in zip(outlines, weights, strict=True)]
    common = weighted_mean_image(votes)
    for _ in range(2):
        common = weighted_mean_image((own, w / (np.abs(own - common) + 1)) for own, w in votes)
    doubt = weighted_mean_image((np.abs(own - common), w) for own, w in votes)
    return lerp(
        common, gaussian_blur(common, _SMOOTH), smoothstep(gaussian_blur(doubt, 2), 0.5, _SMOOTH)
    )


def onto_outline(common: Pixels, canvas: Canvas, outline: Covered) -> Pixels:
    """Move each point of an outline along its normal, and carry its surroundings along."""
    normals = np.dstack([np.gradient(gaussian_blur(common, 1), axis=k) for k in (1, 0)])
    flow, band = np.zeros_like(normals), smoothstep(np.abs(common), _SMOOTH, 0)
    for sigma in (_REACH / 2, 2 * _SMOOTH, _SMOOTH):
        distance, cover = (remap(plane, identity_map(size_of(flow)) + flow) for plane in outline)
        trust = band * cover * smoothstep(np.abs(common - distance), _REACH, _REACH / 2)
        flow += local_mean(multiply_channels(normals, common - distance), trust, sigma, _INERTIA)
    return multiply_channels(flow, canvas.free)


def brightness(canvas: Canvas, size: Size, proxy: Proxy, flow: Pixels) -> Covered:
    """What optical flow compares: brightness relative to the face's own, on white."""
    light, matte = (moved(resize(each, size), flow) for each in (luma(proxy.image), proxy.matte))
    light = (light + _DARK) / (masked_mean(resize(light, size_of(flow)), canvas.features) + _DARK)
    return 1 - matte / (1 + light), resize(moved(proxy.cover, flow), size)


@dataclass(frozen=True, eq=False)
class Round:
    """One on the coarse grid moves what is around the face, and one on the grid the face itself."""

    canvas: Canvas
    target: Pixels

    @classmethod
    def towards(cls, canvas: Canvas, seen: Sequence[Covered], weights: Sequence[float]) -> "Round":
        """Their mean, less what is far from it: sunglasses must not draw eyes to their rims."""
        votes = [(own, w * cover) for (own, cover), w in zip(seen, weights, strict=True)]
        mean = weighted_mean_image(votes)
        near = ((own, w * _near(own - mean)) for own, w in votes)
        return cls(canvas, weighted_mean_image(near))

    def follow(self, seen: Covered, flow: Pixels) -> Pixels:
        """The flow after a further step, from the `brightness` that was ``seen`` through it."""
        (edges, limit, part), own, size = self._guides, lerp(self.target, *seen), size_of(flow)
        dis = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
        dis.setFinestScale(0)
        dis.setPatchStride(_STRIDE)
        dis.setGradientDescentIterations(_STRIDE)
        dis.setVariationalRefinementIterations(0)
        step = np.zeros((*own.shape, 2), np.float32)
        step[part] = dis.calc(to_uint8(self.target[part]), to_uint8(own[part]), None)  # type: ignore[call-overload]

        # A step is trusted at an edge that it has matched, and fades out away from those.
        miss = remap(own, identity_map(size_of(own)) + step) - self.target
        offset, shrink = gaussian_blur(resize(miss, size), 1), len(flow) / len(own)
        unmatched = (gaussian_blur(resize(miss**2, size), 1) - offset**2) / _CONTRAST**2
        trust = edges * resize(seen[1], size) * _near(offset) / (1 + unmatched)
        step = local_mean(resize(step, size) * shrink, trust, _SMOOTH * shrink, _INERTIA)
        step = multiply_channels(
            step, limit / np.maximum(np.hypot(*cv2.split(step)), limit + EPSILON)
        )
        return cv2.add(step, remap(flow, shifted(step, size)))

    def vote(self, seen: Covered, weight: float) -> Pixels:
        """How far a photo's flow counts in the mean flow: not under an obstacle."""
        return weight * _near(
            gaussian_blur(resize(seen[0] - self.target, size_of(self.canvas.free)), 1)
        )

    @cached_property
    def _guides(self) -> tuple[Pixels, Pixels, tuple[slice, slice]]:
        """Where the target has edges, how far each place may move, and the part to work on."""
        free, edges = (
            self.canvas.free,
            np.hypot(*np.gradient(gaussian_blur(self.target, 1))) / _CONTRAST,
        )
        edges = resize(edges.clip(0, 1), size_of(free))
        if self.target.shape == free.shape:
            return edges, _SMOOTH * free, np.s_[:, :]
        left, top, width, height = cv2.boundingRect(to_uint8(resize(1 - free, self.canvas.grid)))
        return (
            edges,
            _FINE * smoothstep(free, 1, 0.5),
            np.s_[top : top + height, left : left + width],
        )


def _near(difference: Pixels) -> Pixels:
    return np.asarray(1 / (1 + np.square(np.square(difference / _UNLIKE))))
