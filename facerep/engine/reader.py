"""Readers: the functions that decode an input image and prepare it to be combined with others.

The simplest reader is a `WorkingFormat`, which applies the options ``--size`` and ``--gray``.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from facerep.errors import ArgumentError
from facerep.io.images.decode import DecodedImage
from facerep.io.images.formats import MAX_PIXELS
from facerep.io.images.pixels import Size, resize_to_cover, to_gray
from facerep.io.sources.source import Source

Reader = Callable[[Source], DecodedImage]
"""A function that returns a source's prepared image, or raises BadImageError.

It must be picklable, so that it can be sent to a Dask cluster.
"""

# Two numbers, separated by "x", "X" or the multiplication sign.
_WIDTH_BY_HEIGHT = r"\s*(?P<width>\d{1,9})\s*[xX\u00d7]\s*(?P<height>\d{1,9})\s*"


@dataclass(frozen=True)
class WorkingFormat:
    """The size and colour in which images are combined (``--size`` and ``--gray``).

    It is callable, and serves as the `Reader` when the faces are not aligned.
    """

    size: Size | None = None
    """The (width, height) to which images are scaled and cropped, or None to keep their own."""
    gray: bool = False
    """Whether colour images are converted to grey."""

    def __call__(self, source: Source) -> DecodedImage:
        """Decode ``source``. Convert it to grey, and scale and crop it, if that is asked for."""
        image = source.decode()
        pixels = image.pixels
        if self.gray:
            pixels = to_gray(pixels)
        if self.size:
            pixels = resize_to_cover(pixels, self.size)
        return replace(image, pixels=pixels)


def parse_size(size: str | Size | None) -> Size | None:
    """Return (width, height) for a size such as "250x300" or (250, 300), and None for None."""
    if size is None:
        return None
    # A pair is turned into text, so that both forms pass the same checks.
    is_pair = isinstance(size, tuple | list)
    text = "x".join(str(side) for side in size) if is_pair else str(size)
    if match := re.fullmatch(_WIDTH_BY_HEIGHT, text):
        width = int(match["width"])
        height = int(match["height"])
        if 0 < width * height <= MAX_PIXELS:
            return width, height
    raise ArgumentError(
        f"size must be WIDTHxHEIGHT, as in 250x300, up to 250 megapixels; got {size!r}"
    )
