"""A face as it lies in the result: fitted onto the photo, and warped to the new landmarks.

The warp is computed on the *grid*, a small square image that covers the disc around a face. It is
enlarged to full resolution one *tile* (a rectangle of the result) at a time. The result has the
photo's size and coordinates.

A pixel of the result comes from ``photo_to_face(position) + displacement`` in the face's own
picture. The first term is a `Similarity`, the map ``z -> a * z + b`` of complex points x + iy. The
second is the warp. Each face's ``disc`` is the similarity from the unit disc to its own pixels, and
`CELL_CENTRES` are the positions of the grid's pixels in the unit disc.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from facerep.imaging.arithmetic import smoothstep
from facerep.imaging.geometry import Shape, Similarity
from facerep.imaging.grids import remap, size_of
from facerep.imaging.resample import resample
from facerep.imaging.spline import warp_without_folding
from facerep.imaging.tone import to_log
from facerep.io.images.pixels import Pixels
from facerep.jobs.transform.face import PreparedFace, ensure_rgb
from facerep.jobs.transform.grid import CELL_CENTRES, DISC_RADIUS, complex_to_xy, unit_disc_to_cells
from facerep.jobs.transform.shape import part_lips
from facerep.jobs.transform.tiles import Tile

# Beyond its border, a picture repeats its edge pixels. They fade out over these eye distances.
_BORDER_FADE = (0.3, 0.8)


@dataclass(frozen=True, eq=False)
class WarpedFace:
    """A face, and the map from each pixel of the result back to the face's own picture."""

    unwarped: PreparedFace
    """The face in its own picture, with its own landmarks."""
    photo_to_face: Similarity
    """From the photo's pixels to those of the face's own picture."""
    displacement: Sequence[Pixels]
    """The warp's x and y on the photo's grid, in pixels of the face's own picture."""
    colours: Pixels
    """The warped picture on the photo's grid, as RGB from 0 to 1."""
    skin_with_features: Pixels
    """A warped mask on the photo's grid: face, ears and neck, including eyes, lips and brows."""
    skin_clear_of_hair: Pixels
    """The same mask, without any part of the forehead that has hair on it."""
    bare_skin: Pixels
    """The part of the first mask that has the skin's usual colour."""

    @property
    def log_colours(self) -> Pixels:
        return to_log(self.colours)

    @property
    def mean_skin_colour(self) -> Pixels:
        """The mean colour of the bare skin, as an RGB image of one pixel."""
        return self.unwarped.mean_skin_colour

    def source_positions(self, tile: Tile) -> Pixels:
        """Return the (x, y) in the face's own picture of each pixel of ``tile``, as (H, W, 2)."""
        x, y = tile.pixel_coordinates()
        # Start with the displacement, whose x and y are two images on the grid.
        source_x, source_y = map(tile.enlarge, self.displacement)
        # Add the similarity a * (x + iy) + b, written out so that it stays in float32.
        a, b = self.photo_to_face
        source_x += (a.real * x + b.real) - a.imag * y
        source_y += (a.imag * x + b.imag) + a.real * y
        return cv2.merge([source_x, source_y])

    def render(self, tile: Tile) -> Pixels:
        """Return the warped picture in ``tile`` at full resolution, as RGB from 0 to 1."""
        positions = self.source_positions(tile)
        source_pixels_per_pixel = abs(self.photo_to_face.a)
        warped = resample(self.unwarped.pixels, positions, tile.size, step=source_pixels_per_pixel)
        return ensure_rgb(warped)

    def coverage(self, tile: Tile) -> Pixels:
        """Return 1 where the face's picture reaches in ``tile``, fading to 0 beyond its border."""
        positions = self.source_positions(tile)
        picture_size = np.array(size_of(self.unwarped.pixels), np.float32)
        # -positions is the distance beyond the left and top borders, and the other term is that
        # beyond the right and bottom ones. The largest of the four is negative inside the picture.
        pixels_outside = np.maximum(-positions, positions - picture_size).max(axis=2)
        radius_in_pixels = abs(self.unwarped.disc.a)
        eye_distances_per_pixel = DISC_RADIUS / radius_in_pixels  # DISC_RADIUS is in eye distances.
        return 1 - smoothstep(pixels_outside * eye_distances_per_pixel, *_BORDER_FADE)


class WarpedInputs(NamedTuple):
    """The three faces of ``photo + amount * (target - origin)``, warped to the same landmarks."""

    new_shape: Shape
    """Those landmarks, in the result's pixels."""
    disc: Similarity
    """Maps the unit disc onto the part of the result that may change, in pixels."""
    photo: WarpedFace
    target: WarpedFace
    origin: WarpedFace
    """The same object as ``photo`` if the transform has no origin of its own."""

    @property
    def origin_is_photo(self) -> bool:
        return self.origin is self.photo

    @property
    def target_or_origin_is_gray(self) -> bool:
        return self.target.unwarped.is_gray or self.origin.unwarped.is_gray


def warp_face(
    face: PreparedFace, face_to_photo: Similarity, new_shape: Shape, photo_disc: Similarity
) -> WarpedFace:
    """Return ``face`` laid on the photo by ``face_to_photo``, and then warped to ``new_shape``.

    ``new_shape`` holds the result's landmarks, in the photo's pixels. ``photo_disc`` maps the unit
    disc onto the part of the photo that may change; the warp is zero on its rim.
    """
    photo_to_unit_disc = photo_disc.inverse()
    photo_to_face = face_to_photo.inverse()
    # Closed lips are parted slightly, because a warp cannot pull coinciding landmarks apart.
    old_shape_in_photo = face_to_photo(part_lips(face.shape))

    # Resampling needs the backward warp, from the new landmarks to the old. It gives each pixel of
    # the photo's grid a *source*, the position that it had before the warp.
    sources_in_photo_disc = warp_without_folding(
        CELL_CENTRES,
        start=photo_to_unit_disc(new_shape),
        end=photo_to_unit_disc(old_shape_in_photo),
    )
    sources_in_photo = photo_disc(sources_in_photo_disc)
    displacement_in_photo = sources_in_photo - photo_disc(CELL_CENTRES)
    # Convert it to the face's own pixels. A vector is turned and scaled by a, but not shifted by b.
    displacement_in_face = photo_to_face.a * displacement_in_photo

    # The face has its colours and three masks of skin on a grid over its own disc. Look up each
    # source there, to get warped copies on the photo's grid.
    face_to_unit_disc = face.disc.inverse()
    sources_in_face_disc = face_to_unit_disc(photo_to_face(sources_in_photo))
    sources_on_face_grid = complex_to_xy(unit_disc_to_cells(sources_in_face_disc))
    with_features, clear_of_hair, bare = (remap(mask, sources_on_face_grid) for mask in face.skin)
    return WarpedFace(
        unwarped=face,
        photo_to_face=photo_to_face,
        displacement=cv2.split(complex_to_xy(displacement_in_face)),  # x and y as two images
        colours=remap(face.colours, sources_on_face_grid),
        skin_with_features=with_features,
        skin_clear_of_hair=clear_of_hair,
        bare_skin=bare,
    )
