"""The size and type that all images of a stack share."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from facerep.io.images.pixels import Pixels, convert_depth, white_level
from facerep.solvers.nodes import Rows


@dataclass(frozen=True)
class Layout:
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    order: Literal["C", "F"] = "F"
    """The paper stacks columns. A caller's array is used as it lies; distances are the same."""

    @classmethod
    def of(cls, pixels: Pixels) -> "Layout":
        return cls(pixels.shape, pixels.dtype)

    @property
    def length(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        return self.length * self.dtype.itemsize

    @property
    def white(self) -> float:
        return white_level(self.dtype)

    @property
    def size(self) -> str:
        return f"{self.shape[1]}x{self.shape[0]}"

    def widened(self, other: "Layout") -> "Layout":
        """A layout of this size with the colour and depth to hold both."""
        channels = self.shape[2:] or other.shape[2:]
        return Layout(self.shape[:2] + channels, np.promote_types(self.dtype, other.dtype))

    def holds(self, other: "Layout") -> bool:
        return self == other or (self.size == other.size and self == self.widened(other))

    def vector(self, pixels: Pixels) -> Rows:
        pixels = convert_depth(pixels, self.dtype)
        if pixels.ndim < len(self.shape):
            pixels = np.broadcast_to(pixels[..., None], self.shape)
        return pixels.ravel(self.order)

    def image(self, vector: Rows) -> Pixels:
        """A vector in stored units as a float64 image from 0 to 1."""
        return np.ascontiguousarray(vector.reshape(self.shape, order=self.order) / self.white)
