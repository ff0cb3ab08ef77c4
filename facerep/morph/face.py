"""A picture with its landmarks, and the disc around it within which a transform works."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from facerep.align.geometry import Shape, Similarity
from facerep.images.pixels import Pixels
from facerep.imaging.anatomy import mirror_order, pose_of
from facerep.imaging.filters import size_of
from facerep.imaging.toning import logarithm
from facerep.imaging.warp import resampled
from facerep.morph.grid import CELLS, GRID, RADIUS, as_map, in_cells
from facerep.morph.skin import skin_of

_GREY = 0.01  # the most that a grey picture's channels differ, as a part of white


@dataclass(frozen=True, eq=False)
class Face:
    """Prepared once, for any number of transforms."""

    pixels: Pixels
    shape: Shape
    disc: Similarity
    """From the unit disc to the picture."""
    tones: Pixels
    """On the grid: the logarithm of the picture's colours."""
    skin: Pixels
    """On the grid: how far each cell is of the face, ears or neck; and how far it is bare skin."""

    @classmethod
    def of(cls, pixels: Pixels, shape: Shape) -> "Face":
        pixels = pixels.astype(np.float32) if pixels.dtype.kind == "f" else pixels
        disc = Similarity(RADIUS * abs(pose_of(shape).a), complex(shape.mean()))
        places = as_map(disc(GRID))
        small = resampled(pixels, places, (CELLS, CELLS), 2 * abs(disc.a) / CELLS)
        tones = logarithm(small if small.ndim == 3 else np.dstack([small] * 3))
        seen = np.asarray(((places >= 0) & (places < size_of(pixels))).all(axis=2), np.float32)
        return cls(
            pixels, shape, disc, tones, skin_of(tones, in_cells(disc.inverse()(shape)), seen)
        )

    @cached_property
    def is_grey(self) -> bool:
        return bool(np.ptp(np.exp(self.tones), axis=2).max() < _GREY)

    @cached_property
    def mirrored(self) -> "Face":
        order, last = mirror_order(self.shape), self.pixels.shape[1] - 1
        assert order is not None
        disc = Similarity(self.disc.a, last - self.disc.b.conjugate())
        pixels, tones, skin = (
            each[:, ::-1].copy() for each in (self.pixels, self.tones, self.skin)
        )
        return Face(pixels, (last - self.shape.conj())[order], disc, tones, skin)
