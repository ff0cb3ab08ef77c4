"""Cut a transform's result into tiles, which are drawn one at a time.

The floating-point images of a whole large photo would take gigabytes. Whatever varies smoothly is
computed once on the *grid*, a small square image that covers the disc around the face, and is then
enlarged for each tile. A *field* is an image on the grid, and its pixels are called cells.

A tile covers some ``rows`` and ``columns`` of the result. Its working images have a *margin* around
those, for filters. Points are complex numbers, x + iy. A ``disc`` is the map ``z -> a * z + b``
from the unit disc to the result's pixels, so ``abs(disc.a)`` is its radius and ``disc.b`` its
centre.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import cv2
import numpy as np

from facerep.imaging.arithmetic import luma
from facerep.imaging.filters import dilate
from facerep.imaging.geometry import Shape, Similarity
from facerep.io.images.pixels import Pixels, Size, white_level
from facerep.jobs.transform.grid import CELL_CENTRES, DISC_RADIUS, GRID_SIZE, unit_disc_to_cells
from facerep.solvers.solution import Matrix
from facerep.support.threads import split_range

_MAX_TILE_SIDE = 320  # pixels, without the margin
_MARGIN = 0.02  # eye distances; the furthest that a filter may reach beyond a tile
_ROUNDING_ERROR = 1e-5  # of white; a smaller change to a floating-point photo is not written
_REGION_PADDING = 2  # cells added around a costly region before the tiles are cut along it


@dataclass(frozen=True, eq=False)
class Tile:
    """A rectangle of the result. Its working images have a margin around it, for filters."""

    rows: range
    columns: range
    disc: Similarity
    """Maps the unit disc onto the disc around the face, in the result's pixels."""

    @property
    def eye_distance(self) -> float:
        """The distance between the eyes, in pixels."""
        return abs(self.disc.a) / DISC_RADIUS

    @property
    def margin(self) -> int:
        """The width of the margin, in pixels."""
        return int(_MARGIN * self.eye_distance) + 1

    @property
    def size(self) -> Size:
        """The width and height, including the margin."""
        return len(self.columns) + 2 * self.margin, len(self.rows) + 2 * self.margin

    @property
    def corner(self) -> complex:
        """The position in the result of the margin's top left pixel, x + iy."""
        return complex(self.columns[0] - self.margin, self.rows[0] - self.margin)

    def pixel_coordinates(self) -> tuple[Pixels, Pixels]:
        """Return the result's x of each column, shape (W,), and y of each row, shape (H, 1)."""
        width, height = self.size
        x = np.arange(width, dtype=np.float32) + self.corner.real
        y = np.arange(height, dtype=np.float32) + self.corner.imag
        return x, y[:, None]

    def enlarge(self, field: Pixels) -> Pixels:
        """Return the part of ``field`` under this tile, interpolated at each of its pixels."""
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(
            field, self._tile_to_grid, self.size, flags=flags, borderMode=cv2.BORDER_REPLICATE
        )

    def overlaps(self, field: Pixels) -> bool:
        """Return whether ``field`` is non-zero anywhere under this tile, ignoring the margin."""
        rows, columns = self._cells_underneath
        return bool(field[rows, columns].any())

    def paste(self, colours: Pixels, result: Pixels) -> None:
        """Write this tile's RGB floats into ``result``, in that picture's type and channels.

        ``result`` starts as a copy of the photo, so it holds the old pixels under the tile.
        """
        if result.ndim == 2:  # The photo is grey.
            colours = luma(colours)
        without_margin = slice(self.margin, -self.margin)
        values = colours[without_margin, without_margin]
        window = result[self.rows.start : self.rows.stop, self.columns.start : self.columns.stop]

        if result.dtype.kind == "f":
            # Drawing the tile clipped the photo to 0..1. A value that differs only by that
            # clipping, or by rounding, stays bit for bit as it was.
            has_changed = abs(values - window.clip(0, 1)) > _ROUNDING_ERROR
            np.copyto(window, values.clip(0, 1), where=has_changed)
        else:
            # This is ``values * white``, rounded and clipped in a single pass.
            depth = cv2.CV_8U if result.dtype == np.uint8 else cv2.CV_16U
            white = white_level(result.dtype)
            window[:] = cv2.addWeighted(
                src1=values, alpha=white, src2=values, beta=0, gamma=0, dtype=depth
            )

    @cached_property
    def _tile_to_grid(self) -> Matrix:
        """The 2 x 3 affine matrix from a pixel of the tile, with its margin, to the grid."""
        (top_left,) = self._to_grid([self.corner])
        radius_in_pixels = abs(self.disc.a)
        cells_per_pixel = GRID_SIZE / 2 / radius_in_pixels
        return np.array([[cells_per_pixel, 0, top_left.real], [0, cells_per_pixel, top_left.imag]])

    @cached_property
    def _cells_underneath(self) -> tuple[slice, slice]:
        """The rows and columns of the grid that lie under the tile, without its margin."""
        top_left_pixel = complex(self.columns[0], self.rows[0])
        bottom_right_pixel = complex(self.columns[-1], self.rows[-1])
        top_left, bottom_right = self._to_grid([top_left_pixel, bottom_right_pixel])
        rows = _cells_spanning(top_left.imag, bottom_right.imag)
        columns = _cells_spanning(top_left.real, bottom_right.real)
        return rows, columns

    def _to_grid(self, points: Sequence[complex]) -> Shape:
        """Return positions in the result's pixels as positions on the grid, column + i * row."""
        result_to_unit_disc = self.disc.inverse()
        in_unit_disc = result_to_unit_disc(np.array(points))
        return unit_disc_to_cells(in_unit_disc)


def split_into_tiles(
    size: Size, disc: Similarity, costly_regions: Sequence[Pixels], whole_picture: bool
) -> Iterator[Tile]:
    """Yield tiles that cover the square around ``disc``, within a picture of ``size``.

    With ``whole_picture``, they cover all of the picture instead. ``costly_regions`` are fields
    that are non-zero where drawing takes more work. The tiles are cut along their bounding boxes,
    so that the tiles outside a box can skip that work.
    """
    centre = disc.b
    radius = abs(disc.a)
    # `_split_axis` clips the cuts to the picture, so infinite ones become its borders. It also
    # rounds them down, which the extra pixel makes up for.
    half_side = np.inf if whole_picture else radius + 1
    x_cuts = [centre.real - half_side, centre.real + half_side]
    y_cuts = [centre.imag - half_side, centre.imag + half_side]
    for region in costly_regions:
        if region.any():
            in_region = dilate(region, _REGION_PADDING) > 0
            positions = disc(CELL_CENTRES[in_region])  # of its cells, in the result's pixels
            x_cuts += [positions.real.min(), positions.real.max()]
            y_cuts += [positions.imag.min(), positions.imag.max()]

    width, height = size
    row_ranges = _split_axis(y_cuts, height)
    column_ranges = _split_axis(x_cuts, width)
    for rows, columns in product(row_ranges, column_ranges):
        yield Tile(rows, columns, disc)


def _split_axis(cuts: list[float], length: int) -> list[range]:
    """Return ranges of pixels that run from the lowest of ``cuts`` to the highest.

    A range ends at every cut, and none is longer than a tile. The axis has ``length`` pixels.
    """
    cuts_in_picture = np.clip(cuts, 0, length).astype(int)
    sorted_cuts = np.unique(cuts_in_picture).tolist()
    ranges = []
    for start, stop in pairwise(sorted_cuts):
        span = range(start, stop)
        tile_count = math.ceil(len(span) / _MAX_TILE_SIDE)
        ranges += [span[part] for part in split_range(len(span), tile_count)]
    return ranges


def _cells_spanning(start: float, end: float) -> slice:
    """Return the cells that linear interpolation reads from ``start`` to ``end`` of one axis."""
    first_cell = max(int(start), 0)
    last_cell = max(int(end), 0) + 1  # Interpolation also reads the next cell.
    return slice(first_cell, last_cell + 1)
