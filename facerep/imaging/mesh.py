"""A piecewise-affine map from an output picture, the *frame*, into an input image.

The frame is cut into triangles. Given where their vertices lie in the input, every pixel of the
frame finds its own position there by barycentric interpolation. Points are complex numbers, x + iy.

The vertices are the eight points of the *border*, just outside the frame, and then the *control
points*, such as landmarks. A `Mesh` holds where those lie in the frame (``target``). With ``warp``
it matches each of them exactly, and otherwise only fits a similarity to them.

A *run* is a stretch of one row of pixels that lies within one triangle. The map is linear along a
run, so it is computed once for each run and not for each pixel, which is much faster.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from facerep.imaging.geometry import Shape, fit_similarity
from facerep.imaging.triangulation import Indices, label_pixels, triangulate
from facerep.io.images.pixels import Pixels, Size

# The two triangles on the diagonal of the frame, as indices into `Mesh._border`.
_FRAME_HALVES = np.array([[0, 2, 7], [0, 7, 5]])


class _PixelRuns(NamedTuple):
    """All the runs of a frame, row by row."""

    vertices: Indices
    """(runs, 3): the indices of the vertices of each run's triangle."""
    weights: NDArray[np.float64]
    """(2, runs, 3): the barycentric weights at a run's first pixel, and their change per pixel."""
    lengths: Indices
    """(runs,): the number of pixels in each run."""
    offsets: NDArray[np.float32]
    """(pixels,): how far each pixel of the frame is from the start of its run."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """A triangulated frame. One triangulation serves any number of input images."""

    size: Size
    """The frame's width and height."""
    target: Shape
    """The control points, in the frame."""
    warp: bool
    """Whether each control point is matched exactly. If not, the map is the best similarity."""

    def coordinate_map(self, shape: Shape, reduction: int = 1) -> Pixels:
        """Return an (H, W, 2) array of the x and y, in an input image, of each pixel of the frame.

        ``shape`` holds the control points in the full-size input. If the input is to be read from a
        copy that is ``reduction`` times smaller, the coordinates refer to that copy.
        """
        width, height = self.size
        y, x = self.places(shape, reduction).reshape(2, height, width)
        return np.dstack([x, y])

    def places(self, shape: Shape, reduction: int = 1) -> Pixels:
        """Return the position in an input image of every pixel of the frame.

        ``shape`` holds the control points in the full-size input. If the input is to be read from a
        copy that is ``reduction`` times smaller, the positions refer to that copy. The result is
        (2, pixels) float32, with all the y coordinates and then all the x coordinates.
        """
        # Find the vertices in the input. The border follows the best similarity.
        to_input = fit_similarity(self.target, shape)
        input_vertices = to_input(self._border)
        if self.warp:
            input_vertices = np.concatenate([input_vertices, shape])
        # Convert them to the reduced copy. Each of its pixels lies at the centre of a block of
        # reduction x reduction pixels, so its origin is the centre of the first block.
        reduced_origin = (reduction - 1) / 2 * (1 + 1j)
        reduced_vertices = (input_vertices - reduced_origin) / reduction

        width, height = self.size
        positions = np.empty((2, width * height), np.float32)
        # Each pixel's y and x are interpolated between those of its triangle's vertices.
        _interpolate(reduced_vertices.imag, self._runs, out=positions[0])
        _interpolate(reduced_vertices.real, self._runs, out=positions[1])
        return positions

    @cached_property
    def _border(self) -> Shape:
        """The corners and the middles of the sides, one pixel outside the frame, row by row.

        These eight vertices always follow the similarity, which keeps the background undistorted.
        """
        width, height = self.size
        columns = np.linspace(-1, width, 3)
        rows = np.linspace(-1, height, 3)
        three_by_three = columns + 1j * rows[:, None]
        centre_index = 4
        return np.delete(three_by_three, centre_index)

    @cached_property
    def _runs(self) -> _PixelRuns:
        """The frame, triangulated and split into runs."""
        if not self.warp:
            # Any triangles reproduce a similarity, and fixed ones save importing SciPy.
            return _find_runs(self._border, _FRAME_HALVES, self.size)
        vertices = np.append(self._border, self.target)
        return _find_runs(vertices, triangulate(vertices), self.size)


def _interpolate(vertex_values: NDArray[np.float64], runs: _PixelRuns, out: Pixels) -> None:
    """Interpolate linearly between the vertices' values, and write each pixel's value to ``out``.

    ``out`` is flat. Along a run, the value is start + slope * offset, where the offset counts the
    pixels from the run's first one.
    """
    corner_values = vertex_values.take(runs.vertices)  # (runs, 3)
    # `runs.weights` has two kinds (k) for each run (r) and corner (c): the barycentric weights at
    # the run's first pixel, and their change from one pixel to the next.
    starts_and_slopes = np.einsum("krc,rc->kr", runs.weights, corner_values)  # (2, runs)
    starts, slopes = starts_and_slopes.astype(np.float32)
    np.multiply(slopes.repeat(runs.lengths), runs.offsets, out=out)
    out += starts.repeat(runs.lengths)


def _find_runs(vertices: Shape, triangles: Indices, size: Size) -> _PixelRuns:
    """Split a frame of ``size`` into runs. ``triangles`` is (n, 3) indices into ``vertices``.

    Each run gets its triangle's vertices, its length, and two sets of barycentric weights: those
    of its first pixel, and their change per column. Each pixel gets its offset within its run.
    """
    width, height = size
    pixel_count = width * height
    corners = vertices[triangles]
    triangle_of_pixel = label_pixels(corners, size)  # flat, row by row

    # A run starts wherever the triangle changes, and at the start of each row.
    no_triangle = -1
    starts_run = np.diff(triangle_of_pixel, prepend=no_triangle) != 0
    starts_run[::width] = True
    first_pixels = np.flatnonzero(starts_run)
    lengths = np.diff(first_pixels, append=pixel_count)
    offsets = np.arange(pixel_count) - first_pixels.repeat(lengths)

    triangle_of_run = triangle_of_pixel[first_pixels]
    y, x = np.divmod(first_pixels, width)
    # A pixel's three barycentric weights are matrix @ (x, y, 1). Each term below is (runs, 3).
    matrices = _barycentric_matrices(corners)[triangle_of_run]
    per_column, per_row, constant = np.moveaxis(matrices, 2, 0)
    first_weights = per_column * x[:, None] + per_row * y[:, None] + constant
    return _PixelRuns(
        vertices=triangles[triangle_of_run],
        weights=np.array([first_weights, per_column]),
        lengths=lengths,
        offsets=offsets.astype(np.float32),
    )


def _barycentric_matrices(corners: Shape) -> NDArray[np.float64]:
    """Return for each triangle the 3x3 matrix that takes (x, y, 1) to the weights of its corners.

    ``corners`` is (triangles, 3).
    """
    ones = np.ones(corners.shape)
    # The columns of each matrix are the (x, y, 1) of the three corners.
    weights_to_point = np.stack([corners.real, corners.imag, ones], axis=1)
    return np.asarray(np.linalg.inv(weights_to_point))
