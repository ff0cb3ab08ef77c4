"""The frame, the smaller grids on which photos are compared, and the regions of a head on them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from facerep.faces.landmarks.anatomy import face_outline
from facerep.imaging.arithmetic import EPSILON, smoothstep
from facerep.imaging.filters import signed_distance
from facerep.imaging.geometry import Shape, Similarity
from facerep.imaging.grids import halve, identity_map
from facerep.imaging.mesh import Mesh
from facerep.imaging.polygons import polygon_mask
from facerep.io.images.pixels import Pixels, Size

# In pixels of the grid. The coarse grid has half as many each way.
EYE = 60  # from one eye to the other
EDGE = 3  # over which a picture mixes the two sides of an edge
NEAR = 16  # how far beside the face its skin and its shape still hold

_MOST_PIXELS = 160_000  # of the grid, however wide the frame
_BROWS = -0.45  # eye distances below the eyes. Above them, landmarks hold nothing in place.


@dataclass(frozen=True, eq=False)
class Canvas:
    size: Size
    shape: Shape
    """In eye distances, from the head's axis at the level of the eyes."""
    to_frame: Similarity

    def __reduce__(self) -> tuple[Any, ...]:
        return Canvas, (self.size, self.shape, self.to_frame)

    @cached_property
    def target(self) -> Shape:
        return self.to_frame(self.shape)

    @cached_property
    def grid(self) -> Size:
        """Its sides are even, so that it halves exactly."""
        scale = min(EYE / abs(self.to_frame.a), (_MOST_PIXELS / np.prod(self.size)) ** 0.5)
        width, height = (2 * max(NEAR, round(side * scale / 2)) for side in self.size)
        return width, height

    @cached_property
    def mesh(self) -> Mesh:
        x, y = (self.target.view(np.float64).reshape(-1, 2) + 0.5).T * self._shrink[:, None] - 0.5
        return Mesh(self.grid, x + 1j * y, warp=True)

    @cached_property
    def head(self) -> tuple[Pixels, Pixels]:
        """Each pixel's x and y in the units of ``shape``."""
        frame = (identity_map(self.grid) + 0.5) / self._shrink - 0.5
        z = self.to_frame.inverse()(frame.view(np.complex128)[..., 0])
        return z.real.astype(np.float32), z.imag.astype(np.float32)

    def oval(self, middle: float, across: float, down: float) -> Pixels:
        """0 at (0, ``middle``), and 1 on the ellipse around it with those radii."""
        return np.asarray(np.hypot(self.head[0] / across, (self.head[1] - middle) / down))

    @cached_property
    def from_face(self) -> Pixels:
        """The signed distance from the face, which reaches from the forehead to the chin."""
        return signed_distance(polygon_mask(face_outline(self.mesh.target), self.grid) > 0.5)

    @cached_property
    def from_held(self) -> Pixels:
        """The signed distance from the part of the face that the landmarks hold in place."""
        return signed_distance((self.from_face < 0) & (self.head[1] > _BROWS))

    @cached_property
    def free(self) -> Pixels:
        """On the coarse grid: 0 on that part, and 1 well away from it."""
        return halve(smoothstep(self.from_held, 0, NEAR))

    @cached_property
    def features(self) -> Pixels:
        """On the coarse grid, from the brows to the chin: where tones and shares are taken."""
        clear = np.maximum(self.from_face, self.from_held - NEAR)
        return halve(smoothstep(clear, -NEAR / 2, -NEAR)) + EPSILON

    @property
    def _shrink(self) -> Pixels:
        return np.divide(self.grid, self.size)
