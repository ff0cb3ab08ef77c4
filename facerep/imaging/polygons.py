"""Smooth polygons, and draw them as anti-aliased masks. Vertices are complex numbers, x + iy."""

import cv2
import numpy as np

from facerep.imaging.arithmetic import to_float32
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels, Size

_SUPERSAMPLING = 4  # samples along each side of a pixel, which measure how much of it is covered
_FRACTION_BITS = 4  # OpenCV takes vertices in fixed point, with this many bits after the point


def polygon_mask(polygon: Shape, size: Size) -> Pixels:
    """Return the fraction of each pixel that ``polygon`` covers, as a float32 mask of ``size``."""
    points = np.column_stack([polygon.real, polygon.imag])
    # Only the polygon's bounding box is drawn, with a margin of a pixel, as far as it is in view.
    box_start = np.floor(points.min(axis=0) - 1)
    box_stop = np.ceil(points.max(axis=0) + 2)  # 1 for the margin, and 1 as a stop is exclusive
    left, top = box_start.clip(0, size).astype(int)
    right, bottom = box_stop.clip(0, size).astype(int)

    width, height = size
    mask = np.zeros((height, width), np.float32)
    if left < right and top < bottom:
        box_size = right - left, bottom - top
        mask[top:bottom, left:right] = _draw_supersampled(points - (left, top), box_size)
    return mask


def _draw_supersampled(points: Pixels, size: Size) -> Pixels:
    """Fill the polygon with (n, 2) vertices ``points`` on a finer grid, and average it down."""
    width, height = size
    fine_mask = np.zeros((height * _SUPERSAMPLING, width * _SUPERSAMPLING), np.uint8)
    # The two grids share their outer corner, which is half a pixel from the first pixel's centre.
    fine_points = (points + 0.5) * _SUPERSAMPLING - 0.5
    fixed_point = np.round(fine_points * 2**_FRACTION_BITS).astype(np.int32)
    cv2.fillPoly(fine_mask, [fixed_point], color=255, lineType=cv2.LINE_8, shift=_FRACTION_BITS)
    coverage = cv2.resize(fine_mask, size, interpolation=cv2.INTER_AREA)
    return to_float32(coverage)


def smooth_polygon(outline: Shape, times: int = 4) -> Shape:
    """Return a smooth closed curve through the vertices of ``outline``.

    This is four-point subdivision, repeated ``times`` times. Each round adds a vertex in the middle
    of every edge, on the cubic through the four nearest vertices.
    """
    for _ in range(times):
        previous = np.roll(outline, 1)
        following = np.roll(outline, -1)
        second_following = np.roll(outline, -2)
        midpoints = (9 * (outline + following) - previous - second_following) / 16
        # Interleave the old vertices with the new ones.
        outline = np.column_stack([outline, midpoints]).ravel()
    return outline
