"""The result of a transform: one photo, changed by one amount."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from facerep import __version__
from facerep.io.images.encode import encode_image, save_image
from facerep.io.images.pixels import Pixels, Size, convert_depth
from facerep.jobs.transform.options import TransformOptions
from facerep.solvers.solution import Matrix
from facerep.support.files import PathLike

DESCRIPTION = "transformed photo"  # stored in each saved picture, to recognise it as a result


@dataclass(frozen=True, eq=False, repr=False)
class Transform:
    """A transformed photo, as `facerep.transform` returns it."""

    name: str
    """The name of the photo."""
    amount: float
    """How far the photo moved; 1 is the whole difference between the two faces."""
    landmarks: Matrix
    """The x and y of each landmark in pixels, (N, 2). Several faces follow one another."""
    warnings: list[str]
    pixels: Pixels
    """The picture in the photo's own type, such as uint8."""
    _options: TransformOptions
    _inputs: Sequence[Path]
    """The files that `save` must not overwrite."""

    @cached_property
    def image(self) -> NDArray[np.float64]:
        """The picture as floats from 0 to 1, in the photo's own size: (H, W) or (H, W, 3)."""
        return np.array(convert_depth(self.pixels, np.float64))

    @property
    def size(self) -> Size:
        """The width and height, in pixels."""
        return self.pixels.shape[1], self.pixels.shape[0]

    def save(self, path: PathLike, *, bit_depth: int | None = None) -> None:
        """Save the picture as .png, .jpg or .tif, or its floats from 0 to 1 as .npy.

        ``bit_depth`` is 8 or 16. By default it is 16 only for a 16-bit photo, if the format allows.
        The write is atomic, and never replaces one of the files that the transform read.
        """
        suffix = Path(path).suffix.lower()
        if bit_depth is None:
            is_jpeg = suffix in (".jpg", ".jpeg")  # JPEG has only 8 bits.
            bit_depth = 16 if self.pixels.dtype == np.uint16 and not is_jpeg else 8
        # ``pixels`` has the photo's own type, such as uint8, and ``image`` is the same as floats.
        pixels = self.image if suffix == ".npy" else self.pixels
        save_image(path, pixels, bit_depth, self._provenance(), self._inputs)

    def _provenance(self) -> str:
        """Return the JSON that a saved picture carries, which says how it was made."""
        record = {"version": __version__, "description": DESCRIPTION, "amount": self.amount}
        return json.dumps(record | self._options.anonymous_record())

    def __repr__(self) -> str:
        width, height = self.size
        return f"<Transform {width}x{height} of {self.name!r} by {self.amount:g}>"

    def _repr_png_(self) -> bytes:
        """Return the picture as a PNG, which Jupyter displays."""
        return encode_image(self.pixels, ".png", 8, self._provenance())
