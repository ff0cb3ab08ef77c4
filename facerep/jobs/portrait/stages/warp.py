"""Warp one photo to the portrait's landmarks, and through any flow on top of that.

The *frame* is the output picture. The *grid* shows the same view at 60 pixels to the eye distance,
and the *coarse grid* at 30. The *pinned region* is the face from the brows to the chin.

A *map* is an (H, W, 2) array that holds, for each output pixel, the x and y to sample the input at.
A *flow* is an (H, W, 2) array on the coarse grid that holds such positions as offsets from each
pixel, in coarse pixels. A photo's *coverage* is 1 where it has something to show, and 0 elsewhere.

The warp from the grid to the photo is a *similarity* (z -> a z + b, with z = x + iy) plus a
*residual*, which a triangle mesh on the landmarks adds at each grid pixel. A photo may be decoded
at a *reduction*, that is, so many times smaller. ``canvas.unpinned`` is 0 on the pinned region and
1 well away from it.

``smoothstep(x, a, b)`` goes from 0 at a to 1 at b, whichever is larger.
``smooth_greater(x, limit)`` is a smooth ``x > limit``. `halve` takes an array from the grid to the
coarse grid.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from facerep.errors import BadImageError
from facerep.faces.photos import landmarks_of
from facerep.imaging.arithmetic import (
    gray_to_rgb,
    lerp,
    smooth_greater,
    smoothstep,
    to_float32,
    to_uint8,
)
from facerep.imaging.filters import gaussian_blur
from facerep.imaging.geometry import Shape, Similarity, fit_similarity
from facerep.imaging.grids import halve, identity_map, jacobian_determinant, remap, resize, size_of
from facerep.imaging.resample import resample
from facerep.io.images.pixels import Pixels, Size, to_gray
from facerep.io.sources.source import Source
from facerep.jobs.portrait.canvas import Canvas
from facerep.jobs.portrait.padding import content_box

MIN_OVERSAMPLING = 1.4  # photo pixels to an output pixel; with fewer, the warp softens the photo
CREASE_BLUR = 8  # grid pixels; the sigma that smooths the mesh's creases outside the face
BORDER_FADE = 6  # grid pixels over which coverage rises from the photo's border
MIN_AREA_RATIO = 0.25  # input area to output area; below this, a map draws pixels into streaks
STREAK_COVERAGE = 0.0625  # the coverage that is left to a streak
STREAK_MARGIN = 3  # grid pixels; streaks are only looked for this far inside the pinned region


class PhotoWarp:
    """A decoded photo, and the warp that takes its landmarks onto the portrait's.

    The warp is kept as a similarity transform plus a residual displacement for each grid pixel.
    Only the residual has to be interpolated when a flow is put on top.
    """

    def __init__(self, source: Source, canvas: Canvas, size: Size, gray: bool) -> None:
        """Decode a photo, and fit the warp that takes its landmarks onto the portrait's.

        ``size`` is that of the output, the grid or the frame. A photo that is much larger than the
        output needs is decoded at a reduced size, which is faster.
        """
        self._canvas = canvas
        self._size = size
        photo_landmarks = landmarks_of([source])[0]
        grid_landmarks = canvas.mesh.target  # the portrait's landmarks, in grid pixels
        grid_to_photo = fit_similarity(grid_landmarks, photo_landmarks)

        _, grid_height = canvas.grid
        _, output_height = size
        # abs(a) is the similarity's scale: photo pixels for each grid pixel.
        photo_pixels_per_output_pixel = abs(grid_to_photo.a) * grid_height / output_height
        max_reduction = photo_pixels_per_output_pixel / MIN_OVERSAMPLING
        decoded = source.decode(reduction=max_reduction)
        self.pixels = to_gray(decoded.pixels) if gray else decoded.pixels
        self.notes = decoded.notes  # the decoder's warnings
        face_centre = photo_landmarks.mean() / decoded.reduction  # x + iy, in decoded pixels
        _check_face_is_inside(face_centre, self.pixels)

        # From here on, positions in the photo are in its pixels as decoded.
        grid_to_decoded = _reduce_similarity(grid_to_photo, decoded.reduction)
        self._photo_pixels_per_grid_pixel = abs(grid_to_decoded.a)
        self._similarity_matrix = _affine_matrix(grid_to_decoded)
        self._residual = _mesh_residual(
            canvas, photo_landmarks, decoded.reduction, self._similarity_matrix
        )

    def photo_map(self, flow: Pixels | None = None) -> Pixels:
        """Return each grid pixel's position in the decoded photo, by way of ``flow`` if given."""
        if flow is None:
            positions = identity_map(self._canvas.grid)
            residual = self._residual
        else:
            positions = flow_to_map(flow, self._canvas.grid)
            residual = remap(self._residual, positions)
        return cv2.transform(positions, self._similarity_matrix) + residual

    def sample(self, photo_map: Pixels) -> Pixels:
        """Return the photo seen through ``photo_map``, as RGB from 0 to 1 at the output size.

        ``photo_map`` holds each grid pixel's position in the photo. The map is enlarged to the
        output size, and not the image, so the photo is interpolated only once.
        """
        grid_height = len(photo_map)
        _, output_height = self._size
        pixels_per_output_pixel = self._photo_pixels_per_grid_pixel * grid_height / output_height
        image = resample(self.pixels, photo_map, self._size, pixels_per_output_pixel)
        return image if image.ndim == 3 else gray_to_rgb(image)

    def coverage(self, photo_map: Pixels) -> Pixels:
        """Return a soft mask, on the coarse grid, of where the warped photo is usable.

        ``photo_map`` holds each grid pixel's position in the photo. The mask is 0 beyond the
        photo's border. It is also low in a *streak*, where a sliver of the face is stretched wide,
        as when closed lips are warped to a smile.
        """
        box = content_box(self.pixels)  # the photo without any bars of padding
        x, y = cv2.split(halve(photo_map))
        to_borders = [x - box.left, box.right - x, y - box.top, box.bottom - y]  # photo pixels
        border_distance = np.minimum.reduce(to_borders) / self._photo_pixels_per_grid_pixel
        coarse_inside_photo = smoothstep(border_distance, 0, BORDER_FADE)

        # This is the area of the photo that fills a pixel, relative to that without the mesh.
        grid_area_ratio = jacobian_determinant(photo_map) / self._photo_pixels_per_grid_pixel**2
        grid_unstreaked = smooth_greater(grid_area_ratio, MIN_AREA_RATIO)
        # Streaks count only well inside the face.
        grid_unstreaked[self._canvas.pinned_distance > -STREAK_MARGIN] = 1
        return coarse_inside_photo * halve(grid_unstreaked.clip(STREAK_COVERAGE, 1))


@dataclass(frozen=True, eq=False)
class PhotoProxy:
    """A small 8-bit copy of a warped photo: enough to compute its flow and its weights."""

    image: Pixels
    """RGB, on the grid."""
    matte: Pixels
    """The person's opacity, on the grid. It is white everywhere if the person was not found."""
    coverage: Pixels
    """On the coarse grid."""
    has_colour: bool
    """Whether the photo was read with colour channels."""


def make_proxy(canvas: Canvas, gray: bool, source: Source) -> PhotoProxy:
    """Return a small 8-bit copy of a photo, warped onto the grid, with its coverage.

    Its matte (the person's opacity) is not known yet, and so is opaque everywhere.
    """
    warp = PhotoWarp(source, canvas, canvas.grid, gray)
    photo_map = warp.photo_map()
    image = to_uint8(warp.sample(photo_map))
    coverage = to_uint8(warp.coverage(photo_map))
    matte = np.full(image.shape[:2], 255, np.uint8)
    return PhotoProxy(image, matte, coverage, has_colour=warp.pixels.ndim == 3)


def apply_flow(image: Pixels, flow: Pixels) -> Pixels:
    """Return an 8-bit image or mask, on either grid, moved by ``flow``, as floats from 0 to 1."""
    positions = flow_to_map(flow, size_of(image))
    return to_float32(remap(image, positions))


def flow_to_map(flow: Pixels, size: Size) -> Pixels:
    """Return the map that applies ``flow`` to an image of ``size``."""
    _, height = size
    scale = height / len(flow)
    offsets = resize(flow * scale, size)
    return cv2.add(identity_map(size), offsets)


def _check_face_is_inside(face_centre: complex, pixels: Pixels) -> None:
    """Raise `BadImageError` unless ``face_centre``, as x + iy, lies within the image."""
    height, width = pixels.shape[:2]
    if not (-1 < face_centre.real < width and -1 < face_centre.imag < height):
        raise BadImageError(
            "its landmarks lie outside the photo; "
            "check that they were made for an image of this size"
        )


def _reduce_similarity(to_photo: Similarity, reduction: int) -> Similarity:
    """Return ``to_photo`` for a copy of the photo that is ``reduction`` times smaller."""
    # The centre of the copy's first pixel lies here in the full-size photo.
    first_pixel_centre = (reduction - 1) / 2 * (1 + 1j)
    return Similarity(to_photo.a / reduction, (to_photo.b - first_pixel_centre) / reduction)


def _affine_matrix(similarity: Similarity) -> Pixels:
    """Return the similarity z -> a z + b as OpenCV's 2x3 matrix."""
    a, b = similarity
    return np.array([[a.real, -a.imag, b.real], [a.imag, a.real, b.imag]])


def _mesh_residual(
    canvas: Canvas, shape: Shape, reduction: int, similarity_matrix: Pixels
) -> Pixels:
    """Return, for each grid pixel, what the mesh warp adds to the similarity's position.

    ``shape`` holds the landmarks in the full-size photo. The result is in pixels of the photo as
    it was decoded, ``reduction`` times smaller.
    """
    # Each map holds, for every grid pixel, the x and y in the decoded photo that it comes from.
    mesh_map = canvas.mesh.coordinate_map(shape, reduction)
    similarity_map = cv2.transform(identity_map(canvas.grid), similarity_matrix)
    residual = mesh_map - similarity_map
    # The long triangles around the face would leave creases in hair and collars.
    smooth_residual = gaussian_blur(residual, CREASE_BLUR)
    return lerp(residual, smooth_residual, resize(canvas.unpinned, canvas.grid))
