"""Triangulate points with SciPy, and find the triangle that holds each pixel.

Points are complex numbers, x + iy. The corners of every triangle are in *positive order*: the
cross product of its first two sides is positive.
"""

import numpy as np
from numpy.typing import NDArray

from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.images.pixels import Size

Indices = NDArray[np.intp]

# These three apply to points that are scaled to an RMS radius of 1.
_REPEAT_DISTANCE = 1e-5  # points that are closer than this count as one
_JITTER = 1e-7  # how far each point is moved, to break ties
_MIN_DOUBLE_AREA = 1e-10  # a triangle with less is a straight line, and is dropped

_EDGE_TOLERANCE = 1e-6  # keeps rounding from leaving a pixel on an edge out of both its triangles


def triangulate(points: Shape) -> Indices:
    """Return the Delaunay triangles of ``points``, as (triangles, 3) indices in positive order.

    Of points that coincide, only the first is used. Four points on one circle, like the corners of
    a rectangle, can be split by either diagonal. A tiny fixed jitter settles that choice, so the
    result does not depend on how a version of SciPy breaks ties.
    """
    from scipy.spatial import Delaunay  # It is slow to import, and most jobs do without it.

    scaled = (points - points.mean()) / rms_radius(points)
    # The squares of whole numbers, as angles, give directions with no regular pattern.
    directions = np.exp(1j * np.arange(len(points)) ** 2)
    jittered = scaled + _JITTER * directions

    distinct_indices = _first_occurrences(scaled)
    xy = np.column_stack([jittered.real, jittered.imag])
    delaunay = Delaunay(xy[distinct_indices])
    triangles = distinct_indices[delaunay.simplices]  # as indices into all the points

    # The jitter turns points on one line into slivers. Drop those, by their area without jitter.
    # The cross product of two sides is twice the area, as SciPy lists corners in positive order.
    first, second, third = scaled[triangles].T
    double_areas = ((second - first).conjugate() * (third - first)).imag
    return _in_standard_order(triangles[double_areas > _MIN_DOUBLE_AREA])


def _first_occurrences(points: Shape) -> Indices:
    """Return the indices of the points that do not repeat an earlier point."""
    indices = []
    for index, point in enumerate(points):
        distances_to_earlier = np.abs(points[:index] - point)
        if np.all(distances_to_earlier >= _REPEAT_DISTANCE):
            indices.append(index)
    return np.array(indices)


def _in_standard_order(triangles: Indices) -> Indices:
    """Return the same triangles in an order that depends only on their indices.

    This makes the rounding errors of whatever is computed from them reproducible.
    """
    # Cycle the corners, which keeps them in positive order, until the largest index comes last.
    last_corner = 2
    rotated = [np.roll(triangle, last_corner - triangle.argmax()) for triangle in triangles]
    # Sort by that largest index, and break ties by the other two.
    rotated.sort(key=lambda triangle: (triangle[2], triangle[0], triangle[1]))
    return np.array(rotated)


def label_pixels(corners: Shape, size: Size) -> Indices:
    """Return for each pixel of a picture of ``size``, row by row, the index of its triangle.

    ``corners`` is (triangles, 3), in positive order, and the triangles must cover the picture. A
    pixel on a shared edge gets the later triangle.
    """
    width, height = size
    labels = np.zeros((height, width), np.intp)
    for index, triangle in enumerate(corners):
        rows = _pixel_span(triangle.imag, height)
        columns = _pixel_span(triangle.real, width)
        y, x = np.ogrid[rows, columns]
        bounding_box = labels[rows, columns]
        bounding_box[_is_in_triangle(x, y, triangle)] = index
    return labels.ravel()


def _pixel_span(coordinates: NDArray[np.float64], length: int) -> slice:
    """Return the pixels, on an axis of ``length``, from the lowest coordinate to the highest."""
    first = np.ceil(coordinates.min() - _EDGE_TOLERANCE)
    last = np.floor(coordinates.max() + _EDGE_TOLERANCE)
    start, stop = np.clip([first, last + 1], 0, length).astype(int)
    return slice(start, stop)


def _is_in_triangle(x: Indices, y: Indices, triangle: Shape) -> NDArray[np.bool_]:
    """Return which pixels of a grid lie in ``triangle``. ``x`` is (1, W), and ``y`` is (H, 1)."""
    inside = np.ones((y.size, x.size), bool)
    sides = np.roll(triangle, -1) - triangle
    for start, side in zip(triangle, sides, strict=True):
        # A pixel is within this side if cross(side, pixel - start) >= 0. The cross
        # product's two terms are compared directly, as each needs only one column or one row.
        inside &= side.real * (y - start.imag) + _EDGE_TOLERANCE >= side.imag * (x - start.real)
    return inside
