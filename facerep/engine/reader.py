"""How a source becomes the picture that is stacked."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from facerep.errors import ArgumentError
from facerep.io.images.decode import DecodedImage
from facerep.io.images.formats import MAX_PIXELS
from facerep.io.images.pixels import Size, resize_to_cover, to_gray
from facerep.io.sources.source import Source

Reader = Callable[[Source], DecodedImage]
"""Raises BadImageError. It must pickle, to reach a cluster."""


@dataclass(frozen=True)
class WorkingFormat:
    """The working size and colour. It is itself the reader when nothing is aligned."""

    size: Size | None = None
    gray: bool = False

    def __call__(self, source: Source) -> DecodedImage:
        picture = source.decode()
        pixels = to_gray(picture.pixels) if self.gray else picture.pixels
        return replace(picture, pixels=resize_to_cover(pixels, self.size) if self.size else pixels)


def parse_size(size: str | Size | None) -> Size | None:
    """Read "250x300" or (250, 300)."""
    if size is None:
        return None
    text = "x".join(map(str, size)) if isinstance(size, tuple | list) else str(size)
    match = re.fullmatch(r"\s*(\d{1,9})\s*[xX\u00d7]\s*(\d{1,9})\s*", text)
    if not match or not 0 < int(match[1]) * int(match[2]) <= MAX_PIXELS:
        raise ArgumentError(
            f"size must be WIDTHxHEIGHT, as in 250x300, up to 250 megapixels; got {size!r}"
        )
    return int(match[1]), int(match[2])
