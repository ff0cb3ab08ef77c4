"""Find the person in a photo by keying out a plain backdrop.

A smooth backdrop is fitted to the *surround*: the part of the picture above the shoulders that a
head seldom reaches. Whatever differs from that backdrop is the person.

The *grid* has 60 pixels to the eye distance, and the *coarse grid* 30. A *proxy* is an 8-bit copy
of a warped photo on the grid. Positions on the head are in eye distances, with x from its axis and
y down from the eyes. Colour differences are fractions of white.

The *smallest head* is an oval that any head fills. ``canvas.face_distance`` is negative inside the
face, and ``canvas.oval_radius`` is under 1 inside an oval. A proxy's ``coverage``, on the coarse
grid, is 0 beyond the photo's border. `halve` takes an array from the grid to the coarse grid.
"""

from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import masked_mean, to_float32
from facerep.imaging.filters import erode, gaussian_blur
from facerep.imaging.grids import halve, resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import Canvas, HeadOval
from facerep.jobs.portrait.stages.warp import PhotoProxy

LARGEST_HEAD = HeadOval(centre_y=0.2, radius_x=1.65, radius_y=2.25)  # a head seldom leaves this
SMALLEST_HEAD = HeadOval(centre_y=0, radius_x=1, radius_y=1.45)  # a head always fills this
SHOULDER_Y = 1.5  # eye distances; lower down, the backdrop may be hidden
CHEST_Y = 1.7  # eye distances; the top of a wedge below the chin that is surely the person

MIN_SURROUND_AREA = 0.1  # of the frame; with less, there is too little backdrop to fit
MIN_BACKDROP_BRIGHTNESS = 0.4  # a darker backdrop cannot be told from hair
FIT_STRIDE = 3  # every third pixel of the surround is enough for the fit
FIT_TOLERANCES = (0.2, 0.08, 0.04)  # each round of the fit ignores colours further off than this
FIT_RCOND = 0.02  # the fit drops singular values below this fraction of the largest

BACKDROP_TOLERANCE = 0.04  # how far a plain backdrop strays from the fit
MIN_PLAIN_SURROUND = 0.65  # the fraction of the surround that must match the fit
MAX_KEYED_OUT_HEAD = 0.1  # the fraction of the smallest head that may match the fit
MIN_PERSON_DIFFERENCE = 0.08  # no smaller difference from the backdrop is surely the person

BACKDROP_LABEL = 1  # watershed markers; 0 is undecided
PERSON_LABEL = 2


class KeyingRegions(NamedTuple):
    """The parts of the picture that keying relies on. The masks are boolean."""

    surround: Pixels
    """On the grid."""
    above_shoulders: Pixels
    """On the grid: where there may be backdrop."""
    face_and_chest: Pixels
    """On the grid: what is surely the person."""
    smallest_head: Pixels
    """On the coarse grid."""
    quadratic_terms: Pixels
    """On the coarse grid, (H, W, 6): the terms of a quadratic polynomial in x and y."""


@lru_cache(maxsize=2)
def keying_regions(canvas: Canvas) -> KeyingRegions:
    """Return masks of where keying expects backdrop and where it expects the person.

    They are the same for every photo of a portrait, and so are the terms of the quadratic in x and
    y that is fitted to each photo's backdrop.
    """
    # The chest is a wedge that widens downwards from below the chin.
    is_chest = canvas.head_y > CHEST_Y + np.abs(canvas.head_x) / 2
    face_and_chest = (canvas.face_distance < 0) | is_chest
    above_shoulders = (canvas.head_y < SHOULDER_Y) & ~face_and_chest
    # Dividing by 2 brings the coordinates to about -1 to 1, so the terms are of similar size.
    x = halve(canvas.head_x) / 2
    y = halve(canvas.head_y) / 2
    return KeyingRegions(
        surround=above_shoulders & (canvas.oval_radius(LARGEST_HEAD) > 1),
        above_shoulders=above_shoulders,
        face_and_chest=face_and_chest,
        smallest_head=halve(canvas.oval_radius(SMALLEST_HEAD)) < 1,
        quadratic_terms=np.dstack([np.ones_like(x), x, y, x * x, x * y, y * y]),
    )


def key_person(canvas: Canvas, proxy: PhotoProxy) -> Pixels | None:
    """Return the person's opacity on the grid, or None if the photo cannot be keyed.

    Keying fails if too little backdrop shows, or if the backdrop is dark, is not plain, or has the
    colour of the head. Otherwise, the pixels that are clearly backdrop or clearly the person become
    the seeds of a watershed, which decides the rest.
    """
    regions = keying_regions(canvas)
    image = to_float32(halve(proxy.image))
    coarse_surround = regions.surround[::2, ::2]
    surround = coarse_surround & (proxy.coverage > 0)
    if surround.mean() < MIN_SURROUND_AREA:
        return None
    backdrop = _fit_backdrop(image, surround, regions.quadratic_terms)
    if backdrop is None:
        return None

    channel_differences = cv2.split(cv2.absdiff(image, backdrop))
    difference = np.maximum.reduce(channel_differences)
    matches_backdrop = difference < BACKDROP_TOLERANCE
    if masked_mean(matches_backdrop, surround) < MIN_PLAIN_SURROUND:
        return None
    if masked_mean(matches_backdrop, regions.smallest_head) > MAX_KEYED_OUT_HEAD:
        return None
    markers = _mark_sure_pixels(difference, canvas)
    return _watershed_person(proxy.image, markers)


def _fit_backdrop(image: Pixels, surround: Pixels, terms: Pixels) -> Pixels | None:
    """Return a smooth RGB image that fits ``image`` in the ``surround``, or None if that is dark.

    It is a least-squares fit of the polynomial ``terms``, (H, W, 6), repeated with ever fewer
    outliers. All the arrays are on the coarse grid.
    """
    design_matrix = terms[surround][::FIT_STRIDE]
    colours = image[surround][::FIT_STRIDE]
    predicted = np.median(colours, axis=0)
    if predicted.max() < MIN_BACKDROP_BRIGHTNESS:
        return None
    for tolerance in FIT_TOLERANCES:
        is_inlier = np.abs(colours - predicted).max(axis=1) < tolerance
        coefficients, *_ = np.linalg.lstsq(design_matrix[is_inlier], colours[is_inlier], FIT_RCOND)
        predicted = design_matrix @ coefficients
    return np.asarray(terms @ coefficients)


def _mark_sure_pixels(difference: Pixels, canvas: Canvas) -> Pixels:
    """Return watershed markers on the grid for what is surely backdrop and surely the person.

    ``difference`` is each coarse pixel's difference in colour from the fitted backdrop. The
    threshold is half of the head's median difference, but at least `MIN_PERSON_DIFFERENCE`. The
    person is the face, the chest and any pixel over the threshold. The backdrop is any pixel above
    the shoulders that is under half the threshold. Both regions are then shrunk by a pixel, and all
    other pixels get 0, for undecided.
    """
    regions = keying_regions(canvas)
    head_difference = float(np.median(difference[regions.smallest_head]))
    person_threshold = max(MIN_PERSON_DIFFERENCE, head_difference / 2)
    relative_difference = resize(difference, canvas.grid) / person_threshold
    is_backdrop = (relative_difference < 0.5) & regions.above_shoulders
    is_person = (relative_difference > 1) | regions.face_and_chest

    backdrop_markers = BACKDROP_LABEL * erode(is_backdrop.view(np.uint8), radius=1)
    person_markers = PERSON_LABEL * erode(is_person.view(np.uint8), radius=1)
    return np.asarray(np.maximum(backdrop_markers, person_markers), np.int32)


def _watershed_person(image: Pixels, markers: Pixels) -> Pixels:
    """Return the person's opacity, by growing the ``markers`` up to the edges in 8-bit ``image``.

    This settles what colour leaves in doubt, such as a white shirt before a pale backdrop.
    """
    # OpenCV's watershed labels the outermost pixels as a boundary, so one pixel is added around.
    padded_markers = np.pad(markers, 1, "edge")
    padded_image = cv2.copyMakeBorder(image, 1, 1, 1, 1, cv2.BORDER_REPLICATE)
    labels = cv2.watershed(padded_image, padded_markers)[1:-1, 1:-1]
    is_person = labels == PERSON_LABEL
    return gaussian_blur(is_person.astype(np.float32), sigma=1)
