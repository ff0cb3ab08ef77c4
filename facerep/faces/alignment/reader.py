"""Decode a photo and resample it, once, so that its face is aligned in the frame.

The *frame* is the rectangle of the output picture. A *shape* is an array of landmarks as complex
numbers, x + iy. The *eye distance*, between the centres of the eyes, is the unit for the head.

An `AligningReader` holds the frame's ``size``, and the ``target``: the shape in the frame onto
which each photo's landmarks are moved. A similarity is a map z -> a z + b, whose scale is abs(a).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from facerep.faces.landmarks.schemes import CANONICAL_EYES, eye_centres, is_known_scheme
from facerep.imaging.geometry import Shape, Similarity, fit_similarity, rms_radius
from facerep.imaging.mesh import Mesh
from facerep.imaging.resample import SMOOTH_FILTER, resample_at_depth
from facerep.io.images.decode import DecodedImage
from facerep.io.images.pixels import Pixels, Size, to_gray
from facerep.io.sources.source import Source

# Points of a usual head, in eye distances from between the eyes.
_FACE_OUTLINE = np.array([-0.8 - 0.3j, 0.8 - 0.3j, -0.9 + 0.6j, 0.9 + 0.6j, 1.8j])  # brows to chin
_CROWN = np.array([-0.9j, -1.1j, -1.3j, -1.5j, -1.7j])  # from the forehead to the top of the head

_CUT_TOLERANCE = 0.2  # of the face's RMS radius; how far those points may lie beyond the photo
_MIN_OVERSAMPLING = 2  # a JPEG that is decoded smaller keeps this many pixels to one of the frame

_FACE_CUT_NOTE = "its edge cuts the face, so the border pixels were stretched to fill the gap"
_CROWN_CUT_NOTE = (
    "its edge cuts off the top of the head, so the border pixels were stretched to fill the gap"
)


@dataclass(frozen=True, eq=False)
class AligningReader:
    """A function from a photo with landmarks to its aligned picture.

    Each pixel of the frame looks up its position in the photo, so no warp can leave a hole.
    """

    size: Size
    """The frame's width and height."""
    gray: bool
    """Whether to convert colour photos to grey."""
    target: Shape
    """Where the landmarks should lie in the frame."""
    warp: bool
    """Whether each landmark is warped onto its target. If not, the best similarity is applied."""

    def __call__(self, source: Source) -> DecodedImage:
        """Return the aligned picture, at the photo's depth, with any warnings about it."""
        shape = source.landmarks
        assert shape is not None
        to_photo = fit_similarity(self.target, shape)
        photo_pixels_per_frame_pixel = abs(to_photo.a)

        # To save time, a JPEG with detail to spare is decoded smaller, by at most this factor.
        max_reduction = photo_pixels_per_frame_pixel / _MIN_OVERSAMPLING
        decoded = source.decode(reduction=max_reduction)
        pixels = to_gray(decoded.pixels) if self.gray else decoded.pixels

        # For each pixel of the frame, this holds its x and y in the decoded photo.
        coordinates = self._mesh.coordinate_map(shape, reduction=decoded.reduction)
        # A frame's pixel spans this many decoded ones, which sets the anti-aliasing blur.
        spacing = photo_pixels_per_frame_pixel / decoded.reduction
        aligned = resample_at_depth(pixels, coordinates, self.size, spacing, SMOOTH_FILTER)

        cut_off_warnings = self._cut_notes(to_photo, photo_size=decoded.full_size)
        notes = decoded.notes + cut_off_warnings
        return replace(decoded, pixels=aligned, notes=notes)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields alone. The cached mesh takes megabytes, and is quick to rebuild."""
        return AligningReader, (self.size, self.gray, self.target, self.warp)

    def _cut_notes(self, to_photo: Similarity, photo_size: Size) -> tuple[str, ...]:
        """Return a warning if the photo lacks a part of the head that the frame shows.

        A few points around the face are tested, and then a few on the crown. Only the first part
        that is cut gets a warning. ``to_photo`` maps the frame's pixels to the photo's.
        """
        face_radius = rms_radius(to_photo(self._face_points))
        tolerance = _CUT_TOLERANCE * face_radius  # in the photo's pixels
        parts = [(self._face_points, _FACE_CUT_NOTE), (self._crown_points, _CROWN_CUT_NOTE)]
        for points, note in parts:
            is_shown_in_frame = _distance_outside(points, self.size) == 0
            overshoots = _distance_outside(to_photo(points[is_shown_in_frame]), photo_size)
            if np.any(overshoots > tolerance):
                return (note,)
        return ()

    @cached_property
    def _face_points(self) -> Shape:
        """Points around the face, in the frame, for testing whether a photo cuts the face.

        A fixed outline, placed by the eyes, is preferred to the landmarks, which may cover less
        than the face or include the neck. In an unknown layout of landmarks the eyes cannot be
        located, so the landmarks have to serve.
        """
        if not is_known_scheme(self.target):
            return self.target
        return self._head_to_frame(_FACE_OUTLINE)

    @cached_property
    def _crown_points(self) -> Shape:
        """Points above the forehead, in the frame; none if the eyes' position is unknown."""
        if not is_known_scheme(self.target):
            return np.empty(0, complex)
        return self._head_to_frame(_CROWN)

    def _head_to_frame(self, points: Shape) -> Shape:
        """Convert points from eye distances to the frame's pixels."""
        to_frame = fit_similarity(CANONICAL_EYES, eye_centres(self.target))
        return to_frame(points)

    @cached_property
    def _mesh(self) -> Mesh:
        return Mesh(self.size, self.target, self.warp)


def _distance_outside(points: Shape, size: Size) -> Pixels:
    """Return how far each point lies outside a picture of ``size``, in pixels; 0 if inside."""
    width, height = size
    nearest_x = points.real.clip(0, width - 1)
    nearest_y = points.imag.clip(0, height - 1)
    distances: Pixels = np.abs(points - (nearest_x + 1j * nearest_y))
    return distances
