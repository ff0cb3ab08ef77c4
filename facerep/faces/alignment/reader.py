"""Resample a photo, once, into the common frame."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from facerep.faces.landmarks.schemes import eye_centres, is_known_scheme
from facerep.imaging.geometry import Shape, Similarity, fit_similarity, rms_radius
from facerep.imaging.mesh import Mesh
from facerep.imaging.resample import sample
from facerep.io.images.decode import DecodedImage
from facerep.io.images.pixels import Pixels, Size, to_gray
from facerep.io.sources.source import Source

_CUT = "its edge cuts the face, and is smeared over the missing part"
# The brows, cheeks and chin, in eye distances from between the eyes; and how far they may be cut.
_OUTLINE, _SLACK = np.array([-0.8 - 0.3j, 0.8 - 0.3j, -0.9 + 0.6j, 0.9 + 0.6j, 1.8j]), 0.2
_CROPPED = "its edge cuts off the top of the head, and is smeared up to the edge of the frame"
# From the forehead to the top of a usual head.
_CROWN = np.array([-0.9j, -1.1j, -1.3j, -1.5j, -1.7j])


@dataclass(frozen=True, eq=False)
class AligningReader:
    """Each pixel of the frame looks up its place in the photo, so no warp can leave a hole."""

    size: Size
    gray: bool
    target: Shape
    """The typical shape, in the frame."""
    warp: bool
    """Whether every landmark goes onto the target's, or only as near as a similarity can."""

    def __call__(self, source: Source) -> DecodedImage:
        shape = source.landmarks
        assert shape is not None
        to_photo = fit_similarity(self.target, shape)
        picture = source.decode(reduction=abs(to_photo.a) / 2)
        pixels, step = to_gray(picture.pixels) if self.gray else picture.pixels, picture.reduction
        places = self._mesh.places(shape, step)
        sampled = sample(pixels, places, abs(to_photo.a) / step)
        width, height = self.size
        extent = pixels.shape[1] * step, pixels.shape[0] * step
        cuts = [note for note, part in self._parts.items() if self._is_cut(part, to_photo, extent)]
        return replace(
            picture,
            pixels=sampled.T.reshape(height, width, *pixels.shape[2:]),
            notes=(*picture.notes, *cuts[:1]),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        # The map is megabytes, and quick to make again.
        return AligningReader, (self.size, self.gray, self.target, self.warp)

    def _is_cut(self, part: Shape, to_photo: Similarity, extent: Size) -> bool:
        """Whether the frame shows some of this part of the head that lies well beyond the photo."""
        shown = to_photo(part[_beyond(part, self.size) == 0])
        slack = _SLACK * rms_radius(to_photo(self._parts[_CUT]))
        return bool(_beyond(shown, extent).max(initial=0) > slack)

    @cached_property
    def _parts(self) -> dict[str, Shape]:
        """Points in the frame, by what to say if they are cut off.

        They are not the landmarks, since some schemes mark less of the face, or the neck.
        """
        if not is_known_scheme(self.target):
            return {_CUT: self.target}
        to_frame = fit_similarity(np.array([-0.5 + 0j, 0.5]), eye_centres(self.target))
        return {_CUT: to_frame(_OUTLINE), _CROPPED: to_frame(_CROWN)}

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self.size, self.target, self.warp)


def _beyond(points: Shape, size: Size) -> Pixels:
    """How far each point lies outside a picture."""
    inside = points.real.clip(0, size[0] - 1) + 1j * points.imag.clip(0, size[1] - 1)
    return np.asarray(abs(points - inside))
