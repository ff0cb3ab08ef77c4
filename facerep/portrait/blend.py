"""The one pass over all the photos. It makes only sums, which threads and workers can add."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from facerep.errors import BadImageError
from facerep.images.pixels import Pixels
from facerep.imaging.filters import resized, times
from facerep.portrait.photo import Photo
from facerep.portrait.sketch import Sketcher
from facerep.portrait.template import Placed, Template
from facerep.portrait.texture import strengths
from facerep.sources.source import Source
from facerep.stack.workers import Workers

_WORKING = 90  # bytes that a thread needs for each pixel of the frame


class Unreadable(Exception):
    def __init__(self, reasons: dict[str, str]) -> None:
        self.reasons = reasons


@dataclass(eq=False)
class Sums:
    """In float64, where the order of adding float32 terms leaves no trace."""

    planes: dict[str, Pixels] = field(default_factory=dict)
    shares: dict[str, float] = field(default_factory=dict)
    notes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    bad: dict[str, str] = field(default_factory=dict)
    colour: bool = False

    def __getitem__(self, name: str) -> Pixels:
        return self.planes[name].astype(np.float32)

    def add(self, **terms: Pixels) -> None:
        for name, term in terms.items():
            if name not in self.planes:
                self.planes[name] = np.zeros(term.shape)
            cv2.accumulate(term.reshape(len(term), -1), self.planes[name].reshape(len(term), -1))


@dataclass(frozen=True, eq=False)
class Blender:
    sketcher: Sketcher
    template: Template
    weights: Mapping[str, float]
    placed: Mapping[str, Placed]
    """The work already done on the sample."""
    textured: frozenset[str]
    """The photos whose strength of texture is taken."""
    plain: bool
    """Whether to sum the plain mean too."""

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker places the sample again sooner than it could be sent.
        return Blender, (self.sketcher, self.template, self.weights, {}, self.textured, self.plain)

    def place(self, source: Source) -> Placed:
        return self.placed.get(source.name) or self.template.place(self.sketcher(source))

    def __call__(self, sources: Iterator[Source]) -> Sums:
        sums = Sums()
        for source in sources:
            try:
                self._add(source, sums)
            except BadImageError as error:
                sums.bad[source.name] = str(error)
        return sums

    def _add(self, source: Source, sums: Sums) -> None:
        canvas, placed = self.sketcher.canvas, self.place(source)
        photo = Photo(source, canvas, gray=self.sketcher.gray, sharp=True)
        places = photo.places(placed.flow)
        image = photo.seen(places, canvas.size)
        weight = placed.weight * np.float32(self.weights[source.name])
        sums.add(
            image=times(image, resized(weight, canvas.size)),
            weight=weight,
            cover=photo.cover(places),
        )
        if source.name in self.textured:
            # The edge of an obstacle is no texture.
            sure = weight * cv2.erode(placed.weight, np.ones((7, 7), np.uint8)) ** 2
            sums.add(strengths=strengths(image, canvas) * sure, sure=sure)
        if self.plain:
            sums.add(plain=photo.seen(photo.places(), canvas.size))
        share = np.minimum(
            weight * self.template.worth, canvas.face
        )  # also where the sample had none
        sums.shares[source.name] = float(share.sum(dtype=np.float64))
        sums.notes[source.name] = photo.notes
        sums.colour |= placed.sketch.colour


def blend(workers: Workers, blender: Blender, sources: Sequence[Source]) -> Sums:
    width, height = blender.sketcher.canvas.size
    sums = Sums()
    for part in workers.fold(blender, sources, "Blending", _WORKING * width * height):
        sums.add(**part.planes)
        sums.shares |= part.shares
        sums.notes |= part.notes
        sums.bad |= part.bad
        sums.colour |= part.colour
    if sums.bad:
        raise Unreadable(sums.bad)
    return sums
