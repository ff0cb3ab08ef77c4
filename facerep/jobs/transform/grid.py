"""The coarse grid on which a transform computes everything that varies smoothly.

A transform changes only a disc around the face. Scaled to radius 1 and centred on 0, that is the
*unit disc*. The *grid* is a small square image that just covers the disc, and its pixels are called
*cells*. Points are complex numbers, x + iy.
"""

import cv2
import numpy as np

from facerep.imaging.arithmetic import smoothstep
from facerep.imaging.filters import signed_distance
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels

DISC_RADIUS = 2.4  # eye distances, from the mean of the landmarks
GRID_SIZE = 160  # cells along each side of the grid
CELLS_PER_EYE_DISTANCE = GRID_SIZE / (2 * DISC_RADIUS)

_AXIS = (np.arange(GRID_SIZE) + 0.5) * 2 / GRID_SIZE - 1
CELL_CENTRES: Shape = _AXIS + 1j * _AXIS[:, None]
"""The centre of each cell in the unit disc's coordinates, with shape (GRID_SIZE, GRID_SIZE)."""

_RIM_RAMP = (0.75, 0.99)  # the radii in the unit disc between which a change fades out
RIM_FADE = 1 - smoothstep(abs(CELL_CENTRES).astype(np.float32), *_RIM_RAMP)
"""On the grid: 1 in the middle of the disc and 0 at its rim, so that a change leaves no edge."""

MIN_CELL_WEIGHT = 1e-9  # added to a mask that serves as weights, in case it is 0 everywhere


def unit_disc_to_cells(points: Shape) -> Shape:
    """Return points of the unit disc as positions on the grid, column + i * row."""
    from_corner = points + (1 + 1j)  # The grid's top left corner is at -1 - i.
    half_cell = 0.5 + 0.5j  # Whole positions on the grid are the centres of cells.
    return from_corner * (GRID_SIZE / 2) - half_cell


def complex_to_xy(points: Shape) -> Pixels:
    """Return complex points as float32 with a last axis of (x, y), which is what OpenCV takes."""
    return np.ascontiguousarray(points, np.complex64)[..., None].view(np.float32)


def masked_mean(image: Pixels, mask: Pixels) -> Pixels:
    """Return the mean of each channel of ``image``, weighted by the soft ``mask``.

    An empty mask gives the mean of the whole image.
    """
    mean: Pixels = np.average(image, axis=(0, 1), weights=mask + MIN_CELL_WEIGHT)
    return mean


def depth_inside(polygon: Shape) -> Pixels:
    """Return how far each cell lies inside a polygon, in eye distances; negative outside it.

    The polygon's vertices are positions on the grid.
    """
    vertices = complex_to_xy(polygon).round().astype(np.int32)
    inside = np.zeros((GRID_SIZE, GRID_SIZE), np.uint8)
    cv2.fillPoly(inside, [vertices], 1)
    depth_in_cells = -signed_distance(inside)  # A signed distance is negative inside.
    return depth_in_cells / np.float32(CELLS_PER_EYE_DISTANCE)
