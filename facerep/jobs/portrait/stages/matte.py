"""Person or backdrop: by keying out a plain backdrop, or by MediaPipe's segmenter.

Nothing is guessed from the usual shape of a head, which would cut off all that is not usual.
"""

import threading
from dataclasses import dataclass, replace
from functools import lru_cache

import cv2
import numpy as np

from facerep.imaging.arithmetic import (
    lerp,
    masked_mean,
    smoothstep,
    soft_threshold,
    to_float32,
    to_uint8,
)
from facerep.imaging.filters import dilate, erode, gaussian_blur
from facerep.imaging.grids import halve, identity_map, remap, resize
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.canvas import EDGE, Canvas
from facerep.jobs.portrait.pose import is_turned
from facerep.jobs.portrait.stages.warp import Proxy

PLAIN = 0.65  # the share of a rim, and of a set's photos, that must be so

# In eye distances. Ovals, as their middle and radii: what a head seldom leaves, and always fills.
_LARGE_HEAD, _SMALL_HEAD = (0.2, 1.65, 2.25), (0, 1, 1.45)
_SHOULDERS, _CHEST, _NEIGHBOUR = 1.5, 1.7, 1.9  # below the eyes; and beside the head's axis
_KEY, _DARK = 0.04, 0.4  # shares of white: how far a plain backdrop strays; one that hides hair
_SLIGHT = 0.1  # of the frame, for a rim; and of the small head, for what a key misses
_SIDE, _ROOM = 256, 1.07  # The model's input, and the room that it expects around a head.
_thread = threading.local()


@dataclass(frozen=True, eq=False)
class Matter:
    """Gives a proxy its matte: by the ``model``, or by a key, or not at all."""

    canvas: Canvas
    model: bytes | None = None
    usual: Pixels | None = None
    """The mean of the sample's keys, for a photo whose own backdrop is not plain."""

    def __call__(self, proxy: Proxy) -> Proxy:
        if self.model is not None:
            return self.given(proxy, _segmented(to_float32(proxy.image), self.model))
        return proxy if self.usual is None else self.given(proxy, key(self.canvas, proxy))

    def given(self, proxy: Proxy, person: Pixels | None) -> Proxy:
        canvas, cover = self.canvas, to_float32(proxy.cover)
        # Beyond a photo's edge, its hair does not go on for ever.
        reach = np.maximum(resize(cover, canvas.grid), ~_regions(canvas)[0])
        person, hidden = _alone(reach * (self.usual if person is None else person), canvas)
        person = np.maximum(
            person * dilate(whole(person, canvas), 2), smoothstep(canvas.from_held, 0, -EDGE)
        )
        return replace(proxy, matte=to_uint8(person), cover=to_uint8(cover * (1 - halve(hidden))))


def whole(person: Pixels, canvas: Canvas) -> Pixels:
    """Only what is joined to the face, with no holes."""
    solid = (gaussian_blur(person, 1) > 0.5) | (canvas.from_held < -EDGE)
    labels = cv2.connectedComponents(solid.astype(np.uint8))[1]
    joined = (labels == labels.flat[canvas.from_held.argmin()]).astype(np.uint8)
    contours = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    return np.asarray(cv2.drawContours(joined, contours, -1, (1,), cv2.FILLED), np.float32)


def key(canvas: Canvas, proxy: Proxy) -> Pixels | None:
    """What differs from a smooth backdrop that is fitted to the picture's rim, if one fits."""
    rim, upper, body, head, terms = _regions(canvas)
    image, rim = to_float32(halve(proxy.image)), rim[::2, ::2] & (proxy.cover > 0)
    rows, colours = terms[rim][::EDGE], image[rim][::EDGE]
    if rim.mean() < _SLIGHT or (backdrop := np.median(colours, axis=0)).max() < _DARK:
        return None
    for tolerance in (_DARK / 2, 2 * _KEY, _KEY):
        near = np.abs(colours - backdrop).max(axis=1) < tolerance
        backdrop = rows @ (fit := np.linalg.lstsq(rows[near], colours[near], _KEY / 2)[0])
    away = np.maximum.reduce(cv2.split(cv2.absdiff(image, terms @ fit)))
    if masked_mean(away < _KEY, rim) < PLAIN or masked_mean(away < _KEY, head) > _SLIGHT:
        return None
    # The picture's edges settle what is in doubt, such as a white shirt before a pale backdrop.
    away = resize(away, canvas.grid) / max(2 * _KEY, float(np.median(away[head])) / 2)
    sure = (away < 0.5) & upper, (away > 1) | body
    back, person = (erode(each.view(np.uint8), 1) for each in sure)
    seeds = np.pad(np.maximum(back, 2 * person).astype(np.int32), 1, "edge")
    labels = cv2.watershed(cv2.copyMakeBorder(proxy.image, 1, 1, 1, 1, cv2.BORDER_REPLICATE), seeds)
    return gaussian_blur((labels[1:-1, 1:-1] == 2).astype(np.float32), 1)


@lru_cache(maxsize=2)
def _regions(canvas: Canvas) -> tuple[Pixels, ...]:
    """The rim, what is above the body, and the body. Coarse: the small head; a backdrop's terms."""
    x, y = canvas.head
    body = (canvas.from_face < 0) | (y > _CHEST + np.abs(x) / 2)
    upper, u, v = (y < _SHOULDERS) & ~body, halve(x) / 2, halve(y) / 2
    rim, head = upper & (canvas.oval(*_LARGE_HEAD) > 1), halve(canvas.oval(*_SMALL_HEAD)) < 1
    return rim, upper, body, head, np.dstack([np.ones_like(u), u, v, u * u, u * v, v * v])


def _alone(person: Pixels, canvas: Canvas) -> tuple[Pixels, Pixels]:
    """The person without any neighbour, and the part of the head's outline that a neighbour hides.

    A neighbour reaches far beside the head, where on its other side there is only backdrop.
    """
    x, y = canvas.head
    level = person[np.abs(y[:, 0]) < 1].sum(axis=0) / max(1, np.sum(np.abs(y[:, 0]) < 1))
    for out in (x, -x):
        far, other = (
            masked_mean(level, out[0] > _NEIGHBOUR),
            masked_mean(level, out[0] < -_SHOULDERS),
        )
        if far - other > 0.5 and not is_turned(canvas.shape):
            across = np.dstack([2 * x / np.diff(x[0])[0], 0 * y])
            twin = remap(person, identity_map(canvas.grid) - across)
            side = smoothstep(out, 0.5, 1) * smoothstep(y, 2, _SHOULDERS)
            return lerp(person, np.minimum(person, twin), side), side * smoothstep(
                canvas.from_face, 0, EDGE
            )
    return person, np.zeros_like(person)


def _segmented(image: Pixels, model: bytes) -> Pixels:
    if getattr(_thread, "model", None) != model:  # A network keeps state, so each thread has one.
        _thread.network = cv2.dnn.readNetFromTFLite(np.frombuffer(model, np.uint8))
        _thread.model = model
    height, width = image.shape[:2]
    side = round(_ROOM * max(height, width))
    top, left = (side - height) // 2, (side - width) // 2
    margins = top, side - height - top, left, side - width - left
    square = cv2.copyMakeBorder(image, *margins, cv2.BORDER_REPLICATE)
    _thread.network.setInput(cv2.dnn.blobFromImage(resize(square, (_SIDE, _SIDE))))
    person = resize(_thread.network.forward().reshape(_SIDE, _SIDE), (side, side))
    return soft_threshold(person[top : top + height, left : left + width], 0.5)
