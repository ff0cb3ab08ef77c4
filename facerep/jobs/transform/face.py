"""A picture with its landmarks, and the disc around it within which a transform works."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from facerep.faces.landmarks.anatomy import face_pose, mirror_order
from facerep.imaging.geometry import Shape, Similarity
from facerep.imaging.grids import size_of
from facerep.imaging.tone import to_log
from facerep.imaging.warp import resample
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.grid import CELLS, GRID, RADIUS, as_map, in_cells
from facerep.jobs.transform.skin import Skin, skin_of

_GREY = 0.01  # the most that a grey picture's channels differ, as a part of white


@dataclass(frozen=True, eq=False)
class PreparedFace:
    """Prepared once, for any number of transforms."""

    pixels: Pixels
    shape: Shape
    disc: Similarity
    """From the unit disc to the picture."""
    colours: Pixels
    """The picture on the grid."""
    skin: Skin

    @classmethod
    def of(cls, pixels: Pixels, shape: Shape) -> "PreparedFace":
        disc = Similarity(RADIUS * abs(face_pose(shape).a), complex(shape.mean()))
        places = as_map(disc(GRID))
        colours = in_colour(resample(pixels, places, (CELLS, CELLS), 2 * abs(disc.a) / CELLS))
        seen = np.asarray(((places >= 0) & (places < size_of(pixels))).all(axis=2), np.float32)
        skin = skin_of(to_log(colours), in_cells(disc.inverse()(shape)), seen)
        return cls(pixels, shape, disc, colours, skin)

    @cached_property
    def is_grey(self) -> bool:
        return bool(np.ptp(self.colours, axis=2).max() < _GREY)

    @cached_property
    def complexion(self) -> Pixels:
        """The skin's usual colour, as a picture of one pixel."""
        usual = np.average(self.colours, axis=(0, 1), weights=self.skin.bare + 1e-9)
        return np.array([[usual]], np.float32)

    @cached_property
    def mirrored(self) -> "PreparedFace":
        order, last = mirror_order(self.shape), self.pixels.shape[1] - 1
        assert order is not None
        return PreparedFace.of(self.pixels[:, ::-1], (last - self.shape.conj())[order])


def in_colour(image: Pixels) -> Pixels:
    return image if image.ndim == 3 else cv2.merge([image] * 3)
