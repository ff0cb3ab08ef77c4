"""Where in a photo there is room for another face, so that plain backdrops cost no search."""

import cmath
import math
from collections.abc import Sequence

import cv2
import numpy as np

from facerep.align.finding.detectors import Box, Region
from facerep.align.finding.photo import Photo
from facerep.align.geometry import Similarity
from facerep.images.pixels import Pixels

_CELLS = 11  # across a face
# A cell is busy if the logarithm of brightness bends this much. In any face, this share are.
_BEND, _BUSY = 0.015, 0.65
_SHRINK = 0.7


def room(photo: Photo, taken: Sequence[Box], smallest: float) -> list[Region]:
    """The regions that could hold a face ``smallest`` or more wide, beside those ``taken``."""
    step = smallest / _CELLS
    width, height = (math.ceil(side / step) for side in photo.size)
    pixels = photo.view(Similarity(step, 0), (width, height))
    free = np.ones_like(pixels)
    for centre, side in taken:
        head, axes = (centre - 0.2j * side) / step, abs(side) / step * np.array([1.3, 1.8])
        cv2.ellipse(free, ((head.real, head.imag), axes, math.degrees(cmath.phase(side))), 0, -1)

    # For each cell, the smallest of the faces that it could be a part of.
    sizes, size = np.full(pixels.shape, np.inf), smallest
    while min(pixels.shape) >= _SHRINK * _CELLS:
        wanted = cv2.resize(_windows(pixels, free), (width, height))
        sizes[(wanted > 0) & (sizes > size)] = max(smallest, _SHRINK * size)
        pixels, free = (
            cv2.resize(each, None, fx=_SHRINK, fy=_SHRINK, interpolation=cv2.INTER_AREA)
            for each in (pixels, free)
        )
        size /= _SHRINK
    outlines, _ = cv2.findContours(
        np.isfinite(sizes).view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    return [
        Region(
            step * complex(left - 0.5, top - 0.5),
            step * complex(wide, high),
            sizes[top : top + high, left : left + wide].min(),
        )
        for left, top, wide, high in map(cv2.boundingRect, outlines)
    ]


def _windows(pixels: Pixels, free: Pixels) -> Pixels:
    """The cells of every window that is busy enough, with the margin that a detector needs."""
    light = np.log(pixels + np.float32(40))
    busy = np.where(abs(light - cv2.blur(light, (3, 3))) > _BEND, free, np.float32(0))
    centres = cv2.blur(busy, (_CELLS, _CELLS), borderType=cv2.BORDER_CONSTANT) > _BUSY
    return cv2.dilate(centres.astype(np.uint8), np.ones((_CELLS + 4, _CELLS + 4), np.uint8))
