"""Look closely at a proposed face: is it one, which way is up, and where are its landmarks?"""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import dlib
import numpy as np

from facerep.faces.candidates import Candidate
from facerep.faces.detection import models, network
from facerep.faces.detection.detectors import WINDOW, Box
from facerep.faces.detection.photo import Photo
from facerep.faces.landmarks.schemes import IBUG_MIRROR_ORDER, eye_centres
from facerep.faces.likeness import PATCH, SIZE, any_face, edges
from facerep.imaging.geometry import Shape, Similarity, rms_radius
from facerep.io.images.pixels import Pixels

_UNSURE = "its landmarks may be wrong; the face seems to be in profile, or mostly hidden"
# Only the quick detector scores this high, and only for a plain face the right way up.
_PLAIN = 1.25
# The network knows a face at any of these tilts, but the predictor must start near the true one.
_TILTS = np.exp(1j * np.radians([0, 35, -35]))
_REFITS = (0.85, 1.15, cmath.rect(1, 0.25), cmath.rect(1, -0.25))
# A detector agrees with the landmarks if their centres are within this share of the face's width.
_NEAR = 0.2
# A face's width in the views that the landmarks are placed on, roughly and finely.
_ROUGH, _FINE = 120, 240


@dataclass(frozen=True, eq=False)
class Sighting:
    shape: Shape
    """Rough landmarks."""
    quick: float
    """The quick detector's score, from -1; a plain face has 2."""
    thorough: float
    """The network's: about -1 for no face, and 1 for a face."""
    likeness: float = 1
    """To a face, and ``symmetry`` to its mirror image. They tell if the eyes are just in place."""
    symmetry: float = 1

    @cached_property
    def box(self) -> Box:
        return _box_of(self.shape)

    @property
    def sure(self) -> bool:
        return self.quick > 0.5 and self.thorough > 0.5

    @property
    def upright(self) -> float:
        """1 if it is, and -1 if it is upside down."""
        return math.cos(cmath.phase(self.box.side))

    @property
    def merit(self) -> float:
        """Most faces are upright, so another turn has to be clearly better."""
        return self.thorough + self.quick / 2 + self.likeness + self.symmetry + 0.4 * self.upright

    @property
    def is_face(self) -> bool:
        fit = (self.likeness + self.symmetry) / 2
        if self.upright > 0.85:
            return self.quick > 0.9 or self.thorough + fit > -0.1
        return self.sure or (fit > 0.2 and (self.thorough > 0.4 or self.quick > 0.9))


def examine(photo: Photo, box: Box, score: float) -> Sighting | None:
    """The best view of the face that a detector gave ``score``, if it is one."""
    if score > _PLAIN:
        return Sighting(_rough(photo, box), score, 1)
    sightings = []
    for start in _starts(photo, box):
        sightings.append(_sighting(photo, start))
        if sightings[-1].sure:
            break
    faces = [sighting for sighting in sightings if sighting.is_face]
    return max(faces, key=lambda face: face.merit, default=None)


def marked(photo: Photo, face: Sighting) -> Candidate:
    """The face with its exact landmarks, and a warning if it is both unclear and lopsided."""
    unsure = face.quick + face.thorough < 0.8 and face.symmetry < 0.5
    return Candidate(refined(photo, face.box), (_UNSURE,) if unsure else ())


def refits(photo: Photo, shape: Shape) -> list[Shape]:
    """The face's landmarks from other boxes. On a turned head they differ much."""
    centre, side = _box_of(shape)
    return [refined(photo, Box(centre, change * side)) for change in _REFITS]


def _box_of(shape: Shape) -> Box:
    """The box that a detector would draw, level with the eyes."""
    left, right = eye_centres(shape)
    return Box(shape[17:].mean(), cmath.rect(2.6 * rms_radius(shape), cmath.phase(right - left)))


def _rough(photo: Photo, box: Box) -> Shape:
    pixels, view = _close_up(photo, box, _ROUGH)
    return view(_landmarks(pixels, _ROUGH))


def refined(photo: Photo, box: Box) -> Shape:
    """The predictor's errors change with its box and in a mirror, so their mean is smaller."""
    pixels, view = _close_up(photo, Box(box.centre, 1.05 * box.side), _FINE)
    straight = view(_landmarks(pixels, _FINE))
    centre, side = _box_of(straight)
    pixels, view = _close_up(photo, Box(centre, 0.95 * side), _FINE)
    mirrored = len(pixels) - 1 - _landmarks(cv2.flip(pixels, 1), _FINE).conj()
    return np.asarray((straight + view(mirrored[IBUG_MIRROR_ORDER])) / 2)


def _starts(photo: Photo, box: Box) -> Iterator[Box]:
    """The box itself, and then where the network sees a face near it, at each quarter turn."""
    yield box
    for turn in (1, 1j, -1j, -1):
        glimpses = _glimpses(photo, Box(box.centre, turn * box.side), reach=0.6)
        score, better = max(glimpses, key=lambda each: each[0])
        if score > -0.7:
            yield from (Box(better.centre, tilt * better.side) for tilt in _TILTS)


def _sighting(photo: Photo, box: Box) -> Sighting:
    """Place the landmarks, and ask both detectors whether a face lies just there."""
    shape = _rough(photo, _box_of(_rough(photo, box)))
    box = _box_of(shape)
    pixels, view = _close_up(photo, box, 90)
    quick = -1.0
    for found, score, pose in zip(*models.detector().run(pixels, 0, quick), strict=True):
        centre = view.a * complex(found.dcenter().x, found.dcenter().y) + view.b
        # Poses 3 and 4 are tilted faces, which would mean that these eyes are not the true ones.
        if pose < 3 and abs(centre - box.centre) < _NEAR * abs(box.side):
            quick = max(quick, score)
    thorough = -math.inf
    for score, _ in _glimpses(photo, box, reach=_NEAR):
        if (thorough := max(thorough, score)) > 0.8:
            break
    return Sighting(shape, quick, thorough, *_fit(photo, shape))


def _fit(photo: Photo, shape: Shape) -> tuple[float, float]:
    """How much the place that the eyes mark is like a face, and like itself in a mirror."""
    left, right = eye_centres(shape)
    view = Similarity((right - left) * PATCH.a, (right - left) * PATCH.b + (left + right) / 2)
    patch = photo.view(view, SIZE) / 255
    return float(edges(patch) @ any_face()), float(edges(patch) @ edges(patch[:, ::-1]))


def _glimpses(photo: Photo, box: Box, reach: float) -> Iterator[tuple[float, Box]]:
    """The network's best score and box within ``reach`` widths, from a few distances."""
    for zoom, equalised in ((1, False), (0.87, False), (1.15, False), (1, True)):
        pixels, view = _close_up(photo, Box(box.centre, zoom * box.side), WINDOW)
        # A bright mask or backdrop leaves dark skin few of the levels.
        scores = network.scores(cv2.equalizeHist(pixels) if equalised else pixels)
        centres = view(network.places(scores))
        near = abs(centres - box.centre) < reach * abs(box.side)
        yield scores[near].max(), Box(centres[near][scores[near].argmax()], zoom * box.side)


def _close_up(photo: Photo, box: Box, width: int) -> tuple[Pixels, Similarity]:
    """A square with the box upright in its middle, ``width`` wide, and the way to the photo."""
    side, a = round(1.6 * width), box.side / width
    view = Similarity(a, box.centre - a * (side - 1) * (0.5 + 0.5j))
    return photo.view(view, (side, side)), view


def _landmarks(close_up: Pixels, width: int) -> Shape:
    first, last = (len(close_up) - width) // 2, (len(close_up) + width) // 2 - 1
    points = models.predictor()(close_up, dlib.rectangle(first, first, last, last)).parts()
    return np.array([complex(point.x, point.y) for point in points])
