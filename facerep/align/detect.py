"""Find a face's 68 landmarks with dlib."""

import cmath
import math
import pickle
import threading
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from facerep.align.geometry import Shape, Similarity, eye_centres, fit, spread
from facerep.errors import BadImageError, FacerepError, missing_extra
from facerep.images.pixels import Pixels, as_gray, as_type
from facerep.sources.source import Source

# The detector sees faces of about 75 pixels and more, tilted by up to about 20 degrees. These are
# the pixels in each copy of the photo that is searched, and the turns tried on each.
_AREAS = (250e3, 1e6, 4e6, 16e6)
_TURNS = (0, 30, -30, 90, -90, 180, 60, -60)
_SMALLEST = 75
# dlib's scores: a sure face ends the search; below a doubtful one there is no face.
_SURE, _DOUBTFUL = 0.7, 0.3
# The upright close-up on which a face is confirmed and its landmarks are placed.
_CLOSE_UP = (240, 240)
_CLOSE_EYES = np.array([80 + 80j, 160 + 80j])

NO_FACE = "no face was found in it"

_loading = threading.Lock()
_thread = threading.local()


class Found(NamedTuple):
    shape: Shape
    score: float


def check_installed() -> None:
    if not (find_spec("dlib") and find_spec("face_recognition_models")):
        raise FacerepError(missing_extra("align", "finding faces") + ". Or give --landmarks DIR.")


def detect(source: Source) -> tuple[Shape, int]:
    """The landmarks of the largest face, and the number of faces seen."""
    count = source.pixel_count()
    best: list[Found] = []
    for photo, turn in _attempts(source, count):
        faces = photo.faces(turn)
        if faces and _score(faces) > _score(best):
            best, best_photo, best_turn = faces, photo, turn
        if _score(best) >= _SURE:
            break
    if not best:
        raise BadImageError(NO_FACE)
    # Make sure of the company: look closely enough to see a face of half this size.
    width = 2.3 * max(spread(face.shape) for face in best) * best_photo.scale
    if width < 1.7 * _SMALLEST and (area := best_photo.area * (2 * _SMALLEST / width) ** 2) < 4e6:
        best = max(best, _Photo(source, count, area).faces(best_turn), key=len)
    return max((face.shape for face in best), key=spread), len(best)


def _score(faces: list[Found]) -> float:
    return max((face.score for face in faces), default=0.0)


def _attempts(source: Source, count: int) -> Iterator[tuple["_Photo", int]]:
    for area in _AREAS:
        # A small photo is first searched at its own size.
        photo = _Photo(source, count, min(area, max(count, 40e3)) if area == _AREAS[0] else area)
        for turn in _TURNS if area < _AREAS[-1] else (0, 90, -90):
            yield photo, turn
        if area >= 2 * count:
            return


class _Photo:
    """A grey copy of a photo of ``count`` pixels, to be searched at about ``area``."""

    def __init__(self, source: Source, count: int, area: float) -> None:
        picture = source.decode(reduction=math.sqrt(count / area), gray=True)
        self._image = Image.fromarray(as_type(as_gray(picture.pixels), np.uint8))
        step = picture.reduction
        self._to_source = Similarity(step, -0.5 - 0.5j)
        self._zoom = math.sqrt(area / (self._image.width * self._image.height))
        self.area, self.scale = area, self._zoom / step

    def faces(self, turn: int) -> list[Found]:
        """The faces that are upright once the photo is turned, in the photo's own coordinates."""
        width, height = self._image.size
        a = self._zoom * cmath.rect(1, math.radians(turn))
        corners = a * np.array([0, width, height * 1j, complex(width, height)])
        view = Similarity(a, -complex(corners.real.min(), corners.imag.min()))
        size = round(np.ptp(corners.real)), round(np.ptp(corners.imag))
        pixels = _viewed(self._image, view, size)
        boxes, scores, _ = _models()[0].run(pixels, 0, 0.0)
        faces: list[Found] = []
        for box, score in zip(boxes, scores, strict=True):
            shape, score = self._close_up(view.inverse()(_landmarks(pixels, box)), score)
            shape = self._to_source(shape)
            apart = all(abs((shape - other).mean()) > spread(other) / 2 for other, _ in faces)
            if apart and score >= _DOUBTFUL:
                faces.append(Found(shape, score))
        return faces

    def _close_up(self, rough: Shape, score: float) -> Found:
        """Look again, level and at one size, so that the landmarks depend on neither."""
        import dlib

        view = fit(eye_centres(rough), _CLOSE_EYES)
        pixels = _viewed(self._image, view, _CLOSE_UP)
        if score < _SURE:
            score = max(_models()[0].run(pixels, 0, 0.0)[1], default=0.0)
        # The box that the detector would draw, without the coarse steps of its search.
        centre, half = view(rough[17:]).mean(), 1.3 * spread(view(rough)) * (1 + 1j)
        corners = np.array([centre - half, centre + half]).view(np.float64)
        box = dlib.rectangle(*map(round, corners))
        return Found(view.inverse()(_landmarks(pixels, box)), score)


def _landmarks(pixels: Pixels, box: object) -> Shape:
    points = _models()[1](pixels, box).parts()
    return np.array([complex(point.x + 0.5, point.y + 0.5) for point in points])


def _viewed(image: Image.Image, view: Similarity, size: tuple[int, int]) -> Pixels:
    """The image under ``view``. Here, as in Pillow, whole coordinates are pixels' corners."""
    a, b = view.inverse()
    if a.imag == 0 and b == 0:
        return np.asarray(image.resize(size, Image.Resampling.BILINEAR))
    if (step := int(abs(a))) > 1:
        image, a, b = image.reduce(step), a / step, b / step
    matrix = (a.real, -a.imag, b.real, a.imag, a.real, b.imag)
    return np.asarray(
        image.transform(
            size, Image.Transform.AFFINE, matrix, Image.Resampling.BILINEAR, fillcolor=128
        )
    )


def _models() -> tuple[Any, Any]:
    """A detector keeps state, so each thread has its own. The predictor is shared."""
    with _loading:
        detector, predictor = _load()
    if not hasattr(_thread, "detector"):
        _thread.detector = pickle.loads(detector)
    return _thread.detector, predictor


@cache
def _load() -> tuple[bytes, Any]:
    check_installed()
    import dlib

    # Found by path: importing the package needs pkg_resources, which is retired.
    spec = find_spec("face_recognition_models")
    assert spec is not None and spec.origin is not None
    model = Path(spec.origin).parent / "models" / "shape_predictor_68_face_landmarks.dat"
    return pickle.dumps(dlib.get_frontal_face_detector()), dlib.shape_predictor(str(model))
