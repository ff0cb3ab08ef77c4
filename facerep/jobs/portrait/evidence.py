"""Gather the pictures that a portrait's report shows, while the photos are still at hand.

A photo's *matte* is the person's opacity, its *coverage* is 1 within the photo's border, and its
*inlier weight* runs from about 0, where it was left out of the blend, to slightly over 1. Its
*flow* aligns it with the others.

The *blender* aligns and weights (*places*) each photo, and ``sums`` holds its sums over them all. A
placed photo's *proxy* is a small 8-bit copy of it, before its flow. `apply_flow` aligns an 8-bit
array, and returns it as floats from 0 to 1.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.imaging.arithmetic import lerp, luma, to_uint8
from facerep.imaging.grids import resize, size_of
from facerep.io.images.pixels import Pixels, make_thumbnail
from facerep.io.sources.source import Source
from facerep.jobs.portrait.result import PortraitEvidence
from facerep.jobs.portrait.stages.blend import BlendSums, PhotoBlender
from facerep.jobs.portrait.stages.warp import apply_flow

MAX_THUMBNAILS = 300
THUMBNAIL_SIDE = 180  # pixels
UNCOVERED_GRAY = 0.8  # of white; fills a thumbnail beyond the photo's border
TINT_COLOUR = np.array([1, 0.1, 0.55], np.float32)  # RGB; a pink that shows what was left out
TINT_OPACITY = 0.8


def gather_evidence(
    workers: Workers, blender: PhotoBlender, faces: Sequence[Source], sums: BlendSums
) -> PortraitEvidence:
    """Return the unweighted mean of the photos, and a thumbnail of each.

    In a large set, only the photos that contributed least to the face get a thumbnail.
    """
    by_share = sorted(faces, key=lambda face: sums.face_shares[face.name])
    shown_faces = by_share[:MAX_THUMBNAILS]
    results = workers.map_sources(partial(_tinted_thumbnail, blender), shown_faces)
    thumbnails = {
        face.name: result
        for face, result in zip(shown_faces, results, strict=True)
        if not isinstance(result, BadImageError)
    }
    mean = sums.unweighted_image.total() / len(faces)
    return PortraitEvidence(mean=mean.clip(0, 1), thumbnails=thumbnails)


def _tinted_thumbnail(blender: PhotoBlender, source: Source) -> Pixels:
    """Return a thumbnail of an aligned photo, tinted pink where the blend left it out.

    Only the person is tinted, and whatever lies beyond the photo's border is grey.
    """
    photo = blender.place(source)
    image = apply_flow(photo.proxy.image, photo.flow)
    size = size_of(image)
    half_size_coverage = apply_flow(photo.proxy.coverage, photo.flow)
    coverage = resize(half_size_coverage, size)
    image = lerp(np.full_like(image, UNCOVERED_GRAY), image, coverage)

    # A pixel counts as the person if either this photo's matte or the set's mean matte says so.
    person = apply_flow(photo.proxy.matte, photo.flow)
    mean_matte = blender.template.matte  # None if the portrait has no outline
    if mean_matte is not None:
        person = np.maximum(mean_matte, person)
    half_size_weight = photo.appearance.inlier_weight
    inlier_weight = resize(half_size_weight, size)
    left_out = (1 - inlier_weight).clip(min=0) * person
    return make_thumbnail(to_uint8(_tint(image, left_out)), THUMBNAIL_SIDE)


def _tint(image: Pixels, mask: Pixels) -> Pixels:
    """Return an RGB image, from 0 to 1, tinted pink within a soft ``mask`` of the same size."""
    # The tint follows the photo's brightness, so that what lies under it can still be seen.
    tint_brightness = (1 + luma(image)) / 2
    tint = tint_brightness[..., None] * TINT_COLOUR
    return lerp(image, tint, TINT_OPACITY * mask)
