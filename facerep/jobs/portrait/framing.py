"""The frame follows the photos: the largest view of the head that most of them cover."""

from collections.abc import Sequence
from functools import partial

import cv2
import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.alignment.frame import USUAL_VIEW
from facerep.faces.photos import landmarks_of
from facerep.imaging.arithmetic import smoothstep, to_float32
from facerep.imaging.geometry import Shape, Similarity, fit_similarity
from facerep.io.images.pixels import Pixels, Size, to_gray
from facerep.io.sources.source import Source

_SAMPLE, _GLANCE = 15, 4  # the photos whose edges are looked for, and at what reduction
_CELLS, _REACH = 20, 6  # of the map of what they cover: to an eye distance; eye distances each way
_HEAD = 1.75  # eye distances from its axis. Beyond is only background, which can be continued.
_GAPS = 0.01  # the share of a view that most photos may miss, and the step to a closer one
_FLAT = 0.015  # how far padding strays from its colour, as a share of white


def to_frame(workers: Workers, faces: Sequence[Source], head: Shape, size: Size) -> Similarity:
    """The way from the units of ``head`` to a frame of that size."""
    width, height, middle = USUAL_VIEW
    cells = np.arange(-_REACH * _CELLS, _REACH * _CELLS + 1) / _CELLS
    places = cells + 1j * cells[:, None] + middle
    seen = workers.each(partial(_covered, head, np.append(head, places)), faces[:_SAMPLE])
    views = [view for view in seen if not isinstance(view, BadImageError)]
    shown, cover = np.split(np.mean(views or np.ones((1, head.size + places.size)), 0), [len(head)])
    gaps = smoothstep(cover.reshape(places.shape), 0.5, 0) * (np.abs(places.real) < _HEAD)
    held = head[shown >= min(0.5, shown.max())]  # The frame holds what the photos show of these.
    low, high = (complex(end(held.real), end(held.imag)) for end in (np.min, np.max))

    usual = complex(*size) / min(size[0] / width, size[1] / height)
    view, centre = usual, middle
    for closer in usual * np.arange(1, 0, -_GAPS):
        # It lies within the usual view, and moves sideways half as readily.
        spare = (usual - closer - (usual - closer).real / 2) / 2
        allowed = _between(middle - spare, middle + spare, places)
        if (allowed := allowed & _between(high - closer / 2, low + closer / 2, places)).any():
            window = [max(1, round(side * _CELLS)) for side in (closer.real, closer.imag)]
            missed = cv2.blur(gaps, window)[allowed]
            best = np.argmin(missed + _GAPS * np.abs(places[allowed] - middle))
            view, centre = closer, complex(places[allowed][best])
            if missed[best] <= _GAPS:
                break
    scale = complex(size[0] / view.real)
    return Similarity(scale, complex(size[0] - 1, size[1] - 1) / 2 - scale * centre)


def content(pixels: Pixels) -> tuple[int, int, int, int]:
    """The left, top, right and bottom of a picture, less any bars that it was padded with."""
    top, bottom = _bar(pixels), len(pixels) - _bar(pixels[::-1])
    columns = pixels[top:bottom].swapaxes(0, 1)
    return _bar(columns), top, len(columns) - _bar(columns[::-1]), bottom


def _bar(lines: Pixels) -> int:
    """How many of the first lines are flat and end in a straight edge, as no backdrop does."""
    if np.ptp(to_float32(lines[0]), axis=0).max() > _FLAT:
        return 0
    some = to_float32(to_gray(lines[: len(lines) // 2 + 1, :: lines.shape[1] // _CELLS + 1]))
    away = np.abs(some - some[0])
    first = int(np.argmax(away.max(axis=1) > 2 * _FLAT))
    straight = np.mean(away[first : first + 2].max(axis=0) > _FLAT) > 0.5
    return first + 1 if straight and away[first // 2].max() < _FLAT / 2 else 0


def _covered(head: Shape, places: Shape, face: Source) -> Pixels:
    picture = face.decode(reduction=_GLANCE, gray=True)
    left, top, right, bottom = np.multiply(content(picture.pixels), picture.reduction) - 0.5
    there = fit_similarity(head, landmarks_of([face])[0])(places)
    return _between(complex(left, top), complex(right, bottom), there)


def _between(low: complex, high: complex, places: Shape) -> Pixels:
    x, y = places.real, places.imag
    return np.asarray((low.real <= x) & (x <= high.real) & (low.imag <= y) & (y <= high.imag))
