"""Find the parts of a photo that could hold another face, so that plain backdrops cost no search.

The photo is reduced to a coarse grid of cells. A cell is *textured* if its brightness differs from
that of its neighbours. A face can lie only in a square window in which most cells are textured,
and are not covered by a head that has been found already.

A `GrayPyramid` is a grey photo. Its ``view(Similarity(a, b), size)`` cuts out an 8-bit picture
whose pixel z lies at a z + b in the photo.
A `FaceBox` has a ``centre``, and a complex ``side``: the face's width and rotation, in polar form.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from facerep.faces.detection.detectors import FaceBox, SearchRegion
from facerep.faces.detection.pyramid import GrayPyramid
from facerep.imaging.geometry import Similarity
from facerep.io.images.pixels import Pixels

# The side of the window that stands for a face, in cells.
_CELLS_PER_FACE = 11
# Cells on each side of a face that a detector needs to see as well.
_MARGIN_CELLS = 2
# Grey levels that are added before the logarithm is taken, so that it stays finite in black.
_LOG_OFFSET = np.float32(40)
# A cell is textured if its log brightness differs by more than this from the 3 x 3 mean around it.
_MIN_TEXTURE_CONTRAST = 0.015
# In any face, more than this fraction of the cells are textured.
_MIN_TEXTURED_FRACTION = 0.65
# Larger faces are tested on grids that shrink by this factor.
_SCALE_STEP = 0.7
# The width and height of an ellipse that covers a head from hair to neck, in face widths.
_HEAD_AXES = np.array([1.3, 2.2])


class FaceWidthMap(NamedTuple):
    """How large a further face could be, at each place in a photo."""

    max_widths: Pixels
    """For each cell, the width in photo pixels of the largest face that could cover it, or 0."""
    cell_size: float
    """The side of a cell, in photo pixels."""


def map_face_widths(
    photo: GrayPyramid, known_faces: Sequence[FaceBox], min_face_width: float
) -> FaceWidthMap:
    """Return for each cell the width of the largest further face that could cover it, or 0.

    Widths are in the photo's pixels. Those that are tested begin at ``min_face_width``, and grow by
    a factor of 1 / `_SCALE_STEP` until a face would be well beyond the photo's shorter side.
    """
    cell_size = min_face_width / _CELLS_PER_FACE
    photo_width, photo_height = photo.size
    map_size = (math.ceil(photo_width / cell_size), math.ceil(photo_height / cell_size))
    cells = photo.view(Similarity(a=cell_size, b=0), map_size)  # one grey level for each cell
    is_free = _mask_out_heads(cells, known_faces, cell_size)  # 0 on known heads, 1 elsewhere

    # ``cells`` and ``is_free`` shrink in each round, while ``max_widths`` keeps the map's size. The
    # window keeps its size in cells, so it stands for a larger face each time.
    max_widths = np.zeros(cells.shape, np.float32)
    face_width = min_face_width
    min_grid_side = _SCALE_STEP * _CELLS_PER_FACE  # one step smaller than the window
    while min(cells.shape) >= min_grid_side:
        shrunken_mask = _textured_windows(cells, is_free)  # 1 in each window that could be a face
        could_be_face = cv2.resize(shrunken_mask, map_size) > 0
        max_widths[could_be_face] = face_width
        cells = _shrink(cells)
        is_free = _shrink(is_free)
        face_width /= _SCALE_STEP
    return FaceWidthMap(max_widths, cell_size)


def search_regions(width_map: FaceWidthMap, min_face_width: float) -> list[SearchRegion]:
    """Return the rectangles in which to look for faces of ``min_face_width`` pixels or more.

    ``width_map.max_widths`` holds for each cell the width of the largest face that could cover it.
    Each rectangle bounds one connected group of cells in which that width is large enough.
    """
    # The map holds only widths that are a factor of _SCALE_STEP apart. Lowering the limit by half
    # such a step (the square root) admits the width that is nearest to min_face_width.
    has_room = width_map.max_widths > math.sqrt(_SCALE_STEP) * min_face_width
    contours, _ = cv2.findContours(
        has_room.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    regions = []
    for contour in contours:
        left, top, width, height = cv2.boundingRect(contour)
        # Whole coordinates are the centres of cells, so the corner is half a cell further out.
        top_left = width_map.cell_size * complex(left - 0.5, top - 0.5)
        size = width_map.cell_size * complex(width, height)
        regions.append(SearchRegion(top_left, size, min_face_width))
    return regions


def _mask_out_heads(cells: Pixels, faces: Sequence[FaceBox], cell_size: float) -> Pixels:
    """Return a mask of the size of ``cells`` that is 0 on the heads of ``faces``, and else 1."""
    is_free = np.ones_like(cells)
    for box in faces:
        centre = box.centre / cell_size
        axes = abs(box.side) / cell_size * _HEAD_AXES
        angle = math.degrees(cmath.phase(box.side))
        ellipse = ((centre.real, centre.imag), axes, angle)
        cv2.ellipse(is_free, ellipse, 0, cv2.FILLED)
    return is_free


def _textured_windows(cells: Pixels, is_free: Pixels) -> Pixels:
    """Return a uint8 mask of every window that has enough free, textured cells to be a face.

    ``cells`` holds grey levels. ``is_free`` is 0 on the heads that are already known, and 1
    elsewhere. The mask includes the margin that a detector needs around each window.
    """
    log_brightness = np.log(cells + _LOG_OFFSET)
    contrast = abs(log_brightness - cv2.blur(log_brightness, (3, 3)))
    is_textured = contrast > _MIN_TEXTURE_CONTRAST
    # This is 0 or 1 as float32, so that blurring it gives fractions.
    is_free_and_textured = np.where(is_textured, is_free, np.float32(0))

    window = (_CELLS_PER_FACE, _CELLS_PER_FACE)
    textured_fraction = cv2.blur(is_free_and_textured, window, borderType=cv2.BORDER_CONSTANT)
    is_window_centre = textured_fraction > _MIN_TEXTURED_FRACTION

    padded_side = _CELLS_PER_FACE + 2 * _MARGIN_CELLS
    padded_window = np.ones((padded_side, padded_side), np.uint8)
    return cv2.dilate(is_window_centre.astype(np.uint8), padded_window)


def _shrink(grid: Pixels) -> Pixels:
    return cv2.resize(grid, None, fx=_SCALE_STEP, fy=_SCALE_STEP, interpolation=cv2.INTER_AREA)
