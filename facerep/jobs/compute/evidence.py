"""Gather what the report of ``compute`` needs from the pixels, while they are still at hand.

A stack holds the images as rows of pixels, in stored units from 0 to ``layout.white``. Its ``map``
makes one pass: it splits the rows into shares, runs a kernel on each share in parallel, and returns
the list of results. A kernel reads pairs of a block of rows and a coefficient for each row. ``map``
requires those coefficients, but the kernels here ignore them.

The result is the images' weighted geometric median, and an image's influence is the fraction that
it contributes to the result.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from facerep.engine.layout import Layout
from facerep.engine.stack import ImageMask, Stack
from facerep.engine.storage import Indices
from facerep.io.images.pixels import Pixels, make_thumbnail
from facerep.solvers.nodes import Blocks, offsets_from
from facerep.solvers.solution import Matrix, Vector

# The report shows at most this many of the images that were used.
MAX_SHOWN_IMAGES = 500
# In a larger set, this many of those places are kept for outliers.
MAX_SHOWN_OUTLIERS = 100
# Of the outliers that were dropped, this many get a thumbnail.
MAX_DROPPED_THUMBNAILS = 100
# The longer side of a thumbnail, in pixels.
THUMBNAIL_SIZE = 112
# The angles between images are estimated from this many randomly chosen pixel values.
SAMPLED_PIXELS = 8192
# Lengths are raised to this, so that an image equal to the result causes no division by zero.
MIN_LENGTH = 1e-12


@dataclass(frozen=True, eq=False)
class ComputeEvidence:
    """What the report shows besides the result itself."""

    shown: Indices
    """The images that are shown: all, or the most and least influential and some outliers."""
    thumbnails: list[Pixels]
    """One for each image shown."""
    radii: Vector
    """The distance from the result to each image shown."""
    cosines: Matrix
    """The cosine of the angle between each two images shown, as seen from the result."""
    spread: Pixels
    """Shape (H, W): each pixel's RMS difference from the result, over all images, from 0 to 1."""
    dropped: dict[str, Pixels]
    """The thumbnails of the first outliers that were dropped, by name."""


class _ImagePreview(NamedTuple):
    thumbnail: Pixels
    sample: Pixels
    """The image's values at the sampled positions, in stored units."""


def gather_evidence(
    stack: Stack,
    *,
    median: Vector,
    distances: Vector,
    influence: Vector,
    is_outlier: ImageMask,
    dropped: Stack | None,
    dropped_names: list[str],
) -> ComputeEvidence:
    """Return what a report shows of the images in ``stack`` and their ``median``.

    That is each pixel's RMS difference from the median (``spread``), and thumbnails. For a map of
    the images around the median, it is also their distances from it (``radii``) and the ``cosines``
    of the angles between them, as seen from it.

    ``median`` is like a row of the stack, but runs from 0 to 1. ``distances`` (from the median),
    ``influence`` and ``is_outlier`` have an entry for each row. ``dropped`` holds any images that
    were removed as outliers beforehand, and ``dropped_names`` their names.
    """
    stored_median = median * stack.layout.white
    spread = _pixel_spread(stack, stored_median)

    is_shown = _choose_shown_images(influence, is_outlier)
    # The angles are estimated from a sample of pixels, so that no whole image has to be kept.
    sample_size = min(stored_median.size, SAMPLED_PIXELS)
    sampled_indices = np.random.default_rng(0).choice(
        stored_median.size, sample_size, replace=False
    )
    previews = _preview_images(stack.select(is_shown), sampled_indices)
    samples = [preview.sample for preview in previews]
    return ComputeEvidence(
        shown=np.flatnonzero(is_shown),
        thumbnails=[preview.thumbnail for preview in previews],
        radii=distances[is_shown],
        cosines=_cosines(samples, vertex=stored_median[sampled_indices]),
        spread=spread,
        dropped=_dropped_thumbnails(dropped, dropped_names),
    )


def _pixel_spread(stack: Stack, stored_median: Vector) -> Pixels:
    """Return each pixel's RMS difference from the median, over all images and colour channels.

    ``stored_median`` runs from 0 to white. The spread has shape (H, W), and runs from 0 to 1.
    """
    count = stack.shape[0]
    unused_coefficients = np.empty(count)
    partial_sums = stack.map(_squared_differences_kernel, unused_coefficients, stored_median)
    sum_of_squares = sum(partial_sums, np.zeros_like(stored_median))
    del partial_sums  # Each is as large as an image.
    # `to_image` reshapes a row into an image, and divides it by white.
    channel_spread = stack.layout.to_image(np.sqrt(sum_of_squares / count))
    # `atleast_3d` gives a grey image an axis of one channel.
    mean_square = np.mean(np.atleast_3d(channel_spread) ** 2, axis=2)
    return np.asarray(np.sqrt(mean_square))


def _squared_differences_kernel(blocks: Blocks, stored_median: Vector) -> Vector:
    """Return each pixel's squared difference from the median, summed over one share of images."""
    total = np.zeros_like(stored_median)
    for differences, _ in offsets_from(blocks, stored_median):  # Each image minus the median.
        total += np.einsum("ij,ij->j", differences, differences)
    return total


def _choose_shown_images(influence: Vector, is_outlier: ImageMask) -> ImageMask:
    """Return which images to show: all, or the most and least influential and some outliers."""
    if len(influence) <= MAX_SHOWN_IMAGES:
        return np.ones(len(influence), dtype=bool)
    count_at_each_end = (MAX_SHOWN_IMAGES - MAX_SHOWN_OUTLIERS) // 2
    by_influence = np.argsort(influence, kind="stable")
    is_shown = np.zeros(len(influence), dtype=bool)
    is_shown[by_influence[:count_at_each_end]] = True
    is_shown[by_influence[-count_at_each_end:]] = True
    is_shown[np.flatnonzero(is_outlier)[:MAX_SHOWN_OUTLIERS]] = True
    return is_shown


def _cosines(points: list[Pixels], vertex: Vector) -> Matrix:
    """Return the cosine of the angle at ``vertex`` between each two of ``points``."""
    directions = np.array(points, np.float32) - vertex.astype(np.float32)
    lengths = np.linalg.norm(directions, axis=1, keepdims=True)
    directions /= np.maximum(lengths, MIN_LENGTH)
    return np.asarray(directions @ directions.T, np.float64)


def _dropped_thumbnails(dropped: Stack | None, names: list[str]) -> dict[str, Pixels]:
    """Return thumbnails, by name, of the first few images that were dropped as outliers.

    ``dropped`` holds all those images, or is None if the user did not ask to drop outliers.
    ``names`` are their names.
    """
    if dropped is None or not names:
        return {}
    first_images = dropped.select(np.arange(len(names)) < MAX_DROPPED_THUMBNAILS)
    first_names = names[:MAX_DROPPED_THUMBNAILS]
    no_pixels = np.empty(0, np.intp)  # Only the thumbnails are wanted, and no sample of pixels.
    previews = _preview_images(first_images, sampled_indices=no_pixels)
    return {name: preview.thumbnail for name, preview in zip(first_names, previews, strict=True)}


def _preview_images(stack: Stack, sampled_indices: Indices) -> list[_ImagePreview]:
    """Return each image's thumbnail, and the values of its row at ``sampled_indices``."""
    unused_coefficients = np.empty(stack.shape[0])
    shares = stack.map(_preview_kernel, unused_coefficients, stack.layout, sampled_indices)
    return [preview for share in shares for preview in share]


def _preview_kernel(
    blocks: Blocks, layout: Layout, sampled_indices: Indices
) -> list[_ImagePreview]:
    """Return the thumbnail of each image in ``blocks``, and its values at ``sampled_indices``."""
    previews = []
    for rows, _ in blocks:
        for row in rows:
            image = row.reshape(layout.shape, order=layout.order)
            # Without the copy, a small image's thumbnail could be a view of the stack's memory.
            thumbnail = make_thumbnail(image.copy(), THUMBNAIL_SIZE)
            previews.append(_ImagePreview(thumbnail, sample=row[sampled_indices]))
    return previews
