"""Fit a template to a sample of the photos: their common outline, flow targets and consensus.

With the template, any photo can be *placed* (aligned and weighted) without looking at the others.
So a set of any size needs only one more pass, which adds the photos up.

The *grid* has 60 pixels to the eye distance, and the *coarse grid* 30. A *proxy* is an 8-bit copy
of a warped photo on the grid, with its *matte* (the person's opacity) and its *coverage* (1 where
the photo has something to show). A *flow* moves a photo onto the others; it lies on the coarse
grid. The *consensus* is what the photos agree on at each pixel, and a photo's *inlier weight* is
how much it counts there. ``weights`` has one number for each photo.

A flow starts by moving the person's outline onto the common one. Two *rounds* of optical flow then
move the photo towards a *target*, the set's mean brightness. A photo's *appearance* is its log
colour, roughness (strength of fine lines) and inlier weight after its flow. ``canvas.unpinned`` is
0 on the face, and 1 well away from it.

``smooth_greater(x, limit)`` is a smooth ``x > limit``. `halve` takes an array from the grid to the
coarse grid. `weighted_mean_image` takes pairs of an image and its weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import multiply_channels, smooth_greater
from facerep.imaging.filters import gaussian_blur, weighted_mean_image
from facerep.imaging.grids import halve, jacobian_determinant, resize, size_of
from facerep.imaging.tone import to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.inliers import (
    Consensus,
    PhotoAppearance,
    find_consensus,
    measure_roughness,
)
from facerep.jobs.portrait.stages.optical_flow import (
    FlowInput,
    FlowRound,
    flow_input,
    robust_mean_brightness,
)
from facerep.jobs.portrait.stages.outline_flow import (
    UNCOVERED_WEIGHT,
    flow_onto_outline,
    median_outline,
    photo_outline,
)
from facerep.jobs.portrait.stages.warp import MIN_AREA_RATIO, PhotoProxy, apply_flow, flow_to_map
from facerep.support.threads import MapFunction

OUTLIER_WEIGHT = 1e-3  # the weight that an outlier keeps, for pixels that no other photo reaches
MAX_MATTE_DIFFERENCE = 0.4  # a photo drops out where its matte is further from the common one
BORDER_FADE_BLUR = 3  # coarse pixels; the sigma with which a photo fades out towards its border
MIN_LIGHTING_WEIGHT = 1e-6  # keeps the mean lighting defined where no photo counts


class PlacedPhoto(NamedTuple):
    """A photo that has been aligned and weighted."""

    proxy: PhotoProxy
    flow: Pixels
    appearance: PhotoAppearance
    """After the flow, with the final inlier weight, from 0 to 1."""


class FittedRound(NamedTuple):
    """A round of optical flow, as it was fitted to the sample."""

    flow_round: FlowRound
    drift_correction: Pixels
    """A flow that cancels the sample's mean flow on the face, so that the face keeps its shape."""


class SampleAlignment(NamedTuple):
    """The result of aligning the sample."""

    outline_distance: Pixels
    rounds: list[FittedRound]
    flows: list[Pixels]
    """One for each photo."""


@dataclass(frozen=True, eq=False)
class Template:
    """All that is needed to place a photo as the sample was placed."""

    canvas: Canvas
    outline_distance: Pixels
    """On the coarse grid: the signed distance from the common outline, which flows start from."""
    rounds: list[FittedRound]
    matte: Pixels | None
    """On the grid: the fraction of the photos that show a person. None if no outline is cut."""
    consensus: Consensus
    total_weight: Pixels
    """On the coarse grid: the sum of the sample's weights."""
    tone_correction: Pixels
    """On the coarse grid: a log RGB gain that restores the tones of photos that drop out."""

    def place(self, proxy: PhotoProxy) -> PlacedPhoto:
        """Align and weight one photo, by the same steps as the sample went through.

        Its outline is moved onto the common one, and each round of optical flow refines that. It
        then loses weight where it differs from the sample's mean ``matte`` or its ``consensus``.
        """
        flow = flow_onto_outline(self.outline_distance, self.canvas, photo_outline(proxy))
        # Each round's correction cancels the sample's mean flow on the face.
        for flow_round, drift_correction in self.rounds:
            photo = flow_input(self.canvas, size_of(flow_round.target), proxy, flow)
            flow = flow_round.refine(photo, flow) + drift_correction
        appearance = _measure_appearance(self.matte, proxy, flow)
        appearance = _downweight_outliers(self.consensus, appearance)
        return PlacedPhoto(proxy=proxy, flow=flow, appearance=appearance)


def fit_template(
    proxies: Sequence[PhotoProxy],
    weights: Sequence[float],
    canvas: Canvas,
    parallel_map: MapFunction,
    *,
    cut_outline: bool,
) -> tuple[Template, list[PlacedPhoto]]:
    """Return the template of a sample of photos, and those photos as it places them.

    The photos are aligned, their consensus is found, and each is weighted by its nearness to it.
    If ``cut_outline`` is true, the head is to be separated from its background, so the template
    also gets the photos' mean matte.
    """
    alignment = _align_sample(proxies, weights, canvas, parallel_map)
    flows = alignment.flows

    common_matte = None
    if cut_outline:
        common_matte = weighted_mean_image(parallel_map(_matte_and_weight, proxies, flows, weights))

    # The appearances' own weights leave out ``weights``, which are multiplied in where needed.
    appearances = list(parallel_map(partial(_measure_appearance, common_matte), proxies, flows))
    consensus = find_consensus(_scale_weights(appearances, weights), canvas, parallel_map)
    appearances = list(parallel_map(partial(_downweight_outliers, consensus), appearances))

    # These are the weights with which the photos are blended, at each pixel.
    pixel_weights = [photo.inlier_weight for photo in _scale_weights(appearances, weights)]
    template = Template(
        canvas=canvas,
        outline_distance=alignment.outline_distance,
        rounds=alignment.rounds,
        matte=common_matte,
        consensus=consensus,
        total_weight=np.sum(pixel_weights, axis=0),
        tone_correction=_tone_correction(
            consensus, appearances, weights, pixel_weights, parallel_map
        ),
    )
    placed_photos = list(map(PlacedPhoto, proxies, flows, appearances))
    return template, placed_photos


def _align_sample(
    proxies: Sequence[PhotoProxy],
    weights: Sequence[float],
    canvas: Canvas,
    parallel_map: MapFunction,
) -> SampleAlignment:
    """Move the photos onto their median outline, then refine that in two rounds of optical flow.

    After each round, the flows' mean on the face is cancelled, so that the face keeps its shape.
    """
    outlines = list(parallel_map(photo_outline, proxies))
    outline_distance = median_outline(outlines, weights)
    flows = list(parallel_map(partial(flow_onto_outline, outline_distance, canvas), outlines))
    del outlines  # This list, like ``photos`` below, is freed early to save memory.

    rounds = []
    for size in (canvas.coarse_grid, canvas.grid):
        # These are the brightness and coverage of each photo at this size, after its flow so far.
        photos = list(parallel_map(partial(flow_input, canvas, size), proxies, flows))
        flow_round = FlowRound(canvas, target=robust_mean_brightness(photos, weights))
        flows = list(parallel_map(flow_round.refine, photos, flows))
        correction = _drift_correction(flow_round, photos, flows, weights, parallel_map)
        del photos
        flows = [flow + correction for flow in flows]
        rounds.append(FittedRound(flow_round, correction))
    return SampleAlignment(outline_distance=outline_distance, rounds=rounds, flows=flows)


def _drift_correction(
    flow_round: FlowRound,
    photos: Sequence[FlowInput],
    flows: Sequence[Pixels],
    weights: Sequence[float],
    parallel_map: MapFunction,
) -> Pixels:
    """Return the flow to add to each of ``flows`` so that their mean is 0 on the face.

    A movement that all the photos share would change the face's shape, which the landmarks have
    already set. Away from the face, the correction is 0.
    """
    # A photo does not count where it is far from the target, as under sunglasses.
    drift_weights = parallel_map(flow_round.drift_weight, photos, weights)
    mean_flow = weighted_mean_image(zip(flows, drift_weights, strict=True))
    on_face = 1 - flow_round.canvas.unpinned
    return multiply_channels(gaussian_blur(mean_flow, sigma=1), -on_face)


def _matte_and_weight(proxy: PhotoProxy, flow: Pixels, weight: float) -> tuple[Pixels, Pixels]:
    """Return a photo's aligned matte, and its weight in the common matte, both on the grid."""
    coverage = resize(apply_flow(proxy.coverage, flow), size_of(proxy.matte))
    return apply_flow(proxy.matte, flow), weight * (coverage + UNCOVERED_WEIGHT)


def _measure_appearance(
    common_matte: Pixels | None, proxy: PhotoProxy, flow: Pixels
) -> PhotoAppearance:
    """Return a photo's log colour and roughness after its flow, and a weight for each pixel.

    The weight is 0 beyond the photo's border, and almost 0 where the flow stretches the photo into
    streaks. Given the set's ``common_matte``, it is also almost 0 where the photo shows background
    and most others a person, or the reverse. At most it is 1 + `OUTLIER_WEIGHT`. The results are on
    the coarse grid.
    """
    # This is the area of the photo that fills one pixel. It is small in a streak.
    area_ratio = jacobian_determinant(flow_to_map(flow, size_of(flow)))
    usable = gaussian_blur(smooth_greater(area_ratio, MIN_AREA_RATIO), sigma=1)
    if common_matte is not None:
        usable *= _agreement_with_matte(apply_flow(proxy.matte, flow), common_matte)
    coverage = _fade_towards_border(apply_flow(proxy.coverage, flow))
    grid_image = apply_flow(proxy.image, flow)  # RGB, from 0 to 1
    return PhotoAppearance(
        log_colour=to_log(halve(grid_image)),
        roughness=measure_roughness(grid_image),
        inlier_weight=coverage * (usable + OUTLIER_WEIGHT),
    )


def _agreement_with_matte(matte: Pixels, common_matte: Pixels) -> Pixels:
    """Return, on the coarse grid, 1 where a photo's matte agrees with the majority, and else 0."""
    majority = (common_matte > 0.5).astype(np.float32)
    difference = halve(np.abs(matte - majority))
    return 1 - smooth_greater(gaussian_blur(difference, sigma=1), MAX_MATTE_DIFFERENCE)


def _fade_towards_border(coverage: Pixels) -> Pixels:
    """Return ``coverage`` with a slow fade inside its border, so that no seam shows there."""
    # The blurred coverage is 0.5 on the border and 1 well inside, which is rescaled to 0 and 1.
    fade = 2 * gaussian_blur(coverage, BORDER_FADE_BLUR) - 1
    # The floor leaves a little weight, in case no other photo reaches there.
    return np.asarray(coverage * fade.clip(min=OUTLIER_WEIGHT))


def _downweight_outliers(consensus: Consensus, photo: PhotoAppearance) -> PhotoAppearance:
    """Return ``photo`` with almost no weight where it is far from the consensus."""
    factor = consensus.inlier_weight(photo) + OUTLIER_WEIGHT
    return photo._replace(inlier_weight=photo.inlier_weight * factor)


def _scale_weights(
    photos: Sequence[PhotoAppearance], weights: Sequence[float]
) -> list[PhotoAppearance]:
    """Return the photos with each one's inlier weights multiplied by its overall weight."""
    return [
        photo._replace(inlier_weight=weight * photo.inlier_weight)
        for photo, weight in zip(photos, weights, strict=True)
    ]


def _tone_correction(
    consensus: Consensus,
    photos: Sequence[PhotoAppearance],
    weights: Sequence[float],
    pixel_weights: Sequence[Pixels],
    parallel_map: MapFunction,
) -> Pixels:
    """Return the log RGB gain that evens out the blend's skin tone where photos are left out.

    If a dark face is left out under its sunglasses, the blend has a lighter patch there. Each
    photo's skin tone and side light are a gain on the consensus. The blend should have the mean of
    those gains by the photos' overall ``weights``. It has their mean by the ``pixel_weights``, with
    which the photos are really blended. The correction is the log of the two means' ratio.
    """

    def lighting_gain(photo: PhotoAppearance) -> Pixels:
        """Return the RGB factor by which a photo's skin tone and light differ from the set's."""
        return np.asarray(np.exp(consensus.lighting_of(photo)))

    gains = list(parallel_map(lighting_gain, photos))
    weighted_sum = sum(weight * gain for weight, gain in zip(weights, gains, strict=True))
    wanted_gain = np.asarray(weighted_sum) / sum(weights)
    blended_gain = weighted_mean_image(
        (gain, pixel_weight + MIN_LIGHTING_WEIGHT)
        for gain, pixel_weight in zip(gains, pixel_weights, strict=True)
    )
    return np.asarray(np.log(wanted_gain / blended_gain))
