"""Smooth polygons, and draw them as masks."""

import cv2
import numpy as np

from facerep.imaging.arithmetic import to_float32
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Pixels, Size

_FINE = 4  # samples each way in a pixel of an edge

_SHIFT = 4  # bits of a vertex's fraction


def polygon_mask(polygon: Shape, size: Size) -> Pixels:
    """The part of each pixel that the polygon covers."""
    points = np.column_stack([polygon.real, polygon.imag])
    left, top = corner = np.floor(points.min(axis=0) - 1).clip(0, size).astype(int)
    right, bottom = np.ceil(points.max(axis=0) + 2).clip(0, size).astype(int)
    mask = np.zeros(size[::-1], np.float32)
    if (box := mask[top:bottom, left:right]).size:
        fine = np.zeros(np.multiply(box.shape, _FINE), np.uint8)
        vertices = ((points - corner + 0.5) * _FINE - 0.5) * 2**_SHIFT
        cv2.fillPoly(fine, [vertices.round().astype(np.int32)], 255, cv2.LINE_8, _SHIFT)
        box[:] = to_float32(cv2.resize(fine, box.shape[::-1], interpolation=cv2.INTER_AREA))
    return mask


def smooth_polygon(outline: Shape, times: int = 4) -> Shape:
    """A smooth closed curve through the same points, by four-point subdivision."""
    for _ in range(times):
        before, after, beyond = (np.roll(outline, -step) for step in (-1, 1, 2))
        between = (9 * (outline + after) - before - beyond) / 16
        outline = np.column_stack([outline, between]).ravel()
    return outline
