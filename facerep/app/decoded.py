"""Decoded photos, kept from one portrait to the next."""

import math
import threading
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from facerep.io.images.decode import DecodedImage
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.source import Source

_MOST_BYTES, _MOST_PHOTOS = 200 * 2**20, 100

_kept: dict[Hashable, DecodedImage] = {}
"""The one that was used last comes last."""
_keeping = threading.Lock()


def remembered(faces: Sequence[Source]) -> Inputs:
    if len(faces) > _MOST_PHOTOS:  # Each would be dropped before its next turn.
        return Inputs(list(faces))
    return Inputs([_Remembered(f.name, f.path, f.member, f.pixels, f.landmarks) for f in faces])


@dataclass(frozen=True, slots=True, eq=False)
class _Remembered(Source):
    def decode(self, *, reduction: float = 1, gray: bool = False) -> DecodedImage:
        if not (self.path and self.path.is_file()):
            return Source.decode(self, reduction=reduction, gray=gray)
        # Pictures are reduced by powers of two, so all that lies between gives the same one.
        status, halvings = self.path.stat(), int(math.log2(max(1, reduction)))
        key = self.path, self.member, status.st_mtime_ns, status.st_size, halvings, gray
        with _keeping:
            picture = _kept.pop(key, None)
        picture = picture or Source.decode(self, reduction=reduction, gray=gray)
        with _keeping:
            _kept[key] = picture
            while sum(each.pixels.nbytes for each in _kept.values()) > _MOST_BYTES:
                del _kept[next(iter(_kept))]
        return picture
