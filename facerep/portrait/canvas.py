"""The frame, the smaller grid on which photos are compared, and the regions of a head on it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cv2
import numpy as np

from facerep.align.geometry import Shape, Similarity
from facerep.align.mesh import Mesh
from facerep.images.pixels import Pixels, Size
from facerep.imaging.filters import places, ramp, signed_distance

EYE = 60
"""The eye distance on the grid. Lengths in this package are pixels of the grid unless they say."""

_MOST_PIXELS = 160_000  # of the grid, however wide the frame


@dataclass(frozen=True, eq=False)
class Canvas:
    size: Size
    typical: Shape
    """With the origin between the eyes, and their distance as the unit."""
    to_frame: Similarity

    def __reduce__(self) -> tuple[Any, ...]:
        return Canvas, (self.size, self.typical, self.to_frame)

    @cached_property
    def target(self) -> Shape:
        return self.to_frame(self.typical)

    @cached_property
    def grid(self) -> Size:
        """Its sides are even, so that it halves exactly."""
        width, height = self.size
        scale = min(EYE / abs(self.to_frame.a), (_MOST_PIXELS / (width * height)) ** 0.5)
        return max(32, 2 * round(width * scale / 2)), max(32, 2 * round(height * scale / 2))

    @cached_property
    def zoom(self) -> float:
        """Pixels of the frame to one of the grid."""
        return self.size[1] / self.grid[1]

    @cached_property
    def mesh(self) -> Mesh:
        x, y = (self.target.view(np.float64).reshape(-1, 2).T + 0.5) * self._shrink[:, None] - 0.5
        return Mesh(self.grid, x + 1j * y, warp=True)

    @property
    def places(self) -> Pixels:
        return places(self.grid)

    @cached_property
    def head(self) -> tuple[Pixels, Pixels]:
        """Each pixel's x and y in the units of ``typical``."""
        frame = (self.places + 0.5) / self._shrink - 0.5
        z = self.to_frame.inverse()(frame[..., 0] + 1j * frame[..., 1])
        return z.real.astype(np.float32), z.imag.astype(np.float32)

    @property
    def tight(self) -> bool:
        """Whether the frame cuts the top of the head off, and leaves little but the face."""
        return bool(self.head[1].min() > -1.7)

    def oval(self, middle: float, across: float, down: float) -> Pixels:
        """0 at (0, ``middle``), and 1 on the ellipse around it with those radii."""
        x, y = self.head
        radius: Pixels = np.hypot(x / across, (y - middle) / down)
        return radius

    @cached_property
    def face(self) -> Pixels:
        """From the brows to the chin: the region over which tones and shares are taken."""
        return ramp(self.oval(0.5, 0.85, 1.0), 1.05, 0.9) + np.float32(1e-9)

    @cached_property
    def beyond(self) -> Pixels:
        """The signed distance from the part of the face that the landmarks hold in place."""
        hull = np.zeros(self.grid[::-1], np.uint8)
        points = np.rint(self.mesh.target.view(np.float64).reshape(-1, 2)).astype(np.int32)
        cv2.fillConvexPoly(hull, cv2.convexHull(points), (1,))
        return signed_distance((hull > 0) & (self.oval(0.4, 1.2, 1.45) < 1))

    @property
    def _shrink(self) -> Pixels:
        return np.divide(self.grid, self.size)
