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
FIT_LENGTH_UNIT = 2  # eye distances; brings x and y to about -1 to 1, so terms are of similar size
FIT_STRIDE = 3  # every third pixel of the surround is enough for the fit
FIT_TOLERANCES = (0.2, 0.08, 0.04)  # each round of the fit ignores colours further off than this
FIT_RCOND = 0.02  # the fit drops singular values below this fraction of the largest

BACKDROP_TOLERANCE = 0.04  # how far a plain backdrop strays from the fit
MIN_PLAIN_SURROUND = 0.65  # the fraction of the surround that must match the fit
MAX_KEYED_OUT_HEAD = 0.1  # the fraction of the smallest head that may match the fit
PERSON_DIFFERENCE_RATIO = 0.5  # of the head's median difference; more than this is the person
BACKDROP_DIFFERENCE_RATIO = 0.5  # of the person's threshold; less than this is the backdrop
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
    coarse_smallest_head: Pixels
    """Where the head's colour is compared with the backdrop's."""
    coarse_quadratic_terms: Pixels
    """(H, W, 6): the terms of a quadratic polynomial in x and y."""


@lru_cache(maxsize=2)
def keying_regions(canvas: Canvas) -> KeyingRegions:
    """Return masks of where keying expects backdrop and where it expects the person.

    They are the same for every photo of a portrait, and so are the terms of the quadratic in x and
    y that is fitted to each photo's backdrop. Colours are compared on the coarse grid, while the
    other masks lie on the grid, where the watershed runs.
    """
    # The chest is a wedge that widens downwards from below the chin.
    is_chest = canvas.head_y > CHEST_Y + np.abs(canvas.head_x) / 2
    face_and_chest = (canvas.face_distance < 0) | is_chest
    above_shoulders = (canvas.head_y < SHOULDER_Y) & ~face_and_chest
    x = halve(canvas.head_x) / FIT_LENGTH_UNIT
    y = halve(canvas.head_y) / FIT_LENGTH_UNIT
    return KeyingRegions(
        surround=above_shoulders & (canvas.oval_radius(LARGEST_HEAD) > 1),
        above_shoulders=above_shoulders,
        face_and_chest=face_and_chest,
        coarse_smallest_head=halve(canvas.oval_radius(SMALLEST_HEAD)) < 1,
        coarse_quadratic_terms=np.dstack([np.ones_like(x), x, y, x * x, x * y, y * y]),
    )


def key_person(canvas: Canvas, proxy: PhotoProxy) -> Pixels | None:
    """Return the person's opacity on the grid, or None if the photo cannot be keyed.

    Keying fails if too little backdrop shows, or if the backdrop is dark, is not plain, or has the
    colour of the head. Otherwise, the pixels that are clearly backdrop or clearly the person become
    the seeds of a watershed, which decides the rest.
    """
    regions = keying_regions(canvas)
    coarse_image = to_float32(halve(proxy.image))
    coarse_surround = regions.surround[::2, ::2]  # `halve` is not for boolean masks.
    visible_surround = coarse_surround & (proxy.coverage > 0)
    if visible_surround.mean() < MIN_SURROUND_AREA:
        return None
    coarse_backdrop = _fit_backdrop(coarse_image, visible_surround, regions.coarse_quadratic_terms)
    if coarse_backdrop is None:
        return None

    channel_differences = cv2.split(cv2.absdiff(coarse_image, coarse_backdrop))
    coarse_difference = np.maximum.reduce(channel_differences)
    matches_backdrop = coarse_difference < BACKDROP_TOLERANCE
    if masked_mean(matches_backdrop, visible_surround) < MIN_PLAIN_SURROUND:
        return None
    if masked_mean(matches_backdrop, regions.coarse_smallest_head) > MAX_KEYED_OUT_HEAD:
        return None
    markers = _mark_sure_pixels(coarse_difference, canvas)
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


def _mark_sure_pixels(coarse_difference: Pixels, canvas: Canvas) -> Pixels:
    """Return watershed markers on the grid for what is surely backdrop and surely the person.

    ``coarse_difference`` is each pixel's difference in colour from the fitted backdrop. The person
    is the face, the chest and whatever differs by more than a threshold, which follows the head's
    own difference. The backdrop is whatever lies above the shoulders and differs far less. Both
    regions are then shrunk by a pixel, and all other pixels get 0, for undecided.
    """
    regions = keying_regions(canvas)
    head_difference = float(np.median(coarse_difference[regions.coarse_smallest_head]))
    person_threshold = max(MIN_PERSON_DIFFERENCE, PERSON_DIFFERENCE_RATIO * head_difference)
    relative_difference = resize(coarse_difference, canvas.grid) / person_threshold
    is_backdrop = (relative_difference < BACKDROP_DIFFERENCE_RATIO) & regions.above_shoulders
    is_person = (relative_difference > 1) | regions.face_and_chest

    # The two regions never overlap. OpenCV erodes bytes, and not booleans.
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
