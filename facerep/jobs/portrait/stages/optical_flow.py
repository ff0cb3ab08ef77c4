"""Align what has no landmarks (hair, ears, neck, shoulders, irises, teeth) by optical flow.

The *grid* has 60 pixels to the eye distance, and the *coarse grid* 30. A *flow* is an (H, W, 2)
array on the coarse grid with, for each pixel, the offset to the position whose content is to appear
there. A *proxy* is an 8-bit copy of a warped photo on the grid.

A flow is refined in two *rounds*, each of which moves the photo towards a *target*, the robust mean
brightness of the set. The round on the coarse grid moves what is around the face, and the round on
the grid moves the face itself. ``canvas.unpinned`` is 0 on the face, and 1 well away from it.

A proxy's *matte* is the person's opacity, and its *coverage* is 0 beyond the photo's border. An
*obstacle* is something that few photos have, such as sunglasses. `_match_weight` is near 1 for a
small difference in brightness, and near 0 for an obstacle. ``canvas.inner_face`` is a coarse mask
of the face from brows to chin. ``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is
larger.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import (
    EPSILON,
    lerp,
    luma,
    masked_mean,
    multiply_channels,
    smoothstep,
    to_uint8,
)
from facerep.imaging.filters import gaussian_blur, local_mean, weighted_mean_image
from facerep.imaging.grids import identity_map, remap, resize, size_of
from facerep.io.images.pixels import Pixels, Size
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.warp import PhotoProxy, apply_flow, flow_to_map

BRIGHTNESS_OFFSET = 0.06  # of white; without it, the noise in black hair would drive the flow

# These three are in the units of `FlowInput.brightness`.
CLEAR_EDGE_GRADIENT = 0.03  # for each pixel; an edge this steep is fully trusted
POOR_MATCH_DEVIATION = 0.03  # a residual with this local deviation halves the trust in a step
OBSTACLE_DIFFERENCE = 0.12  # what differs this much from the target has half its weight

PATCH_STRIDE = 5  # pixels between the patches that DIS optical flow matches
DESCENT_ITERATIONS = 5  # steps of gradient descent for each patch

STEP_BLUR = 2.5  # pixels of the round's own grid; the sigma with which a step is smoothed
INERTIA = 0.01  # a weight for not moving, which holds still whatever nothing pulls at
MAX_HAIR_STEP = 2.5  # coarse pixels that a round may move what is around the face
FACE_RIM_RAMP = (1, 0.5)  # values of ``canvas.unpinned``, over which the face's step fades in
MAX_FACE_STEP = 0.75  # coarse pixels; a face that was left free would drag its brows to the hair


class FlowInput(NamedTuple):
    """A photo as optical flow sees it, on either grid."""

    brightness: Pixels
    """From 0 for black to 1 for the backdrop, with the face's own mean at 0.5."""
    coverage: Pixels
    """1 where the photo has something to show, and 0 beyond its border."""


def flow_input(canvas: Canvas, size: Size, proxy: PhotoProxy, flow: Pixels) -> FlowInput:
    """Return the brightness and coverage by which optical flow compares a photo with others.

    The photo is resized to ``size`` and moved by its ``flow`` so far. Its brightness is divided by
    that of its own face, so that all skin tones look alike. That ratio r is then compressed to
    r / (1 + r), which is 0.5 for the face and always under 1. The backdrop is set to 1.
    """
    # `apply_flow` also turns the proxy's 8-bit values into floats from 0 to 1.
    brightness = apply_flow(resize(luma(proxy.image), size), flow)
    matte = apply_flow(resize(proxy.matte, size), flow)
    coverage = resize(apply_flow(proxy.coverage, flow), size)
    face_brightness = masked_mean(resize(brightness, canvas.coarse_grid), canvas.inner_face)
    ratio = (brightness + BRIGHTNESS_OFFSET) / (face_brightness + BRIGHTNESS_OFFSET)
    darkness = matte / (1 + ratio)  # 1 - r / (1 + r) on the person, and 0 on the backdrop
    return FlowInput(brightness=1 - darkness, coverage=coverage)


def robust_mean_brightness(photos: Sequence[FlowInput], weights: Sequence[float]) -> Pixels:
    """Return the photos' mean brightness without what is far from it, as a round's target.

    With a plain mean, one pair of sunglasses would draw everyone's eyes to its rims.
    """
    weighted_photos = [
        (photo.brightness, weight * photo.coverage)
        for photo, weight in zip(photos, weights, strict=True)
    ]
    mean = weighted_mean_image(weighted_photos)
    return weighted_mean_image(
        (brightness, weight * _match_weight(brightness - mean))
        for brightness, weight in weighted_photos
    )


@dataclass(frozen=True, eq=False)
class FlowRound:
    """One round of optical flow."""

    canvas: Canvas
    target: Pixels
    """The brightness that photos are moved towards. Its size tells which round this is."""

    def refine(self, photo: FlowInput, flow: Pixels) -> Pixels:
        """Return ``flow`` with one further step. ``photo`` has already been moved by ``flow``.

        The step is dense optical flow towards the target. It is smoothed by a local mean that is
        weighted by its confidence, and then limited in length.
        """
        # Where the photo shows nothing, the target stands in, so that nothing moves there.
        brightness = lerp(self.target, photo.brightness, photo.coverage)
        raw_step = self._dense_optical_flow(brightness)
        coarse_confidence = self._confidence(raw_step, brightness, photo.coverage)

        to_coarse_pixels = len(flow) / len(brightness)  # 1 on the coarse grid, and 0.5 on the grid
        coarse_step = resize(raw_step, self.canvas.coarse_grid) * to_coarse_pixels
        coarse_sigma = STEP_BLUR * to_coarse_pixels
        coarse_step = local_mean(coarse_step, coarse_confidence, coarse_sigma, damping=INERTIA)
        coarse_step = _limit_length(coarse_step, self._max_step)
        return _compose_flows(flow, coarse_step)

    def drift_weight(self, photo: FlowInput, weight: float) -> Pixels:
        """Return how much a photo counts in the set's mean flow, on the coarse grid.

        That is its ``weight``, except under an obstacle such as sunglasses.
        """
        difference = resize(photo.brightness - self.target, self.canvas.coarse_grid)
        return weight * _match_weight(gaussian_blur(difference, sigma=1))

    def _dense_optical_flow(self, brightness: Pixels) -> Pixels:
        """Return OpenCV's DIS flow from the target to ``brightness``, on the target's own grid."""
        dis = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_FAST)
        dis.setFinestScale(0)  # full resolution
        dis.setPatchStride(PATCH_STRIDE)
        dis.setGradientDescentIterations(DESCENT_ITERATIONS)
        dis.setVariationalRefinementIterations(0)
        # The flow is left at 0 where this round cannot move anything.
        region = self._working_region
        target_region = to_uint8(self.target[region])
        photo_region = to_uint8(brightness[region])
        step = np.zeros((*brightness.shape, 2), np.float32)
        step[region] = dis.calc(target_region, photo_region, None)  # type: ignore[call-overload]
        return step

    def _confidence(self, step: Pixels, brightness: Pixels, coverage: Pixels) -> Pixels:
        """Return how far a ``step`` of optical flow can be trusted, from 0 to 1 on the coarse grid.

        Flow can be measured only where the target has an edge and the photo has ``coverage``. The
        *residual* is the photo's ``brightness`` after the step, minus the target. Trust falls if
        its local mean is large (an obstacle) or its local variance is (edges that do not match).
        All three arguments lie on the target's grid.
        """
        coarse_grid = self.canvas.coarse_grid
        positions = identity_map(size_of(brightness)) + step
        residual = remap(brightness, positions) - self.target
        coarse_mean = gaussian_blur(resize(residual, coarse_grid), sigma=1)
        coarse_mean_square = gaussian_blur(resize(residual**2, coarse_grid), sigma=1)
        coarse_variance = coarse_mean_square - coarse_mean**2
        mismatch = coarse_variance / POOR_MATCH_DEVIATION**2
        covered_edges = self._target_edges * resize(coverage, coarse_grid)
        return np.asarray(covered_edges * _match_weight(coarse_mean) / (1 + mismatch))

    @property
    def _moves_the_face(self) -> bool:
        """Whether this is the round on the finer grid, which moves the face and not the hair."""
        return size_of(self.target) != self.canvas.coarse_grid

    @cached_property
    def _target_edges(self) -> Pixels:
        """On the coarse grid: 1 where the target has a clear edge, and 0 where it is flat."""
        gradient_y, gradient_x = np.gradient(gaussian_blur(self.target, sigma=1))
        edges = np.hypot(gradient_y, gradient_x) / CLEAR_EDGE_GRADIENT
        return resize(edges.clip(0, 1), self.canvas.coarse_grid)

    @cached_property
    def _max_step(self) -> Pixels:
        """How far this round may move each coarse pixel, in coarse pixels.

        One round may move only the face and its rim, and the other only what is around the face.
        """
        if self._moves_the_face:
            on_face_or_rim = smoothstep(self.canvas.unpinned, *FACE_RIM_RAMP)
            return MAX_FACE_STEP * on_face_or_rim
        return MAX_HAIR_STEP * self.canvas.unpinned

    @cached_property
    def _working_region(self) -> tuple[slice, slice]:
        """The rows and columns of the target in which this round can move anything."""
        if not self._moves_the_face:
            return np.s_[:, :]
        on_face = resize(1 - self.canvas.unpinned, self.canvas.grid)
        left, top, width, height = cv2.boundingRect(to_uint8(on_face))
        return np.s_[top : top + height, left : left + width]


def _match_weight(difference: Pixels) -> Pixels:
    """Return a weight near 1 for a small difference in brightness, and near 0 for an obstacle."""
    # Squaring twice is faster than NumPy's general power.
    fourth_power = np.square(np.square(difference / OBSTACLE_DIFFERENCE))
    return np.asarray(1 / (1 + fourth_power))


def _limit_length(flow: Pixels, max_length: Pixels) -> Pixels:
    """Return ``flow`` with each vector shortened to at most that pixel's ``max_length``."""
    length = np.hypot(*cv2.split(flow))
    scale = max_length / np.maximum(length, max_length + EPSILON)
    return multiply_channels(flow, scale)


def _compose_flows(first: Pixels, second: Pixels) -> Pixels:
    """Return the one flow that moves an image as ``first`` and then ``second`` would.

    At a pixel p, that is ``second(p) + first(p + second(p))``.
    """
    positions = flow_to_map(second, size_of(second))
    return cv2.add(second, remap(first, positions))
