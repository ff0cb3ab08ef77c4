"""Choose the portrait's view: the largest rectangle around the head that most photos cover.

Positions are complex numbers x + iy in *head coordinates*: eye distances from the head's axis at
the level of the eyes, with y downwards. The size of a rectangle is likewise width + i height. The
*usual view* is the one that photos with plenty of room around the head get. The *frame* is the
output picture.

What the photos show is measured on a square map of *cells* around the head. A cell is a *gap* (from
0 to 1) if fewer than half of the photos cover it. The *visible landmarks* are those that half of
the photos show. ``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.alignment.frame import USUAL_VIEW
from facerep.faces.photos import landmarks_of
from facerep.imaging.arithmetic import smoothstep
from facerep.imaging.geometry import Shape, Similarity, fit_similarity
from facerep.io.images.pixels import Pixels, Size
from facerep.io.sources.source import Source
from facerep.jobs.portrait.padding import content_box

MAX_PHOTOS_MEASURED = 15  # photos whose borders are looked for
DECODE_REDUCTION = 4  # they are decoded this many times smaller, for speed
CELLS_PER_EYE_DISTANCE = 20  # the resolution of the map of what they cover
MAP_RADIUS = 6  # eye distances that the map reaches each way
HEAD_HALF_WIDTH = 1.75  # eye distances; beyond is only background, which can be inpainted
MIN_PHOTO_FRACTION = 0.5  # a cell or landmark counts as shown if this share of the photos show it

MAX_GAP_FRACTION = 0.01  # the part of a view that most photos may leave uncovered
ZOOM_STEP = 0.01  # each view that is tried is smaller by this fraction of the usual view
MAX_SIDEWAYS_SHIFT = 0.5  # of the room beside a view; keeps the head near the middle
OFF_CENTRE_COST = 0.01  # for each eye distance that a view moves, as a fraction left uncovered


class FramedView(NamedTuple):
    """An upright rectangle in head coordinates."""

    centre: complex
    size: complex


class SetCoverage(NamedTuple):
    """What the photos of a set show."""

    cell_centres: Shape
    """The positions of the cells of a square map, (n, n)."""
    gaps: Pixels
    """For each cell: 0 if half of the photos cover it or it is background, and 1 if none does."""
    visible_landmarks: Shape
    """The landmarks that half of the photos show. A view must hold them all."""


def choose_framing(
    workers: Workers, faces: Sequence[Source], head_shape: Shape, size: Size
) -> Similarity:
    """Return the transform from head coordinates to the pixels of a frame of ``size``.

    ``head_shape`` holds the typical landmarks of the ``faces``, in head coordinates.
    """
    width, height = size
    # The usual view is widened or heightened to the frame's proportions.
    usual_scale = min(width / USUAL_VIEW.width, height / USUAL_VIEW.height)
    usual_centre = USUAL_VIEW.centre
    usual_view = FramedView(usual_centre, size=complex(width, height) / usual_scale)

    coverage = _measure_coverage(workers, faces[:MAX_PHOTOS_MEASURED], head_shape, usual_centre)
    view = _largest_covered_view(coverage, usual_view)

    scale = complex(width / view.size.real)
    frame_centre = complex(width - 1, height - 1) / 2
    return Similarity(scale, frame_centre - scale * view.centre)


def _measure_coverage(
    workers: Workers, faces: Sequence[Source], head_shape: Shape, map_centre: complex
) -> SetCoverage:
    """Find which landmarks, and which cells of a map around the head, the photos show.

    ``head_shape`` holds the typical landmarks, and the map is centred on ``map_centre``. Both are
    in head coordinates.
    """
    radius_in_cells = MAP_RADIUS * CELLS_PER_EYE_DISTANCE
    offsets = np.arange(-radius_in_cells, radius_in_cells + 1) / CELLS_PER_EYE_DISTANCE
    cell_centres = offsets + 1j * offsets[:, None] + map_centre

    # Landmarks and cells are tested as one flat array, so that each photo is decoded only once.
    points = np.concatenate([head_shape, cell_centres.ravel()])
    results = workers.map_sources(partial(_is_inside_photo, head_shape, points), faces)
    masks = [result for result in results if not isinstance(result, BadImageError)]
    # For each point, this is the fraction of the readable photos that show it.
    photo_fraction = np.mean(masks, axis=0) if masks else np.ones(len(points))
    landmark_fraction = photo_fraction[: len(head_shape)]
    cell_fraction = photo_fraction[len(head_shape) :].reshape(cell_centres.shape)

    # A gap is 0 if enough of the photos cover the cell, and rises to 1 if none does.
    gaps = smoothstep(cell_fraction, MIN_PHOTO_FRACTION, 0)
    # Beside the head there is only background, so a gap does not matter there.
    gaps[np.abs(cell_centres.real) >= HEAD_HALF_WIDTH] = 0
    # If no landmark is in enough of the photos, those that are in the most photos are taken.
    is_visible = landmark_fraction >= min(MIN_PHOTO_FRACTION, landmark_fraction.max())
    return SetCoverage(cell_centres, gaps, head_shape[is_visible])


def _largest_covered_view(coverage: SetCoverage, usual_view: FramedView) -> FramedView:
    """Zoom in from the usual view until one has hardly any gaps, and return it.

    At each zoom, the view is centred where it has the fewest gaps, with a slight preference for the
    usual centre. If all have gaps, return the smallest view that holds the visible landmarks, or
    the usual view if none holds them.
    """
    view = usual_view
    shrinking_sizes = usual_view.size * np.arange(1, 0, -ZOOM_STEP)
    for size in shrinking_sizes:
        is_allowed = _allowed_centres(coverage, size, usual_view)
        if not is_allowed.any():
            continue
        centres = coverage.cell_centres[is_allowed]
        gap_fractions = _gap_fractions(coverage.gaps, size)[is_allowed]
        costs = gap_fractions + OFF_CENTRE_COST * np.abs(centres - usual_view.centre)
        best = np.argmin(costs)
        view = FramedView(complex(centres[best]), size)
        if gap_fractions[best] <= MAX_GAP_FRACTION:
            break
    return view


def _allowed_centres(coverage: SetCoverage, size: complex, usual_view: FramedView) -> Pixels:
    """Return a boolean map of the cells on which a view of ``size`` may be centred.

    The view must hold the visible landmarks, and lie within the usual view. It may use all the room
    above and below it, but only part of the room beside it.
    """
    margin = (usual_view.size - size) / 2  # on each side of a centred view
    max_shift = complex(MAX_SIDEWAYS_SHIFT * margin.real, margin.imag)
    within_usual_view = _is_in_rectangle(
        coverage.cell_centres, usual_view.centre - max_shift, usual_view.centre + max_shift
    )
    x = coverage.visible_landmarks.real
    y = coverage.visible_landmarks.imag
    top_left = complex(x.min(), y.min())
    bottom_right = complex(x.max(), y.max())
    # The centre must be within half the view's size of both corners of the landmarks' box.
    min_centre = bottom_right - size / 2
    max_centre = top_left + size / 2
    holds_landmarks = _is_in_rectangle(coverage.cell_centres, min_centre, max_centre)
    return within_usual_view & holds_landmarks


def _gap_fractions(gaps: Pixels, size: complex) -> Pixels:
    """Return, for each cell, the mean of ``gaps`` in a view of ``size`` that is centred on it."""
    width_in_cells = max(1, round(size.real * CELLS_PER_EYE_DISTANCE))
    height_in_cells = max(1, round(size.imag * CELLS_PER_EYE_DISTANCE))
    return cv2.blur(gaps, (width_in_cells, height_in_cells))


def _is_inside_photo(head_shape: Shape, points: Shape, face: Source) -> Pixels:
    """Return whether each of ``points`` lies on a photo, not counting any bars of padding.

    ``points`` and the typical landmarks, ``head_shape``, are in head coordinates. Fitting those
    landmarks to the photo's own tells where the points fall in it.
    """
    decoded = face.decode(reduction=DECODE_REDUCTION, gray=True)
    box = content_box(decoded.pixels)
    # The box is scaled back to the full-size photo. Whole coordinates are the centres of pixels, so
    # their edges lie half a pixel earlier.
    left, top, right, bottom = np.multiply(box, decoded.reduction) - 0.5
    to_photo = fit_similarity(head_shape, landmarks_of([face])[0])
    return _is_in_rectangle(to_photo(points), complex(left, top), complex(right, bottom))


def _is_in_rectangle(points: Shape, top_left: complex, bottom_right: complex) -> Pixels:
    within_x = (top_left.real <= points.real) & (points.real <= bottom_right.real)
    within_y = (top_left.imag <= points.imag) & (points.imag <= bottom_right.imag)
    return np.asarray(within_x & within_y)
