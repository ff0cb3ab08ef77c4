"""A photo at the size of the grid: all that is needed to decide where it goes and what counts."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from facerep.images.pixels import Pixels
from facerep.imaging.filters import (
    as_bytes,
    as_floats,
    halved,
    places,
    ramp,
    sampled,
    signed_distance,
    size_of,
)
from facerep.portrait.canvas import Canvas
from facerep.portrait.cutout import cut_out
from facerep.portrait.figure import guess_figure, whole
from facerep.portrait.photo import Photo
from facerep.sources.source import Source


class Planes(NamedTuple):
    image: Pixels
    person: Pixels
    """1 on the person, 0 on the background."""
    cover: Pixels
    """1 where the photo reaches."""

    def behind(self) -> Pixels:
        """1 on the background, clear of the person."""
        return ramp(signed_distance(self.person > 0.5), 2, 5) * self.cover


@dataclass(frozen=True, eq=False)
class Sketch:
    """Kept in 8 bits, since a whole sample of them is held."""

    figure: Pixels
    """Red, green, blue and person."""
    cover: Pixels
    colour: bool

    def planes(self, flow: Pixels | None = None) -> Planes:
        """As floats; each pixel is taken from where ``flow`` points."""
        figure, cover = self.figure, self.cover
        if flow is not None:
            at = places(size_of(flow)) + flow
            figure, cover = sampled(figure, at), sampled(cover, at)
        layers = cv2.cvtColor(figure, cv2.COLOR_RGBA2RGB), cv2.extractChannel(figure, 3), cover
        return Planes(*map(as_floats, layers))

    def halved(self) -> "Sketch":
        return Sketch(halved(self.figure), halved(self.cover), self.colour)


@dataclass(frozen=True, eq=False)
class Sketcher:
    canvas: Canvas
    gray: bool
    model: bytes | None
    """The segmenter, if people are to be cut out."""

    def __call__(self, source: Source) -> Sketch:
        photo = Photo(source, self.canvas, gray=self.gray, sharp=False)
        places = photo.places()
        image, cover = photo.seen(places, self.canvas.grid), photo.cover(places)
        if self.model:
            person = cut_out(image, self.model)
            person *= cv2.dilate(whole(person > 0.5, self.canvas), np.ones((7, 7), np.uint8))
        else:
            person = guess_figure(image, cover, self.canvas)
        figure = cv2.merge([*cv2.split(image), person])
        cover *= np.maximum(photo.unstretched(places), ramp(self.canvas.beyond, -4, 0))
        return Sketch(as_bytes(figure), as_bytes(cover), photo.pixels.ndim == 3)
