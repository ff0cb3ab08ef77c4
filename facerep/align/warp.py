"""Resample a photo, once, into the common frame."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from facerep.align.geometry import EYES, Shape, Similarity, eye_centres, fit, spread
from facerep.align.mesh import Mesh
from facerep.align.resample import sample
from facerep.images.decode import Picture
from facerep.images.pixels import Pixels, Size, as_gray
from facerep.sources.source import Source

_CUT = "its edge cuts the face, and is smeared over the missing part"
# The brows, cheeks and chin, in eye distances from between the eyes; and how far they may be cut.
_OUTLINE, _SLACK = np.array([-0.8 - 0.3j, 0.8 - 0.3j, -0.9 + 0.6j, 0.9 + 0.6j, 1.8j]), 0.2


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
        places = self._mesh.places(shape, step)
        sampled = sample(pixels, places, abs(to_photo.a) / step)
        width, height = self.size
        cut = self._is_cut(to_photo, pixels.shape[1] * step, pixels.shape[0] * step)
        return replace(
            picture,
            pixels=sampled.T.reshape(height, width, *pixels.shape[2:]),
            notes=picture.notes + (_CUT,) * cut,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # The map is megabytes, and quick to make again.
        return AligningReader, (self.size, self.gray, self.target, self.warp)

    def _is_cut(self, to_photo: Similarity, width: int, height: int) -> bool:
        """Whether the frame shows a part of the face that lies well beyond the photo."""
        face = to_photo(self._face[_beyond(self._face, self.size) == 0])
        return bool(
            _beyond(face, (width, height)).max(initial=0) > _SLACK * spread(to_photo(self._face))
        )

    @cached_property
    def _face(self) -> Shape:
        """Points that span the face, in the frame. Some schemes mark less of it, or the neck."""
        if len(self.target) not in EYES:
            return self.target
        left, right = eye_centres(self.target)
        return np.asarray((left + right) / 2 + (right - left) * _OUTLINE)

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self.size, self.target, self.warp)


def _beyond(points: Shape, size: Size) -> Pixels:
    """How far each point lies outside a picture."""
    inside = points.real.clip(0, size[0] - 1) + 1j * points.imag.clip(0, size[1] - 1)
    return np.asarray(abs(points - inside))
