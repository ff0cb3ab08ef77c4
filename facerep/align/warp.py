"""Resample a photo, once, into the common frame."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from facerep.align.geometry import Shape, fit
from facerep.align.mesh import Mesh
from facerep.align.resample import sample
from facerep.errors import BadImageError
from facerep.images.decode import Picture
from facerep.images.pixels import Size, as_gray
from facerep.sources.source import Source


@dataclass(frozen=True, eq=False)
class AligningReader:
    """Each pixel of the frame looks up its place in the photo, so no warp can leave a hole."""

    size: Size
    gray: bool
    target: Shape
    """The typical shape, in the frame."""
    warp: bool
    """Whether every landmark goes onto the target's, or only as near as a similarity can."""

    def __call__(self, source: Source) -> Picture:
        shape = source.landmarks
        assert shape is not None
        to_photo = fit(self.target, shape)
        picture = source.decode(reduction=abs(to_photo.a) / 2)
        pixels, step = as_gray(picture.pixels) if self.gray else picture.pixels, picture.reduction
        centre = shape.mean() / step
        if not (-1 < centre.real < pixels.shape[1] and -1 < centre.imag < pixels.shape[0]):
            raise BadImageError("its landmarks lie outside it; were they made for another size?")

        places = self._mesh.places(shape, step)
        sampled = sample(pixels, places, abs(to_photo.a) / step)
        width, height = self.size
        return replace(picture, pixels=sampled.T.reshape(height, width, *pixels.shape[2:]))

    def __reduce__(self) -> tuple[Any, ...]:
        # The map is megabytes, and quick to make again.
        return AligningReader, (self.size, self.gray, self.target, self.warp)

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self.size, self.target, self.warp)
