"""Masks that show a face and hide everything around it.

A *shape* is an array of landmarks as complex numbers, x + iy, in the pixels of the picture.
"""

import numpy as np

from facerep.faces.landmarks.anatomy import face_outline, face_pose
from facerep.imaging.geometry import Shape
from facerep.imaging.polygons import polygon_mask, smooth_polygon
from facerep.io.images.pixels import Pixels, Size

_OVAL_WIDTH = 0.95  # of the face's width; slightly narrower keeps the ears and background out
_OVAL_VERTEX_COUNT = 720  # enough for the polygon to look like an ellipse


def face_mask(kind: str, shape: Shape, size: Size) -> Pixels:
    """Return a float32 mask of ``size`` that is 1 on the face, from forehead to chin, and 0 off it.

    ``kind`` is "oval" for an ellipse, or "face" to follow the face's own outline.
    """
    if kind == "oval":
        return polygon_mask(_face_oval(shape), size)
    outline = smooth_polygon(face_outline(shape))
    return polygon_mask(outline, size)


def _face_oval(shape: Shape) -> Shape:
    """Return the vertices of an ellipse from forehead to chin, tilted as the face is."""
    upright_to_picture = face_pose(shape)
    picture_to_upright = upright_to_picture.inverse()
    outline = picture_to_upright(face_outline(shape))
    left, right = outline.real.min(), outline.real.max()
    top, bottom = outline.imag.min(), outline.imag.max()

    centre = complex(left + right, top + bottom) / 2
    x_radius = _OVAL_WIDTH * (right - left) / 2
    y_radius = (bottom - top) / 2
    circle = np.exp(2j * np.pi * np.arange(_OVAL_VERTEX_COUNT) / _OVAL_VERTEX_COUNT)
    ellipse = centre + (x_radius * circle.real + 1j * y_radius * circle.imag)
    return upright_to_picture(ellipse)
