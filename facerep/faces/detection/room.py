"""Where in a photo there is room for another face, so that plain backdrops cost no search."""

import cmath
import math
from collections.abc import Sequence

import cv2
import numpy as np

from facerep.faces.detection.detectors import Box, Region
from facerep.faces.detection.photo import Photo
from facerep.imaging.geometry import Similarity
from facerep.io.images.pixels import Pixels

_CELLS = 11  # across a face
# A cell is busy if the logarithm of brightness bends this much. In any face, this share are.
_BEND, _BUSY = 0.015, 0.65
_SHRINK = 0.7
_HEAD = np.array([1.3, 2.2])  # an ellipse from the hair to the neck, in widths of the face


class Room:
    """The places that could hold a face ``smallest`` or more wide, beside those ``taken``."""

    def __init__(self, photo: Photo, taken: Sequence[Box], smallest: float) -> None:
        self._step = step = smallest / _CELLS
        width, height = (math.ceil(side / step) for side in photo.size)
        pixels = photo.view(Similarity(step, 0), (width, height))
        free = np.ones_like(pixels)
        for centre, side in taken:
            head, axes = centre / step, abs(side) / step * _HEAD
            outline = (head.real, head.imag), axes, math.degrees(cmath.phase(side))
            cv2.ellipse(free, outline, 0, -1)

        # The width of the largest face that each cell could be a part of.
        self._largest, size = np.zeros(pixels.shape, np.float32), smallest
        while min(pixels.shape) >= _SHRINK * _CELLS:
            self._largest[cv2.resize(_windows(pixels, free), (width, height)) > 0] = size
            pixels, free = (
                cv2.resize(each, None, fx=_SHRINK, fy=_SHRINK, interpolation=cv2.INTER_AREA)
                for each in (pixels, free)
            )
            size /= _SHRINK

    def regions(self, smallest: float) -> list[Region]:
        """Where to look for faces of that width or more."""
        wanted = self._largest > math.sqrt(_SHRINK) * smallest
        outlines, _ = cv2.findContours(
            wanted.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
        )
        return [
            Region(
                self._step * complex(left - 0.5, top - 0.5),
                self._step * complex(wide, high),
                smallest,
            )
            for left, top, wide, high in map(cv2.boundingRect, outlines)
        ]


def _windows(pixels: Pixels, free: Pixels) -> Pixels:
    """The cells of every window that is busy enough, with the margin that a detector needs."""
    light = np.log(pixels + np.float32(40))
    busy = np.where(abs(light - cv2.blur(light, (3, 3))) > _BEND, free, np.float32(0))
    centres = cv2.blur(busy, (_CELLS, _CELLS), borderType=cv2.BORDER_CONSTANT) > _BUSY
    return cv2.dilate(centres.astype(np.uint8), np.ones((_CELLS + 4, _CELLS + 4), np.uint8))
