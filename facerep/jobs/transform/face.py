"""Prepare a picture of a face once, so that it can take part in any number of transforms.

A transform works within a disc around the face. The *grid* is a small square image that covers
that disc. Preparing a face samples its picture on the grid, and finds its skin there.

Points are complex numbers, x + iy, and a *shape* is an array of landmarks. A `Similarity` is the
map ``z -> a * z + b``, so ``abs(a)`` is its scale. `CELL_CENTRES` are the centres of the grid's
pixels, or *cells*, in coordinates where the disc has its centre at 0 and a radius of 1.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from facerep.faces.landmarks.anatomy import face_pose, mirror_order
from facerep.imaging.arithmetic import gray_to_rgb
from facerep.imaging.geometry import Shape, Similarity
from facerep.imaging.grids import size_of
from facerep.imaging.resample import resample
from facerep.imaging.tone import to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.grid import (
    CELL_CENTRES,
    DISC_RADIUS,
    GRID_SIZE,
    complex_to_xy,
    masked_mean,
    unit_disc_to_cells,
)
from facerep.jobs.transform.skin import SkinMasks, find_skin

_MAX_GRAY_SPREAD = 0.01  # of white; the channels of a grey picture differ by less than this


@dataclass(frozen=True, eq=False)
class PreparedFace:
    """A picture with the landmarks of one face, and what a transform needs to know about it."""

    pixels: Pixels
    """The whole picture in its own type, (H, W) or (H, W, 3)."""
    shape: Shape
    """The landmarks, x + iy, in pixels."""
    disc: Similarity
    """Maps the unit disc onto the disc around the face, in pixels."""
    colours: Pixels
    """The picture sampled on the grid, as RGB from 0 to 1."""
    skin: SkinMasks
    """Where the skin is, on the grid."""

    @classmethod
    def from_pixels(cls, pixels: Pixels, shape: Shape) -> "PreparedFace":
        """Sample the face whose landmarks are ``shape`` on the grid, and find its skin there."""
        eye_distance = abs(face_pose(shape).a)  # The scale of a pose is the eye distance.
        radius = DISC_RADIUS * eye_distance
        centre = complex(shape.mean())
        disc = Similarity(a=radius, b=centre)  # from the unit disc to the picture's pixels

        cell_positions = complex_to_xy(disc(CELL_CENTRES))  # in the picture's pixels
        pixels_per_cell = 2 * radius / GRID_SIZE
        sampled = resample(pixels, cell_positions, (GRID_SIZE, GRID_SIZE), step=pixels_per_cell)
        grid_colours = ensure_rgb(sampled)

        picture_to_unit_disc = disc.inverse()
        shape_on_grid = unit_disc_to_cells(picture_to_unit_disc(shape))
        in_picture = _inside_picture(cell_positions, pixels)
        skin = find_skin(to_log(grid_colours), shape_on_grid, in_picture)
        return cls(pixels=pixels, shape=shape, disc=disc, colours=grid_colours, skin=skin)

    @cached_property
    def is_gray(self) -> bool:
        """Whether the picture has no colour around the face, even if it is stored as RGB."""
        channel_spread = np.ptp(self.colours, axis=2)
        return bool(channel_spread.max() < _MAX_GRAY_SPREAD)

    @cached_property
    def mean_skin_colour(self) -> Pixels:
        """The mean colour of the bare skin, as an RGB image of one pixel."""
        mean_colour = masked_mean(self.colours, self.skin.bare)
        return np.array([[mean_colour]], np.float32)

    @cached_property
    def mirror_image(self) -> "PreparedFace":
        """The face flipped left to right, with its landmarks renumbered to swap the sides."""
        order = mirror_order(self.shape)
        assert order is not None, "the landmark scheme must be symmetric"
        last_column = self.pixels.shape[1] - 1
        flipped_shape = last_column - self.shape.conj()  # x becomes last_column - x, and y stays.
        return PreparedFace.from_pixels(self.pixels[:, ::-1], flipped_shape[order])


def ensure_rgb(image: Pixels) -> Pixels:
    """Return a grey image with three equal channels, and an RGB image as it is."""
    return image if image.ndim == 3 else gray_to_rgb(image)


def _inside_picture(positions: Pixels, pixels: Pixels) -> Pixels:
    """Return 1 for each (x, y) of ``positions``, (H, W, 2), that is in the picture, and else 0."""
    in_range = (positions >= 0) & (positions < size_of(pixels))
    return np.asarray(in_range.all(axis=2), np.float32)
