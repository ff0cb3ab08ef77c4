"""The one pass over all the photos. It makes only sums, which threads and workers can add."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import cv2
import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.imaging.arithmetic import EPSILON, multiply_channels
from facerep.imaging.filters import erode
from facerep.imaging.grids import resize
from facerep.io.images.pixels import Pixels
from facerep.io.sources.source import Source
from facerep.jobs.portrait.stages.matte import Matter
from facerep.jobs.portrait.stages.template import Placed, Template
from facerep.jobs.portrait.stages.texture import strengths
from facerep.jobs.portrait.stages.warp import Proxy, Warp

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
    template: Template
    matter: Matter
    gray: bool
    weights: Mapping[str, float]
    textured: frozenset[str]
    """The photos whose strength of texture is taken."""
    plain: bool
    """Whether to sum the plain mean too."""
    placed: Mapping[str, Placed] = field(default_factory=dict)
    """The work already done on the sample."""

    def __reduce__(self) -> tuple[Any, ...]:
        # A worker places the sample again sooner than it could be sent.
        return Blender, tuple(getattr(self, each.name) for each in fields(self)[:-1])

    def place(self, source: Source) -> Placed:
        if source.name in self.placed:
            return self.placed[source.name]
        return self.template.place(self.matter(Proxy.of(self.template.canvas, self.gray, source)))

    def __call__(self, sources: Iterator[Source]) -> Sums:
        sums = Sums()
        for source in sources:
            try:
                self._add(source, sums)
            except BadImageError as error:
                sums.bad[source.name] = str(error)
        return sums

    def _add(self, source: Source, sums: Sums) -> None:
        canvas, placed = self.template.canvas, self.place(source)
        warp = Warp(source, canvas, canvas.size, self.gray)
        image = warp.seen(warp.map(placed.flow))
        weight = placed.look.present * np.float32(self.weights[source.name])
        sums.add(image=multiply_channels(image, resize(weight, canvas.size)), weight=weight)
        if source.name in self.textured:
            # The edge of an obstacle is no texture.
            sure = weight * erode(placed.look.present, 2) ** 2
            sums.add(strengths=strengths(image, canvas) * sure, sure=sure)
        if self.plain:
            sums.add(plain=warp.seen(warp.map()))
        share = weight / np.maximum(self.template.total, weight + EPSILON)
        sums.shares[source.name] = float(np.sum(share * canvas.features, dtype=np.float64))
        sums.notes[source.name] = warp.notes
        sums.colour |= placed.proxy.colour


def blend(workers: Workers, blender: Blender, sources: Sequence[Source]) -> Sums:
    width, height = blender.template.canvas.size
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
