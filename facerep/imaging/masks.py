"""Masks that show a face alone."""

import cv2
import numpy as np

from facerep.align.geometry import Shape
from facerep.images.pixels import Pixels, Size
from facerep.imaging.anatomy import outline_of, pose_of, rounded_off
from facerep.imaging.planes import as_floats

_FINE = 4  # samples each way in a pixel of an edge
_SHIFT = 4  # bits of a vertex's fraction
_OVAL_WIDTH = 0.95  # of the face's, which keeps ears and backdrop out
_OVAL_POINTS = 720


def mask_of(kind: str, shape: Shape, size: Size) -> Pixels:
    """1 within the "oval", or the "face" from forehead to chin, and 0 outside; as float32."""
    return inside(oval_of(shape) if kind == "oval" else rounded_off(outline_of(shape)), size)


def oval_of(shape: Shape) -> Shape:
    """An ellipse from forehead to chin, upright as the face is."""
    pose = pose_of(shape)
    outline = pose.inverse()(outline_of(shape))
    x, y = outline.real, outline.imag
    turn = np.exp(2j * np.pi * np.arange(_OVAL_POINTS) / _OVAL_POINTS)
    around = _OVAL_WIDTH * np.ptp(x) * turn.real + 1j * np.ptp(y) * turn.imag
    return pose((complex(x.min() + x.max(), y.min() + y.max()) + around) / 2)


def inside(polygon: Shape, size: Size) -> Pixels:
    """The part of each pixel that the polygon covers."""
    points = np.column_stack([polygon.real, polygon.imag])
    left, top = corner = np.floor(points.min(axis=0) - 1).clip(0, size).astype(int)
    right, bottom = np.ceil(points.max(axis=0) + 2).clip(0, size).astype(int)
    mask = np.zeros(size[::-1], np.float32)
    if (box := mask[top:bottom, left:right]).size:
        fine = np.zeros(np.multiply(box.shape, _FINE), np.uint8)
        vertices = ((points - corner + 0.5) * _FINE - 0.5) * 2**_SHIFT
        cv2.fillPoly(fine, [vertices.round().astype(np.int32)], 255, cv2.LINE_8, _SHIFT)
        box[:] = as_floats(cv2.resize(fine, box.shape[::-1], interpolation=cv2.INTER_AREA))
    return mask
