"""Propose boxes that may hold a face, with either of dlib's two detectors.

The HOG detector, on histograms of oriented gradients, is quick. The CNN detector is slower, and
finds more of the difficult faces. Both see only faces that are roughly upright, so other
orientations are searched by rotating the photo.

Positions are complex numbers x + iy. A rotation is a complex number of modulus 1.

A `GrayPyramid` is a grey photo. Its ``view(Similarity(a, b), size)`` cuts out an 8-bit picture
whose pixel z lies at a z + b in the photo.
A `FaceBox` has a ``centre``, and a complex ``side``: the face's width and rotation, in polar form.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from facerep.faces.detection import cnn_detector, models
from facerep.faces.detection.pyramid import GrayPyramid
from facerep.imaging.geometry import Similarity
from facerep.io.images.pixels import Pixels

DETECTOR_WINDOW = 80
"""The width, in pixels, of the smallest face that either detector sees."""

# The scores that a proposal needs. Both are lenient, since every proposal is verified afterwards.
_MIN_HOG_SCORE = -0.1
_MIN_CNN_SCORE = -0.85
# The CNN sees faces of one size, so it is run on copies of the image that shrink by this factor.
_CNN_SCALE_STEP = 0.82
# The shrinking stops when the image's shorter side has fewer pixels than this.
_MIN_CNN_IMAGE_SIDE = 0.75 * DETECTOR_WINDOW
# A peak of the CNN's score map is the highest score in this neighbourhood.
_PEAK_NEIGHBOURHOOD = np.ones((5, 5), np.uint8)


class FaceBox(NamedTuple):
    """A square around a face, from the brows to the chin. It may be rotated."""

    centre: complex
    side: complex
    """The vector along its top edge, from left to right as the upright face is seen.

    Its modulus is the face's width, and its argument is the face's rotation.
    """


class FaceProposal(NamedTuple):
    """A box in which a detector sees a face, and how confident the detector is."""

    score: float
    box: FaceBox


class SearchRegion(NamedTuple):
    """A rectangle of the photo in which to look for faces, in the photo's pixels."""

    top_left: complex
    size: complex
    """The width + i * the height."""
    min_face_width: float


Detector = Callable[[Pixels], Iterator[FaceProposal]]
"""A function that proposes upright faces in an 8-bit grey image."""


def propose_faces(
    photo: GrayPyramid, region: SearchRegion, detector: Detector, rotation: complex
) -> list[FaceProposal]:
    """Return the detector's proposals in a region, the best first, in the photo's coordinates.

    ``rotation`` is that of the faces to look for, give or take 45 degrees: 1 for upright, 1j or -1j
    for sideways, and -1 for upside down. The detector is shown a view of the region, rotated so
    that such faces are upright, and scaled so that the smallest wanted one fills its window.
    """
    # Pixel z of the view lies at pixel_step * z + view_origin in the photo.
    pixel_step = rotation * region.min_face_width / DETECTOR_WINDOW
    # A size is width + i * height. The division swaps the two for a sideways view, and may negate
    # either of them.
    signed_view_size = region.size / pixel_step
    width = max(1, round(abs(signed_view_size.real)))
    height = max(1, round(abs(signed_view_size.imag)))
    region_centre = region.top_left + region.size / 2
    # This origin puts the view's centre on the region's centre.
    view_origin = region_centre - pixel_step * complex(width - 1, height - 1) / 2
    view = photo.view(Similarity(pixel_step, view_origin), (width, height))

    proposals = []
    for score, box in sorted(detector(view), key=lambda proposal: -proposal.score):
        box_in_photo = FaceBox(pixel_step * box.centre + view_origin, pixel_step * box.side)
        proposals.append(FaceProposal(score, box_in_photo))
    return proposals


def detect_with_hog(gray: Pixels) -> Iterator[FaceProposal]:
    """Yield the HOG detector's proposals in an 8-bit grey image. dlib searches all scales."""
    upsamplings = 0
    rectangles, scores, _ = models.hog_detector().run(gray, upsamplings, _MIN_HOG_SCORE)
    for rectangle, score in zip(rectangles, scores, strict=True):
        centre = rectangle.dcenter()
        box = FaceBox(centre=complex(centre.x, centre.y), side=rectangle.width())
        yield FaceProposal(score, box)


def detect_with_cnn(gray: Pixels) -> Iterator[FaceProposal]:
    """Yield the peaks of the CNN's scores in an 8-bit grey image, from small faces to large."""
    pixel_size = 1.0  # of the shrinking image, in pixels of the original
    while min(gray.shape) >= _MIN_CNN_IMAGE_SIDE:
        scores = cnn_detector.score_map(gray)  # on a coarse grid, for faces of DETECTOR_WINDOW
        positions = cnn_detector.score_positions(scores)  # each score's x + iy in ``gray``
        is_local_maximum = scores == cv2.dilate(scores, _PEAK_NEIGHBOURHOOD)
        is_peak = is_local_maximum & (scores > _MIN_CNN_SCORE)
        for score, centre in zip(scores[is_peak], positions[is_peak], strict=True):
            box = FaceBox(centre=pixel_size * centre, side=pixel_size * DETECTOR_WINDOW)
            yield FaceProposal(score, box)

        gray = cv2.resize(gray, None, fx=_CNN_SCALE_STEP, fy=_CNN_SCALE_STEP)
        pixel_size /= _CNN_SCALE_STEP
