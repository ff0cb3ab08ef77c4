"""The coarse grid over the unit disc, on which all that is smooth is worked out."""

import cv2
import numpy as np

from facerep.imaging.filters import signed_distance
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels

RADIUS = 2.4  # of the disc, in eye distances
CELLS = 160  # across it
UNIT = CELLS / (2 * RADIUS)  # cells in an eye distance

_AXIS = (np.arange(CELLS) + 0.5) * 2 / CELLS - 1
GRID: Shape = _AXIS + 1j * _AXIS[:, None]


def in_cells(points: Shape) -> Shape:
    """Points of the unit disc, as columns and rows of the grid."""
    return (points + (1 + 1j)) * (CELLS / 2) - (0.5 + 0.5j)


def as_map(points: Shape) -> Pixels:
    return np.ascontiguousarray(points, np.complex64)[..., None].view(np.float32)


def depth_in(polygon: Shape) -> Pixels:
    """How far each cell is inside a polygon given in cells, in eye distances."""
    covered = np.zeros((CELLS, CELLS), np.uint8)
    cv2.fillPoly(covered, [as_map(polygon).round().astype(np.int32)], 1)
    return signed_distance(covered) / np.float32(-UNIT)
