"""Masks that show a face alone."""

import numpy as np

from facerep.faces.landmarks.anatomy import face_outline, face_pose
from facerep.imaging.geometry import Shape
from facerep.imaging.polygons import polygon_mask, smooth_polygon
from facerep.io.images.pixels import Pixels, Size

_OVAL_WIDTH = 0.95  # of the face's, which keeps ears and backdrop out
_OVAL_POINTS = 720


def face_mask(kind: str, shape: Shape, size: Size) -> Pixels:
    """1 within the "oval", or the "face" from forehead to chin, and 0 outside; as float32."""
    return polygon_mask(
        oval_of(shape) if kind == "oval" else smooth_polygon(face_outline(shape)), size
    )


def oval_of(shape: Shape) -> Shape:
    """An ellipse from forehead to chin, upright as the face is."""
    pose = face_pose(shape)
    outline = pose.inverse()(face_outline(shape))
    x, y = outline.real, outline.imag
    turn = np.exp(2j * np.pi * np.arange(_OVAL_POINTS) / _OVAL_POINTS)
    around = _OVAL_WIDTH * np.ptp(x) * turn.real + 1j * np.ptp(y) * turn.imag
    return pose((complex(x.min() + x.max(), y.min() + y.max()) + around) / 2)
