"""What a report needs from the pixels, gathered while they are still at hand."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from facerep.errors import BadImageError
from facerep.images.pixels import Pixels, shrunk
from facerep.imaging.filters import as_bytes, blur, grey, mix
from facerep.portrait.blend import Blender, Sums
from facerep.portrait.result import Evidence
from facerep.sources.source import Source
from facerep.stack.workers import Workers

MOST_SHOWN = 300
_THUMBNAIL = 180
_MARK = np.array([1, 0.1, 0.55], np.float32)


def gather_evidence(
    workers: Workers, blender: Blender, faces: Sequence[Source], sums: Sums
) -> Evidence:
    """Of a large set, the photos with the least shares are shown."""
    shown = sorted(faces, key=lambda face: sums.shares[face.name])[:MOST_SHOWN]
    pictures = workers.each(partial(_marked, blender), shown)
    return Evidence(
        mean=(sums["plain"] / len(faces)).clip(0, 1),
        thumbnails={
            face.name: picture
            for face, picture in zip(shown, pictures, strict=True)
            if not isinstance(picture, BadImageError)
        },
    )


def _marked(blender: Blender, source: Source) -> Pixels:
    """The photo as it went into the blend, tinted where it was left out of the person."""
    placed = blender.place(source)
    image, person, cover = placed.planes()
    out = (1 - placed.weight.clip(0, 1)) * np.maximum(blender.template.person, person)
    image = mix(np.full_like(image, 0.8), image, cover)
    tint = (0.45 + 0.55 * grey(image))[..., None] * _MARK
    return shrunk(as_bytes(mix(image, tint, 0.8 * blur(out, 1))), _THUMBNAIL)
