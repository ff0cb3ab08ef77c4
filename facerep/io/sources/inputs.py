"""Turn whatever `representative_face` was given into a list of sources."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

import numpy as np

from facerep.errors import ArgumentError
from facerep.io.images.pixels import Pixels
from facerep.io.sources.scan import scan_paths
from facerep.io.sources.source import Source
from facerep.support.files import PathLike

Images = PathLike | Iterable[PathLike] | Pixels | Iterable[Pixels]

_EXPECTED = "a path, paths, or an array of images of shape (p, H, W) or (p, H, W, 3)"
_EXAMPLES = "a path, an image of shape (H, W) or (H, W, 3), or a list of those"


@dataclass(frozen=True, eq=False)
class Inputs:
    sources: list[Source]
    warnings: list[str] = field(default_factory=list)
    array: Pixels | None = None
    """All the images at once, if they can be used where they lie."""

    def paths(self, *others: Path | None) -> list[Path]:
        """The files that no output may replace."""
        paths = [*(source.path for source in self.sources), *others]
        return [path.absolute() for path in paths if path]


def gather_inputs(images: Images) -> Inputs:
    if isinstance(images, str | os.PathLike):
        images = [images]
    if isinstance(images, np.ndarray) and images.dtype.kind not in "OU":
        return _from_array(images)
    if not isinstance(images, Iterable) or isinstance(images, bytes):
        raise ArgumentError(f"images must be {_EXPECTED}; got {type(images).__name__}")
    items: list[Any] = list(images)
    if not items:
        raise ArgumentError(f"images is empty; it must be {_EXPECTED}")
    if all(isinstance(item, str | os.PathLike) for item in items):
        warnings: list[str] = []
        return Inputs(scan_paths([os.fspath(item) for item in items], warnings), warnings)
    return Inputs(_named(_checked(item, f"images[{i}]", 2) for i, item in enumerate(items)))


def gather_examples(given: object, name: str) -> tuple[Source, ...]:
    """The one or several photos of the keyword ``name``. Each is a file's path, or pixels."""
    if isinstance(given, np.ndarray):
        pixels = given.dtype.kind not in "OU"
        single = given.ndim < 3 or (given.ndim == 3 and given.shape[2] in (1, 3, 4))
        items = [given] if pixels and single else list(np.atleast_1d(given))
    else:
        several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
        items = list(cast(Iterable[Any], given)) if several else [given]
    labels = [f"{name}[{index}]" for index in range(len(items))] if len(items) > 1 else [name]
    return tuple(
        Source(str(Path(item)), Path(item))
        if isinstance(item, str | os.PathLike)
        else Source(label, pixels=_checked(item, label, 2, f"{name} must be {_EXAMPLES}"))
        for item, label in zip(items, labels, strict=False)
    )


def _from_array(images: Pixels) -> Inputs:
    if images.ndim == 3 and images.shape[2] in (3, 4) and min(images.shape[:2]) >= 16:
        raise ArgumentError(
            f"images has shape {images.shape}, which looks like one colour image; pass [image]"
        )
    array = _checked(images, "images", 3)
    usable = array.flags.c_contiguous and array.shape[3:] in ((), (3,))
    return Inputs(_named(array), array=array if usable else None)


def _named(images: Iterable[Pixels]) -> list[Source]:
    return [Source(f"image {index}", pixels=pixels) for index, pixels in enumerate(images)]


def _checked(
    value: object, name: str, ndim: int, rule: str = f"images must be {_EXPECTED}"
) -> Pixels:
    """Pixels of a known range. ``ndim`` is the number of axes without a channel axis."""
    if hasattr(value, "getpalette"):
        raise ArgumentError(f"{name} is a Pillow image; pass its path, or an array of its pixels")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ArgumentError(f"{name} is ragged; {rule}") from None
    if array.dtype.kind not in "biuf":
        raise ArgumentError(f"{rule}, but {name} holds {array.dtype}")
    if not array.size or array.ndim < ndim or array.shape[ndim:] not in ((), (1,), (3,), (4,)):
        raise ArgumentError(f"{rule}, but {name} has shape {array.shape}")
    if array.dtype.kind == "b":
        return np.where(array, np.uint8(255), np.uint8(0))
    if array.dtype.kind == "u" and array.itemsize <= 2:
        return array.astype(array.dtype.newbyteorder("="), copy=False)
    low, high = array.min(), array.max()
    if array.dtype.kind == "f":
        # Filters and added noise overshoot a little; another scale overshoots a lot.
        if not -1 <= low <= high <= 2:
            raise ArgumentError(
                f"{name} must be finite and from 0 to 1, but runs from {low:g} to {high:g}; "
                "divide it by its white, or pass uint8"
            )
        return array.astype(np.float64 if array.itemsize > 4 else np.float32, copy=False)
    if low < 0 or high > 255:
        raise ArgumentError(
            f"{name} holds {array.dtype} from {low} to {high}, so white is unknown; "
            "pass uint8, uint16, or floats from 0 to 1"
        )
    return array.astype(np.uint8)
