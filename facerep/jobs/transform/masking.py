"""Show only the faces of a set of stimuli, on white (``--mask``).

A "face" mask follows each result's own outline. An "oval" mask is the same for the whole set.
A *shape* is an array of landmarks, x + iy, in pixels. The oval is drawn around the *typical shape*,
the geometric median of the set's shapes. If the photos are aligned, it lies on the same pixels in
all of them. Otherwise it is fitted onto each face.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facerep.faces.landmarks.anatomy import face_pose
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.masks import face_mask
from facerep.imaging.arithmetic import multiply_channels
from facerep.imaging.geometry import Shape, fit_similarity
from facerep.imaging.grids import size_of
from facerep.io.images.pixels import Pixels, round_to_dtype, white_level

_MAX_MISALIGNMENT = 0.15  # eye distances by which a face of an aligned set may be out of place


@dataclass(frozen=True, eq=False)
class StimulusMask:
    """The mask for all the results of one job."""

    kind: str
    """Either "oval" or "face"."""
    oval_shape: Shape
    """The typical shape of the set, around which the oval is drawn."""
    photos_are_aligned: bool
    """If so, ``oval_shape`` is in the photos' pixels, and the oval lies there in every photo."""

    @classmethod
    def from_shapes(cls, kind: str, shapes: Sequence[Shape]) -> "StimulusMask":
        """Return the mask of ``kind`` "oval" or "face" for photos whose faces have ``shapes``.

        The photos count as aligned if all their faces have nearly the same position, size and tilt.
        To test that, the typical shape is placed where the faces are on average. It must then need
        to move only a little to fit any one of them.
        """
        typical = typical_shape(shapes)
        placed_typical = _fit_onto(typical, np.mean(shapes, axis=0))
        misalignment = max(_movement_to_fit(placed_typical, shape) for shape in shapes)
        # The scale of a pose is the eye distance. Aligned faces share it, so the first will do.
        eye_distance = abs(face_pose(shapes[0]).a)
        if misalignment < _MAX_MISALIGNMENT * eye_distance:
            return cls(kind, oval_shape=placed_typical, photos_are_aligned=True)
        return cls(kind, oval_shape=typical, photos_are_aligned=False)

    def apply(
        self, pixels: Pixels, old_shapes: Sequence[Shape], new_shapes: Sequence[Shape]
    ) -> Pixels:
        """Return ``pixels`` with everything but its faces turned white.

        The shapes are those of the picture's faces before and after the transform. An oval is
        placed by the old ones, so that it stays still from one amount to the next.
        """
        # Choose the landmarks around which each face's mask is drawn.
        if self.kind == "face":
            shapes = new_shapes
        elif self.photos_are_aligned:
            shapes = [self.oval_shape] * len(old_shapes)  # the typical shape, already in place
        else:
            shapes = [_fit_onto(self.oval_shape, shape) for shape in old_shapes]
        size = size_of(pixels)
        visible = np.maximum.reduce([face_mask(self.kind, shape, size) for shape in shapes])

        white = np.float32(white_level(pixels.dtype))
        # Each pixel moves towards white by the fraction of it that is hidden.
        whitening = multiply_channels(white - pixels, 1 - visible)
        return round_to_dtype(pixels + whitening, pixels.dtype)


def _fit_onto(shape: Shape, other: Shape) -> Shape:
    """Return ``shape`` moved, turned and scaled to lie as near as possible to ``other``."""
    return fit_similarity(shape, other)(shape)


def _movement_to_fit(shape: Shape, other: Shape) -> float:
    """Return the mean number of pixels that the landmarks of ``shape`` move to fit ``other``."""
    movement = _fit_onto(shape, other) - shape
    return float(abs(movement).mean())
