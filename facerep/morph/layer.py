"""A face as it lies in the result: fitted onto the photo, and warped to the new landmarks."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import cv2
import numpy as np

from facerep.align.geometry import Shape, Similarity
from facerep.images.pixels import Pixels, Size
from facerep.imaging.filters import ramp, sampled, size_of
from facerep.imaging.spline import carried
from facerep.imaging.warp import resampled
from facerep.morph.face import Face
from facerep.morph.grid import GRID, RADIUS, as_map, in_cells
from facerep.morph.shape import parted

_TILE = 256  # pixels each way; the floats of a whole large photo would take gigabytes


@dataclass(frozen=True, eq=False)
class Tile:
    """A rectangle of the result."""

    left: int
    top: int
    size: Size
    disc: Similarity

    @property
    def corner(self) -> complex:
        return complex(self.left, self.top)

    @property
    def box(self) -> tuple[slice, slice]:
        return np.s_[self.top : self.top + self.size[1], self.left : self.left + self.size[0]]

    @cached_property
    def points(self) -> Shape:
        x, y = (np.arange(side, dtype=np.float32) for side in self.size)
        return (x + self.corner) + 1j * y[:, None]

    @property
    def within(self) -> Pixels:
        return abs(self.points - self.disc.b) < abs(self.disc.a)

    @cached_property
    def _cells(self) -> Pixels:
        return as_map(in_cells(self.disc.inverse()(self.points)))

    def enlarged(self, field: Pixels) -> Pixels:
        """This part of something that was worked out on the grid."""
        return sampled(field, self._cells)


def tiles(face: Face, whole: bool) -> Iterator[Tile]:
    size, centre = size_of(face.pixels), np.array([face.disc.b.real, face.disc.b.imag])
    reach = np.inf if whole else abs(face.disc.a)
    (left, top), (right, bottom) = (
        np.clip([centre - reach, centre + reach + 1], 0, size).astype(int).tolist()
    )
    for y, x in product(range(top, bottom, _TILE), range(left, right, _TILE)):
        yield Tile(x, y, (min(_TILE, right - x), min(_TILE, bottom - y)), face.disc)


@dataclass(frozen=True, eq=False)
class Layer:
    face: Face
    back: Similarity
    """From the photo to the face's own picture."""
    shift: Pixels
    """On the grid: the warp, in the photo's pixels."""
    tones: Pixels
    skin: Pixels
    """The face's, on the photo's grid."""

    @classmethod
    def of(cls, face: Face, place: Similarity, points: Shape, disc: Similarity) -> "Layer":
        unit = disc.inverse()
        warped = disc(carried(GRID, unit(points), unit(place(parted(face.shape)))))
        cells = as_map(in_cells(face.disc.inverse()(place.inverse()(warped))))
        shift = as_map(warped - disc(GRID))
        return cls(
            face, place.inverse(), shift, sampled(face.tones, cells), sampled(face.skin, cells)
        )

    def places(self, tile: Tile) -> Pixels:
        return as_map(self.back(tile.points + tile.enlarged(self.shift).view(np.complex64)[..., 0]))

    def seen(self, tile: Tile) -> Pixels:
        colours = resampled(self.face.pixels, self.places(tile), tile.size, abs(self.back.a))
        return colours if colours.ndim == 3 else cv2.merge([colours] * 3)

    def shown(self, tile: Tile) -> Pixels:
        """1 where the face's picture reaches, fading to 0 beyond it."""
        places = self.places(tile)
        beyond = np.maximum(-places, places - np.array(size_of(self.face.pixels), np.float32)).max(
            axis=2
        )
        return 1 - ramp(beyond * (RADIUS / abs(self.face.disc.a)), 0.3, 0.8)
