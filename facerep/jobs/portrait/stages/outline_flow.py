"""Move each person's outline onto the outline that is common to the set.

This gives a photo its first *flow*: an (H, W, 2) array with, for each pixel, the offset to the
position whose content is to appear there. An outline is held as a signed distance, negative inside
the person. Everything lies on the *coarse grid*, which has 30 pixels to the eye distance, and all
lengths are in its pixels. A *proxy* is an 8-bit copy of a warped photo at twice that resolution.

A photo's *matte* is the person's opacity, and its *coverage* is 0 beyond its border.
``canvas.unpinned`` is 0 on the face, and 1 well away from it. ``smoothstep(x, a, b)`` goes from 0
at a to 1 at b, whichever is larger.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from facerep.imaging.arithmetic import lerp, multiply_channels, smoothstep, to_float32
from facerep.imaging.filters import gaussian_blur, local_mean, signed_distance, weighted_mean_image
from facerep.imaging.grids import halve, identity_map, remap
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.warp import PhotoProxy

# A photo keeps this weight beyond its border, so that a single other photo cannot decide alone.
UNCOVERED_WEIGHT = 0.3
MAX_OUTLINE_DISTANCE = 12  # coarse pixels; signed distances are clipped to this

MEDIAN_STEPS = 2  # reweighted means, which approach the median of the outlines
MEDIAN_DAMPING = 1  # coarse pixels added to each deviation, so that no weight is infinite
DISAGREEMENT_BLUR = 2  # coarse pixels; the sigma over which the outlines' deviation is averaged
DISAGREEMENT_RANGE = (0.5, 2.5)  # coarse pixels of deviation, over which smoothing fades in
UNCERTAIN_DISTANCE_SMOOTHING = 2.5  # coarse pixels; the sigma of that smoothing

OUTLINE_BAND = 2.5  # coarse pixels on each side of the common outline, where gaps are measured
FULL_PULL_GAP = 6  # coarse pixels; an outline this near the common one is pulled all the way
NO_PULL_GAP = 12  # coarse pixels; hair that lies further away stays there, to be outvoted
STEP_BLURS = (6, 5, 2.5)  # coarse pixels; the sigma of each step of the flow, broadest first
INERTIA = 0.01  # a weight for not moving, which holds still whatever nothing pulls at


class PhotoOutline(NamedTuple):
    """The outline of the person in one photo."""

    distance: Pixels
    """The signed distance from it."""
    coverage: Pixels
    """1 where the photo has something to show, and 0 beyond its border."""


def photo_outline(proxy: PhotoProxy) -> PhotoOutline:
    """Return the outline of a proxy's matte."""
    matte = to_float32(halve(proxy.matte))
    is_person = gaussian_blur(matte, sigma=1) > 0.5
    distance = signed_distance(is_person).clip(-MAX_OUTLINE_DISTANCE, MAX_OUTLINE_DISTANCE)
    return PhotoOutline(distance, to_float32(proxy.coverage))


def median_outline(outlines: Sequence[PhotoOutline], weights: Sequence[float]) -> Pixels:
    """Return the signed distance from the common outline, given one weight for each photo.

    It is nearly the median of the photos' distances, so a few large hairstyles do not swell it.
    It is smoothed where the photos disagree.
    """
    # Each vote is a photo's distances, and their weight at each pixel.
    votes = [
        (outline.distance, weight * (outline.coverage + UNCOVERED_WEIGHT))
        for outline, weight in zip(outlines, weights, strict=True)
    ]
    median = weighted_mean_image(votes)
    # Weighting by the inverse of the deviation moves a mean towards the median.
    for _ in range(MEDIAN_STEPS):
        median = weighted_mean_image(
            (distance, weight / (np.abs(distance - median) + MEDIAN_DAMPING))
            for distance, weight in votes
        )

    deviations = ((np.abs(distance - median), weight) for distance, weight in votes)
    disagreement = gaussian_blur(weighted_mean_image(deviations), DISAGREEMENT_BLUR)
    smoothed = gaussian_blur(median, UNCERTAIN_DISTANCE_SMOOTHING)
    return lerp(median, smoothed, smoothstep(disagreement, *DISAGREEMENT_RANGE))


def flow_onto_outline(common_distance: Pixels, canvas: Canvas, outline: PhotoOutline) -> Pixels:
    """Return the flow that moves a photo's ``outline`` onto the common one.

    ``common_distance`` is the signed distance from the common outline. The gap between the two is
    measured along its normal, and the step that closes it is spread to the surroundings by a
    weighted blur. This is repeated with narrower blurs. The face itself is not moved.
    """
    gradient_y, gradient_x = np.gradient(gaussian_blur(common_distance, sigma=1))
    # The gradient of a signed distance points outwards, and is about 1 long near the outline.
    normals = np.dstack([gradient_x, gradient_y])
    on_common_outline = smoothstep(np.abs(common_distance), OUTLINE_BAND, 0)

    flow = np.zeros_like(normals)
    for sigma in STEP_BLURS:
        positions = identity_map(canvas.coarse_grid) + flow
        # This is how far the photo's outline, as moved so far, lies outside the common one.
        gap = common_distance - remap(outline.distance, positions)
        within_reach = smoothstep(np.abs(gap), NO_PULL_GAP, FULL_PULL_GAP)
        confidence = on_common_outline * remap(outline.coverage, positions) * within_reach
        # A positive gap fetches the content from further out.
        wanted_step = multiply_channels(normals, gap)
        flow += local_mean(wanted_step, weight=confidence, sigma=sigma, damping=INERTIA)
    return multiply_channels(flow, canvas.unpinned)
