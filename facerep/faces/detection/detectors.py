"""Two ways to propose faces: dlib's quick detector, and its network, which sees through more."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import cv2
import numpy as np

from facerep.faces.detection import models, network
from facerep.faces.detection.photo import Photo
from facerep.imaging.geometry import Similarity
from facerep.io.images.pixels import Pixels

WINDOW = 80
"""The width, in pixels, of the smallest face that either detector sees."""
# Both are lenient here, since every proposal is then looked at closely.
_QUICK, _THOROUGH = -0.1, -0.85
_PYRAMID = 0.82


class Box(NamedTuple):
    """The square from the brows to the chin."""

    centre: complex
    side: complex
    """From left to right, as the face is seen upright."""


class Region(NamedTuple):
    corner: complex
    extent: complex
    smallest: float
    """The width of the smallest face to look for in it."""


Detector = Callable[[Pixels], Iterator[tuple[float, Box]]]


def proposals(
    photo: Photo, region: Region, detector: Detector, turn: complex
) -> list[tuple[float, Box]]:
    """Scores and boxes of faces within 45 degrees of a quarter ``turn``, the best first."""
    a = turn * region.smallest / WINDOW
    extent = region.extent / a
    width, height = (max(1, round(abs(side))) for side in (extent.real, extent.imag))
    middle = region.corner + region.extent / 2
    view = Similarity(a, middle - a * complex(width - 1, height - 1) / 2)
    found = sorted(detector(photo.view(view, (width, height))), key=lambda each: -each[0])
    return [(score, Box(a * box.centre + view.b, a * box.side)) for score, box in found]


def quick(pixels: Pixels) -> Iterator[tuple[float, Box]]:
    boxes, scores, _ = models.detector().run(pixels, 0, _QUICK)
    for box, score in zip(boxes, scores, strict=True):
        yield score, Box(complex(box.dcenter().x, box.dcenter().y), box.width())


def thorough(pixels: Pixels) -> Iterator[tuple[float, Box]]:
    step = 1.0
    while min(pixels.shape) >= 0.75 * WINDOW:
        scores = network.scores(pixels)
        peaks = (scores > _THOROUGH) & (scores == cv2.dilate(scores, np.ones((5, 5), np.uint8)))
        for score, centre in zip(scores[peaks], network.places(scores)[peaks], strict=True):
            yield score, Box(step * centre, step * WINDOW)
        pixels, step = cv2.resize(pixels, None, fx=_PYRAMID, fy=_PYRAMID), step / _PYRAMID
