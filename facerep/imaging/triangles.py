"""Delaunay's triangles, and the pixels in each.

scipy.spatial does both, but importing it takes as long as aligning twenty photos.
"""

import numpy as np
from numpy.typing import NDArray

from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Size

Indices = NDArray[np.intp]


def delaunay(points: Shape) -> Indices:
    """Three indices a triangle, after Bowyer and Watson. A repeated point is used once."""
    count, scaled = len(points), (points - points.mean()) / points.std()
    # A slight, fixed shake decides between points that lie on one circle.
    shaken = scaled + 1e-7 * np.exp(1j * np.arange(count) ** 2)
    vertices = np.append(shaken, 1e4 * np.exp(2j * np.pi * np.arange(3) / 3))
    triangles = np.array([[count, count + 1, count + 2]])
    for index, point in enumerate(shaken):
        if (np.abs(scaled[:index] - scaled[index]) < 1e-5).any():
            continue
        a, b, c = (vertices[triangles] - point).T
        lifted = (
            abs(a) ** 2 * _cross(b, c) + abs(b) ** 2 * _cross(c, a) + abs(c) ** 2 * _cross(a, b)
        )
        edges = {(t[k - 1], t[k]) for t in triangles[lifted > 0].tolist() for k in range(3)}
        fan = [(first, second, index) for first, second in edges if (second, first) not in edges]
        triangles = np.concatenate([triangles[lifted <= 0], sorted(fan)])
    triangles = triangles[(triangles < count).all(axis=1)]
    a, b, c = scaled[triangles].T
    return np.asarray(triangles[_cross(b - a, c - a) > 1e-12])


def owners(corners: Shape, size: Size) -> Indices:
    """For each pixel, row by row, the triangle that holds it. ``corners`` is (triangles, 3)."""
    owner = np.zeros(size[::-1], np.intp)
    for index, triangle in enumerate(corners):
        ends = np.array([triangle.real, triangle.imag])
        left, top = np.ceil(ends.min(axis=1) - 1e-6).clip(0, size).astype(int)
        right, bottom = (np.floor(ends.max(axis=1) + 1e-6) + 1).clip(0, size).astype(int)
        x, y = np.arange(left, right), np.arange(top, bottom)[:, None]
        inside = np.ones((bottom - top, right - left), bool)
        for start, edge in zip(triangle, np.roll(triangle, -1) - triangle, strict=True):
            inside &= edge.real * (y - start.imag) + 1e-6 >= edge.imag * (x - start.real)
        owner[top:bottom, left:right][inside] = index
    return owner.ravel()


def _cross(a: Shape, b: Shape) -> NDArray[np.float64]:
    return (a.conjugate() * b).imag
