"""The result is drawn a tile at a time: the floats of a whole large photo would take gigabytes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from facerep.align.geometry import Shape, Similarity
from facerep.images.pixels import Pixels, Size, rounded, white_of
from facerep.imaging.filters import grey, sampled
from facerep.morph.grid import RADIUS, as_map, in_cells

_SIDE = 256  # pixels
_MARGIN = 0.04  # eye distances that a filter may reach


@dataclass(frozen=True, eq=False)
class Tile:
    """Some rows and columns of the result, with a margin around them."""

    rows: range
    columns: range
    disc: Similarity

    @property
    def unit(self) -> float:
        """Pixels in an eye distance."""
        return abs(self.disc.a) / RADIUS

    @property
    def margin(self) -> int:
        return int(_MARGIN * self.unit) + 2

    @property
    def size(self) -> Size:
        return len(self.columns) + 2 * self.margin, len(self.rows) + 2 * self.margin

    @property
    def corner(self) -> complex:
        return complex(self.columns[0] - self.margin, self.rows[0] - self.margin)

    @cached_property
    def points(self) -> Shape:
        x, y = (np.arange(side, dtype=np.float32) for side in self.size)
        return (x + self.corner) + 1j * y[:, None]

    def enlarged(self, field: Pixels) -> Pixels:
        """This part of something that was worked out on the grid."""
        return sampled(field, self._cells)

    def paste(self, colours: Pixels, result: Pixels, whole: bool) -> None:
        """Into ``result``, in its own type; unless ``whole``, only within the disc."""
        inner = (slice(self.margin, -self.margin),) * 2
        values = (grey(colours) if result.ndim == 2 else colours)[inner].clip(0, 1)
        values = rounded(values * white_of(result.dtype), result.dtype)
        part = result[self.rows[0] : self.rows.stop, self.columns[0] : self.columns.stop]
        within = abs(self.points[inner] - self.disc.b) < (np.inf if whole else abs(self.disc.a))
        np.copyto(part, values, where=within if part.ndim == 2 else within[..., None])

    @cached_property
    def _cells(self) -> Pixels:
        return as_map(in_cells(self.disc.inverse()(self.points)))


def tiles(size: Size, disc: Similarity, whole: bool) -> Iterator[Tile]:
    """Those of the whole picture, or of the square around the disc."""
    centre, reach = np.array([disc.b.real, disc.b.imag]), np.inf if whole else abs(disc.a)
    corners = np.clip([centre - reach, centre + reach + 1], 0, size).astype(int)
    (left, top), (right, bottom) = corners.tolist()
    for y, x in product(range(top, bottom, _SIDE), range(left, right, _SIDE)):
        yield Tile(range(y, min(y + _SIDE, bottom)), range(x, min(x + _SIDE, right)), disc)
