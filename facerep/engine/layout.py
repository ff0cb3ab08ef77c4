"""Turn an image into a vector, and a vector back into an image.

These are the paper's steps "vectorise by columns" and "reshape". An image of H x W pixels becomes
a point with H * W coordinates by stacking its columns, from left to right::

    [[a, b],
     [c, d]]  ->  [a, c, b, d]

This is NumPy's order "F". In a colour image the whole red plane comes first, then green, then blue.

A `Layout` holds what this needs: the images' ``shape``, (H, W) or (H, W, 3), the ``dtype`` in which
their pixels are stored, and the ``order``.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from facerep.io.images.pixels import Pixels, convert_depth, white_level
from facerep.solvers.nodes import Rows

BY_COLUMNS: Literal["F"] = "F"


@dataclass(frozen=True)
class Layout:
    """The shape and pixel type that a set of images share, and the order of their vectors."""

    shape: tuple[int, ...]
    """(height, width) for grey images, and (height, width, 3) for colour."""
    dtype: np.dtype[Any]
    """The type in which pixels are stored: uint8, uint16, or floats from 0 to 1."""
    order: Literal["C", "F"] = BY_COLUMNS
    """How an image is vectorised. It is by columns, as in the paper, with one exception.

    An array of images that the caller passed is used by rows, as it lies in memory, to avoid a
    copy. The order changes no distance between images, and so it does not change the result.
    """

    @classmethod
    def from_pixels(cls, pixels: Pixels) -> "Layout":
        return cls(pixels.shape, pixels.dtype)

    @property
    def length(self) -> int:
        """The number of coordinates in an image's vector."""
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        """The bytes that one stored image takes."""
        return self.length * self.dtype.itemsize

    @property
    def white(self) -> float:
        """The stored value of white: 255, 65535 or 1."""
        return white_level(self.dtype)

    @property
    def is_colour(self) -> bool:
        return len(self.shape) == 3

    @property
    def size_text(self) -> str:
        """The width and height as users write them: "250x300"."""
        height, width = self.shape[:2]
        return f"{width}x{height}"

    def vectorise(self, pixels: Pixels) -> Rows:
        """Return an image as a vector of shape (length,), by stacking its columns.

        The image must have this layout's width and height. It is converted to the layout's pixel
        type and, if it is grey and the layout is not, repeated in all three channels.
        """
        pixels = convert_depth(pixels, self.dtype)
        if self.is_colour and pixels.ndim == 2:
            pixels = np.broadcast_to(pixels[..., None], self.shape)
        return pixels.ravel(self.order)

    def to_image(self, vector: Rows) -> Pixels:
        """Reshape a vector into an image, which undoes `vectorise`.

        The vector's values run from 0 to ``white``. The image has floats from 0 to 1.
        """
        pixels = vector.reshape(self.shape, order=self.order)
        return np.ascontiguousarray(pixels / self.white)

    def promote(self, other: "Layout") -> "Layout":
        """Return a layout of this size with enough channels and bit depth for ``other`` too."""
        height_and_width = self.shape[:2]
        channels = self.shape[2:] if self.is_colour else other.shape[2:]  # (3,), or () for grey
        dtype = np.promote_types(self.dtype, other.dtype)
        return Layout(height_and_width + channels, dtype)

    def has_same_size(self, other: "Layout") -> bool:
        """Return whether the two layouts have the same width and height."""
        return self.shape[:2] == other.shape[:2]

    def can_hold(self, other: "Layout") -> bool:
        """Return whether an image with the layout ``other`` can be stored without loss."""
        if self == other:
            return True
        return self.has_same_size(other) and self.promote(other) == self
