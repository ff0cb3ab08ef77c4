"""A face as it lies in the result: fitted onto the photo, and warped to the new landmarks."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from facerep.imaging.arithmetic import smoothstep
from facerep.imaging.geometry import Shape, Similarity
from facerep.imaging.grids import remap, size_of
from facerep.imaging.spline import warp_without_folding
from facerep.imaging.tone import to_log
from facerep.imaging.warp import resample
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.face import PreparedFace, in_colour
from facerep.jobs.transform.grid import GRID, RADIUS, as_map, in_cells
from facerep.jobs.transform.shape import parted
from facerep.jobs.transform.skin import Skin
from facerep.jobs.transform.tiles import Tile

_FADE = 0.3, 0.8  # eye distances beyond its edge, over which a picture's continuation fades


@dataclass(frozen=True, eq=False)
class Layer:
    face: PreparedFace
    back: Similarity
    """From the photo to the face's own picture."""
    shift: Sequence[Pixels]
    """The warp's x and y, in that picture. This and the rest are on the photo's grid."""
    colours: Pixels
    skin: Skin

    @classmethod
    def of(cls, face: PreparedFace, place: Similarity, points: Shape, disc: Similarity) -> "Layer":
        """``place`` fits the face onto the photo, whose ``disc`` this is."""
        unit, back = disc.inverse(), place.inverse()
        warped = disc(warp_without_folding(GRID, unit(points), unit(place(parted(face.shape)))))
        cells = as_map(in_cells(face.disc.inverse()(back(warped))))
        skin = Skin(*(remap(part, cells) for part in face.skin))
        shift = cv2.split(as_map(back.a * (warped - disc(GRID))))
        return cls(face, back, shift, remap(face.colours, cells), skin)

    @property
    def tones(self) -> Pixels:
        return to_log(self.colours)

    def places(self, tile: Tile) -> Pixels:
        """Where each pixel is in the face's own picture."""
        (x, y), (a, b) = tile.axes, self.back
        across, down = map(tile.enlarged, self.shift)
        across += (a.real * x + b.real) - a.imag * y
        down += (a.imag * x + b.imag) + a.real * y
        return cv2.merge([across, down])

    def seen(self, tile: Tile) -> Pixels:
        return in_colour(resample(self.face.pixels, self.places(tile), tile.size, abs(self.back.a)))

    def shown(self, tile: Tile) -> Pixels:
        """1 where the face's picture reaches, fading to 0 beyond it."""
        places, size = self.places(tile), np.array(size_of(self.face.pixels), np.float32)
        beyond = np.maximum(-places, places - size).max(axis=2)
        return 1 - smoothstep(beyond * (RADIUS / abs(self.face.disc.a)), *_FADE)
