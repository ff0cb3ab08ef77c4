"""A small grey copy of a photo, for asking what some landmarks would lie on.

A *shape* is a complex array of landmarks x + iy, always in the pixels of the full photo. It selects
a *patch*: the small upright picture of the place where it says the face is. A patch's *edge
descriptor* is a unit vector, and the dot product of two of them says how alike the patches are.

``typical``, the set's typical shape, is in *face coordinates*: eye distances from between the eyes.
`PATCH_GRID` holds those coordinates for each pixel of a patch, and `PATCH_TO_FACE` is the map to
them. A similarity is a map z -> a z + b, whose scale is abs(a).
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image

from facerep.faces.landmarks.schemes import CANONICAL_EYES, eye_centres, is_known_scheme
from facerep.faces.likeness import PATCH_GRID, PATCH_TO_FACE, edge_descriptor
from facerep.imaging.geometry import Shape, fit_similarity, rms_radius
from facerep.imaging.resample import SMOOTH_FILTER, resample_at_depth
from facerep.io.images.pixels import Pixels, convert_depth, to_gray
from facerep.io.sources.source import Source

# A thumbnail keeps about this many pixels across each pixel of its face's patch.
_OVERSAMPLING = 3


@dataclass(frozen=True)
class FaceThumbnail:
    """A reduced grey photo, and the landmarks that its file gives."""

    pixels: Pixels
    reduction: int
    """The side of one of these pixels, in pixels of the full photo."""
    photo_bottom_right: complex
    """The x + iy of the full photo's bottom right pixel."""
    landmarks: Shape
    """The landmarks from the file."""
    typical: Shape
    """The set's typical shape, in eye distances from between the eyes."""
    has_known_scheme: bool
    """Whether it is known which landmarks are the eyes."""

    @classmethod
    def from_face(cls, face: Source, typical: Shape) -> "FaceThumbnail":
        """Return the thumbnail of a face's photo, with just enough detail for its patch."""
        assert face.landmarks is not None
        # Estimate the eye distance, and the size of a patch's pixel, in pixels of the full photo.
        # ``typical`` has an eye distance of 1, so the ratio of the two shapes' sizes gives it.
        eye_distance = rms_radius(face.landmarks) / rms_radius(typical)
        patch_pixel_size = eye_distance * abs(PATCH_TO_FACE.a)
        wanted_reduction = patch_pixel_size / _OVERSAMPLING

        decoded = face.decode(reduction=wanted_reduction, gray=True)
        image = Image.fromarray(convert_depth(to_gray(decoded.pixels), np.uint8))
        # The decoder may have reduced the photo less than was wanted, or not at all.
        further_reduction = max(1, int(wanted_reduction / decoded.reduction))
        # A block of pixels that is averaged into one should fit in the image.
        further_reduction = min(further_reduction, image.width, image.height)

        full_size = complex(image.width, image.height) * decoded.reduction  # width + i * height
        return cls(
            pixels=np.asarray(image.reduce(further_reduction)),
            reduction=decoded.reduction * further_reduction,
            photo_bottom_right=full_size - (1 + 1j),
            landmarks=face.landmarks,
            typical=typical,
            has_known_scheme=is_known_scheme(typical),
        )

    def contains_centroid(self, shape: Shape) -> bool:
        """Return whether the centroid of ``shape`` is in the photo, give or take half a pixel."""
        centroid = shape.mean()
        width = self.photo_bottom_right.real + 1
        height = self.photo_bottom_right.imag + 1
        is_within_width = -1 < centroid.real < width
        is_within_height = -1 < centroid.imag < height
        return bool(is_within_width and is_within_height)

    def descriptor_at(self, shape: Shape) -> Pixels:
        """Return the edge descriptor of the patch that ``shape`` selects."""
        # Find where each pixel of the patch lies in the thumbnail. A pixel of the thumbnail covers
        # ``reduction`` x ``reduction`` pixels of the photo, and lies at the centre of that block.
        first_pixel_centre = (self.reduction - 1) * (0.5 + 0.5j)
        height, width = PATCH_GRID.shape
        in_photo = self._patch_positions(shape).reshape(height, width)
        in_thumbnail = (in_photo - first_pixel_centre) / self.reduction

        # The resampler blurs in proportion to ``spacing``, which prevents aliasing. A blur that is
        # wider than the thumbnail would be of no use, so the spacing is capped.
        patch_pixel_size = abs(in_thumbnail[0, 1] - in_thumbnail[0, 0])
        thumbnail_side = min(self.pixels.shape)
        spacing = min(patch_pixel_size, thumbnail_side)

        coordinates = np.dstack([in_thumbnail.real, in_thumbnail.imag]).astype(np.float32)
        patch = resample_at_depth(self.pixels, coordinates, (width, height), spacing, SMOOTH_FILTER)
        return edge_descriptor(patch / 255)

    def _patch_positions(self, shape: Shape) -> Shape:
        """Return where each pixel of the shape's patch lies in the full photo, row by row."""
        grid = PATCH_GRID.ravel()
        if self.has_known_scheme:
            to_photo = fit_similarity(CANONICAL_EYES, eye_centres(shape))
            return to_photo(grid)

        # The eyes are unknown, so the patch is placed by fitting the whole typical shape. The shape
        # may be mirrored, so its mirror image, conj(), is tried too. A least-squares fit shrinks
        # what matches badly, so the fit with the larger scale is the better one.
        to_photo = fit_similarity(self.typical, shape)
        to_mirrored_photo = fit_similarity(self.typical, shape.conj())
        if abs(to_photo.a) >= abs(to_mirrored_photo.a):
            return to_photo(grid)
        return to_mirrored_photo(grid).conj()  # mirrored back into the real photo
