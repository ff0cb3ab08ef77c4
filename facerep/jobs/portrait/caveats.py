"""Warn when a portrait does not represent everyone as a user would expect.

Arrays of pixels lie on the *coarse grid*, which has 30 pixels to the eye distance. The
*dissimilarity* of two aligned photos is 1 minus the correlation of their faces' fine detail.

``canvas.inner_face`` is a coarse mask of the face from brows to chin.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from facerep.imaging.arithmetic import EPSILON, masked_mean
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.stages.focus import detail_band
from facerep.jobs.portrait.stages.template import PlacedPhoto
from facerep.solvers.solution import Vector
from facerep.support.text import format_names

COPY_DISSIMILARITY = 0.02  # photos that are closer than this are always near copies
STRANGER_QUANTILE = 0.75  # this quantile of all dissimilarities is taken as that of strangers
COPY_TO_STRANGER_RATIO = 0.13  # photos closer than this fraction of that are near copies too
MIN_EFFECTIVE_COUNT = 2  # a portrait of effectively fewer faces shows real people
MAX_UNSEEN_FRACTION = 0.05  # of the face, which may be missing from every photo without a warning


def portrait_warnings(
    sample: Mapping[str, PlacedPhoto], weight_shares: Vector, total_weight: Pixels, canvas: Canvas
) -> Iterator[str]:
    """Yield warnings about near copies, dominant weights, and parts of the face that are missing.

    ``sample`` holds aligned photos by name. ``weight_shares`` is the weight that the user gave
    each face, scaled to sum to 1. ``total_weight`` is the sum of the weights at each pixel.
    """
    for names in _find_near_copies(sample, canvas):
        yield (
            f"{format_names(names)} are near copies of one photo, but each counts as a separate "
            "person. Keep only one of them, or give them lower weights."
        )

    # This is n for n equal weights, and tends to 1 as one weight dominates.
    effective_count = 1 / (weight_shares @ weight_shares)
    face_count = np.count_nonzero(weight_shares)
    # One or two faces are few whatever their weights, so the weights are not blamed then.
    if face_count > MIN_EFFECTIVE_COUNT and effective_count < MIN_EFFECTIVE_COUNT:
        yield (
            "The weights are so uneven that the portrait is effectively made from only "
            f"{effective_count:.1f} faces, so it shows real people. Share it only where their "
            "photos may be shared."
        )

    unseen_fraction = masked_mean(total_weight == 0, canvas.inner_face)
    if unseen_fraction > MAX_UNSEEN_FRACTION:
        yield (
            f"{unseen_fraction:.0%} of the face is not visible in any photo, so the portrait "
            "fades out there."
        )


def _find_near_copies(photos: Mapping[str, PlacedPhoto], canvas: Canvas) -> list[list[str]]:
    """Return the sorted names in each group of photos that are near copies of one another."""
    is_face = canvas.inner_face > 0.5
    # Each row is one photo's fine detail within the face, scaled to unit length.
    details = np.array([detail_band(photo.appearance)[is_face] for photo in photos.values()])
    details /= np.linalg.norm(details, axis=1, keepdims=True) + EPSILON
    dissimilarities = 1 - details @ details.T  # (photos, photos)

    stranger_dissimilarity = float(np.quantile(dissimilarities, STRANGER_QUANTILE))
    threshold = max(COPY_DISSIMILARITY, COPY_TO_STRANGER_RATIO * stranger_dissimilarity)
    are_close = dissimilarities < threshold
    # Copies of copies are copies. The n-th power of a boolean matrix follows chains of n links.
    are_copies = np.linalg.matrix_power(are_close, len(photos))

    # Every photo is a copy of itself, and the photos of one group have identical rows.
    has_copy = are_copies.sum(axis=1) > 1
    group_masks = np.unique(are_copies[has_copy], axis=0)
    names = np.array(list(photos))
    return [sorted(names[in_group]) for in_group in group_masks]
