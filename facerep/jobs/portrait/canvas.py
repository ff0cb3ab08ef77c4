"""The three rasters on which a portrait is computed, and the regions of a head on them.

frame
    The output picture, of any size.
grid
    The same view at 60 pixels to the eye distance (the distance between the eye centres). Photos
    are compared on it, so that neither the cost nor the tuning depends on the frame's size.
coarse grid
    The grid at half the resolution.

*Head coordinates* are in eye distances. x runs to the right from the head's vertical axis, and y
runs down from the level of the eyes. A *shape* is a complex array of landmarks, x + iy. The
*pinned region* is the face from the brows to the chin, which the landmarks hold in place.

The *face* also takes in the forehead. A similarity's ``a`` is its complex scale factor.

``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger. `halve` takes an array from
the grid to the coarse grid.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from facerep.faces.landmarks.anatomy import face_outline
from facerep.imaging.arithmetic import EPSILON, smoothstep
from facerep.imaging.filters import signed_distance
from facerep.imaging.geometry import Shape, Similarity
from facerep.imaging.grids import halve, identity_map
from facerep.imaging.mesh import Mesh
from facerep.imaging.polygons import polygon_mask
from facerep.io.images.pixels import Pixels, Size

GRID_EYE_DISTANCE = 60  # grid pixels
MAX_GRID_PIXELS = 160_000  # bounds the work for a very wide frame
MIN_COARSE_GRID_SIDE = 16  # coarse pixels

BROW_Y = -0.45  # eye distances; above the brows, landmarks hold nothing in place
UNPINNED_RAMP = 16  # grid pixels beside the pinned region over which its hold fades
INNER_FACE_START = 8  # grid pixels inside the face's outline, where the inner face fades in
INNER_FACE_FULL = 16  # grid pixels inside the face's outline, from which it counts fully
INNER_FACE_BROW_MARGIN = 16  # grid pixels; lets the inner face reach up to the brows


class HeadOval(NamedTuple):
    """An upright ellipse whose centre is on the head's axis, in head coordinates."""

    centre_y: float
    radius_x: float
    radius_y: float


@dataclass(frozen=True, eq=False)
class Canvas:
    """Where the portrait's head lies in the frame, and maps of that head on the grids."""

    size: Size
    """The width and height of the frame."""
    shape: Shape
    """The portrait's landmarks, in head coordinates."""
    to_frame: Similarity
    """From head coordinates to pixels of the frame."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the fields, and not the cached maps."""
        return Canvas, (self.size, self.shape, self.to_frame)

    @cached_property
    def frame_shape(self) -> Shape:
        """The portrait's landmarks, in pixels of the frame."""
        return self.to_frame(self.shape)

    @cached_property
    def grid(self) -> Size:
        """The width and height of the grid. Both are even, so that it halves exactly."""
        frame_eye_distance = abs(self.to_frame.a)
        wanted_scale = GRID_EYE_DISTANCE / frame_eye_distance
        max_scale = (MAX_GRID_PIXELS / np.prod(self.size)) ** 0.5
        scale = min(wanted_scale, max_scale)
        frame_width, frame_height = self.size
        coarse_width = max(MIN_COARSE_GRID_SIDE, round(frame_width * scale / 2))
        coarse_height = max(MIN_COARSE_GRID_SIDE, round(frame_height * scale / 2))
        return 2 * coarse_width, 2 * coarse_height

    @property
    def coarse_grid(self) -> Size:
        """The width and height of the coarse grid."""
        width, height = self.grid
        return width // 2, height // 2

    @cached_property
    def mesh(self) -> Mesh:
        """The triangle mesh on the grid whose vertices are the portrait's landmarks."""
        scale_x, scale_y = self._frame_to_grid_scale
        # Whole coordinates are the centres of pixels, and scaling is about the outer corner.
        x = (self.frame_shape.real + 0.5) * scale_x - 0.5
        y = (self.frame_shape.imag + 0.5) * scale_y - 0.5
        return Mesh(self.grid, x + 1j * y, warp=True)

    @cached_property
    def head_x(self) -> Pixels:
        """The x of each grid pixel, in head coordinates."""
        return self._head_coordinates().real.astype(np.float32)

    @cached_property
    def head_y(self) -> Pixels:
        """The y of each grid pixel, in head coordinates."""
        return self._head_coordinates().imag.astype(np.float32)

    def oval_radius(self, oval: HeadOval) -> Pixels:
        """Return a map on the grid that is 0 at the oval's centre and 1 on its edge."""
        x = self.head_x / oval.radius_x
        y = (self.head_y - oval.centre_y) / oval.radius_y
        return np.asarray(np.hypot(x, y))

    @cached_property
    def face_distance(self) -> Pixels:
        """Each grid pixel's distance from the face (forehead to chin); negative inside it."""
        grid_landmarks = self.mesh.target
        outline = face_outline(grid_landmarks)
        is_face = polygon_mask(outline, self.grid) > 0.5
        return signed_distance(is_face)

    @cached_property
    def pinned_distance(self) -> Pixels:
        """Each grid pixel's distance from the pinned region; negative inside it."""
        is_pinned = (self.face_distance < 0) & (self.head_y > BROW_Y)
        return signed_distance(is_pinned)

    @cached_property
    def unpinned(self) -> Pixels:
        """A soft mask on the coarse grid: 0 on the pinned region, and 1 well away from it."""
        return halve(smoothstep(self.pinned_distance, 0, UNPINNED_RAMP))

    @cached_property
    def inner_face(self) -> Pixels:
        """A soft mask on the coarse grid of the face from brows to chin, clear of its outline.

        It is the face shrunk by a margin, without the forehead. Skin tones are measured there, and
        so is how much each photo contributes. It is nowhere exactly 0, so it can always weight a
        mean.
        """
        # The pinned region cuts off the forehead. It is grown first, so that the shrinking below
        # does not cut off the brows too.
        grown_pinned_distance = self.pinned_distance - INNER_FACE_BROW_MARGIN
        # The larger of two signed distances is that of the regions' intersection.
        distance = np.maximum(self.face_distance, grown_pinned_distance)
        mask = smoothstep(distance, -INNER_FACE_START, -INNER_FACE_FULL)
        return halve(mask) + EPSILON

    @property
    def _frame_to_grid_scale(self) -> Pixels:
        """Grid pixels to one pixel of the frame, along x and along y."""
        return np.divide(self.grid, self.size)

    def _head_coordinates(self) -> Shape:
        """Return the head coordinates of each grid pixel, as x + iy."""
        grid_xy = identity_map(self.grid)  # (H, W, 2)
        # Whole coordinates are the centres of pixels, and scaling is about the outer corner.
        frame_xy = (grid_xy + 0.5) / self._frame_to_grid_scale - 0.5
        frame_points = frame_xy[..., 0] + 1j * frame_xy[..., 1]
        to_head = self.to_frame.inverse()
        return to_head(frame_points)
