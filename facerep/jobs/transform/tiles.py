"""The result is drawn a tile at a time: the floats of a whole large photo would take gigabytes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import cv2
import numpy as np

from facerep.imaging.arithmetic import luma
from facerep.imaging.geometry import Shape, Similarity
from facerep.io.images.pixels import Pixels, Size, white_level
from facerep.jobs.transform.grid import CELLS, GRID, RADIUS, in_cells
from facerep.support.threads import split_range

_SIDE = 320  # pixels, at most
_ROUNDING = 1e-5
_MARGIN = 0.02  # eye distances that a filter may reach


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
        return int(_MARGIN * self.unit) + 1

    @property
    def size(self) -> Size:
        return len(self.columns) + 2 * self.margin, len(self.rows) + 2 * self.margin

    @property
    def corner(self) -> complex:
        return complex(self.columns[0] - self.margin, self.rows[0] - self.margin)

    @property
    def axes(self) -> tuple[Pixels, Pixels]:
        """The x of each column and the y of each row, to broadcast."""
        x, y = (np.arange(side, dtype=np.float32) for side in self.size)
        return x + self.corner.real, y[:, None] + self.corner.imag

    def enlarged(self, field: Pixels) -> Pixels:
        """This part of something that was worked out on the grid."""
        first, step = self._cells[0], CELLS / 2 / abs(self.disc.a)
        matrix = np.array([[step, 0, first.real], [0, step, first.imag]])
        way = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(field, matrix, self.size, None, way, cv2.BORDER_REPLICATE)

    def has(self, field: Pixels) -> bool:
        """Whether something on the grid is other than 0 here, margin aside."""
        first, last = (np.array([c.real, c.imag], int).clip(0) for c in self._cells[1:])
        return bool(field[first[1] : last[1] + 2, first[0] : last[0] + 2].any())

    def paste(self, colours: Pixels, result: Pixels) -> None:
        """Into ``result``, in its own type."""
        inner = (slice(self.margin, -self.margin),) * 2
        values = (luma(colours) if result.ndim == 2 else colours)[inner]
        part = result[self.rows[0] : self.rows.stop, self.columns[0] : self.columns.stop]
        if result.dtype.kind == "f":  # What differs by rounding alone stays bit for bit.
            np.copyto(part, values.clip(0, 1), where=abs(values - part.clip(0, 1)) > _ROUNDING)
        else:
            depth = cv2.CV_8U if result.dtype == np.uint8 else cv2.CV_16U
            part[:] = cv2.addWeighted(values, white_level(result.dtype), values, 0, 0, dtype=depth)

    @cached_property
    def _cells(self) -> Shape:
        """On the grid: the margin's corner, the first pixel and the last."""
        ends = (complex(self.columns[end], self.rows[end]) for end in (0, -1))
        return in_cells(self.disc.inverse()(np.array([self.corner, *ends])))


def tiles(size: Size, disc: Similarity, busy: Sequence[Pixels], whole: bool) -> Iterator[Tile]:
    """Those of the whole picture, or of the square around the disc.

    ``busy`` are regions of the grid that take more work, so no tile straddles their boxes.
    """
    reach = np.inf if whole else abs(disc.a) + 1
    x, y = [disc.b.real - reach, disc.b.real + reach], [disc.b.imag - reach, disc.b.imag + reach]
    for region in filter(np.any, busy):
        cells = disc(GRID[cv2.dilate(region, np.ones((5, 5), np.uint8)) > 0])
        x, y = [*x, cells.real.min(), cells.real.max()], [*y, cells.imag.min(), cells.imag.max()]
    return (Tile(*spans, disc) for spans in product(_spans(y, size[1]), _spans(x, size[0])))


def _spans(cuts: list[float], length: int) -> list[range]:
    return [
        range(first, last)[part]
        for first, last in pairwise(np.unique(np.clip(cuts, 0, length).astype(int)).tolist())
        for part in split_range(last - first, -(-(last - first) // _SIDE))
    ]
