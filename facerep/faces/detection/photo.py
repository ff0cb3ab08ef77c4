"""A photo in grey, to be looked at from any place, turn and distance."""

import math

import cv2
import numpy as np

from facerep.imaging.geometry import Similarity
from facerep.io.images.pixels import Pixels, Size, convert_depth, to_gray
from facerep.io.sources.source import Source

# Pixels enough for most searches. A JPEG is decoded in full only if a view needs it.
_FIRST = 400e3


class Photo:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._decode(math.sqrt(source.pixel_count() / _FIRST))
        height, width = self._levels[0].shape
        self.size = width * self._reduction, height * self._reduction
        self.area = math.prod(self.size)

    def view(self, to_photo: Similarity, size: Size) -> Pixels:
        """The pixels at ``to_photo`` of each place, with their contrast stretched in full."""
        step = abs(to_photo.a)
        if self._reduction > max(1, 1.25 * step):
            self._decode(step)
        level = max(0, int(math.log2(1.25 * step / self._reduction)))
        while len(self._levels) <= level:
            self._levels.append(cv2.pyrDown(self._levels[-1]))
        scale = self._reduction * 2**level
        a, b = to_photo.a / scale, (to_photo.b - (self._reduction - 1) * (0.5 + 0.5j)) / scale
        pixels = cv2.warpAffine(
            self._levels[level],
            np.array([[a.real, -a.imag, b.real], [a.imag, a.real, b.imag]]),
            size,
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        return cv2.normalize(pixels, pixels, 0, 255, cv2.NORM_MINMAX)

    def _decode(self, reduction: float) -> None:
        picture = self._source.decode(reduction=reduction, gray=True)
        self._reduction = picture.reduction
        self._levels = [np.ascontiguousarray(convert_depth(to_gray(picture.pixels), np.uint8))]
