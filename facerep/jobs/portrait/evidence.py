"""What a report needs from the pixels, gathered while they are still at hand."""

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
from facerep.jobs.portrait.stages.blend import Blender, Sums
from facerep.jobs.portrait.stages.warp import moved

MOST_SHOWN = 300
_THUMBNAIL = 180
_STRENGTH = 0.8  # of the mark, and of the white beyond a photo
_MARK = np.array([1, 0.1, 0.55], np.float32)


def gather_evidence(
    workers: Workers, blender: Blender, faces: Sequence[Source], sums: Sums
) -> PortraitEvidence:
    """Of a large set, the photos with the least shares are shown."""
    shown = sorted(faces, key=lambda face: sums.shares[face.name])[:MOST_SHOWN]
    pictures = workers.each(partial(_marked, blender), shown)
    return PortraitEvidence(
        mean=(sums["plain"] / len(faces)).clip(0, 1),
        thumbnails={
            face.name: picture
            for face, picture in zip(shown, pictures, strict=True)
            if not isinstance(picture, BadImageError)
        },
    )


def _marked(blender: Blender, source: Source) -> Pixels:
    """The photo as it went into the blend, tinted where it was left out of the person."""
    (proxy, flow, look), common = blender.place(source), blender.template.matte
    image, person = moved(proxy.image, flow), moved(proxy.matte, flow)
    cover, present = (resize(x, size_of(image)) for x in (moved(proxy.cover, flow), look.present))
    out = (1 - present).clip(0) * (person if common is None else np.maximum(common, person))
    image = lerp(np.full_like(image, _STRENGTH), image, cover)
    tint = (1 + luma(image))[..., None] / 2 * _MARK
    return make_thumbnail(to_uint8(lerp(image, tint, _STRENGTH * out)), _THUMBNAIL)
