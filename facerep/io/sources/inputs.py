"""Turn the images that a caller passes, as paths or as arrays, into a list of sources.

A source is one input image before it is decoded. In array shapes, p is the number of images, and
H and W are their height and width.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from facerep.errors import ArgumentError
from facerep.io.images.pixels import Pixels
from facerep.io.sources.arrays import as_pixels
from facerep.io.sources.source import Source
from facerep.support.files import PathLike

Images = PathLike | Iterable[PathLike] | Pixels | Iterable[Pixels]
"""What the public functions accept as their images.

It is one or several paths of files, folders, zip archives or glob patterns; or an array of shape
(p, H, W) or (p, H, W, 3); or several arrays of one image each.
"""

_ACCEPTED_IMAGES = "a path, paths, or an array of images of shape (p, H, W) or (p, H, W, 3)"
_ACCEPTED_EXAMPLES = "a path, an image of shape (H, W) or (H, W, 3), or a list of those"
_IMAGES_REQUIREMENT = f"images must be {_ACCEPTED_IMAGES}"

# Pixels. An array of shape (a, b, 3) or (a, b, 4) could be `a` very narrow grey images. If a and b
# are both at least this, it is taken for one colour image that was passed by mistake.
_MIN_COLOUR_IMAGE_SIDE = 16


@dataclass(frozen=True, eq=False)
class Inputs:
    """The input images of one job. They have been listed, but not decoded or checked for damage."""

    sources: list[Source]
    """One source for each image, in the order in which the job's results list them."""
    warnings: list[str] = field(default_factory=list)
    """Sentences for the user about what listing found, such as duplicates. They start the log."""
    array: Pixels | None = None
    """All the images as one array, if the caller passed one that can be read without a copy.

    It is C-contiguous, of shape (p, H, W) or (p, H, W, 3). The sources are views of its images.
    """

    def paths(self, *others: Path | None) -> list[Path]:
        """Return the absolute paths of all input files, which no output may overwrite.

        ``others`` are the job's further input files, such as a table. Any None is ignored.
        """
        image_paths = [source.path for source in self.sources]
        return [path.absolute() for path in (*image_paths, *others) if path]


def gather_inputs(images: Images) -> Inputs:
    """Return the sources for the ``images`` argument of a public function.

    Folders, zip archives and patterns are searched for images. Arrays are checked, and are named
    "image 0", "image 1" and so on. Paths and arrays cannot be mixed.
    """
    if isinstance(images, str | os.PathLike):
        images = [images]
    # An array of strings or objects, such as file names, is treated like a list further down.
    if isinstance(images, np.ndarray) and not _may_hold_paths(images):
        return _inputs_from_array(images)
    if not isinstance(images, Iterable) or isinstance(images, bytes):
        raise ArgumentError(f"{_IMAGES_REQUIREMENT}; got {type(images).__name__}")

    items: list[Any] = list(images)
    if not items:
        raise ArgumentError(f"images is empty; it must be {_ACCEPTED_IMAGES}")
    if all(isinstance(item, str | os.PathLike) for item in items):
        return _inputs_from_paths(items)
    # Each item is one image. `ndim` counts its height and width, and not any channel axis.
    arrays = [
        as_pixels(item, f"images[{index}]", ndim=2, requirement=_IMAGES_REQUIREMENT)
        for index, item in enumerate(items)
    ]
    return Inputs(_numbered_sources(arrays))


def gather_examples(given: object, name: str) -> tuple[Source, ...]:
    """Return a source for each example photo in ``given``, such as photos of a person to look for.

    ``given`` is one photo or several, each the path of a file or an array of pixels. No folder or
    archive is searched. ``name`` is the public function's name for the argument, for messages.
    """
    photos = _as_list_of_photos(given)
    requirement = f"{name} must be {_ACCEPTED_EXAMPLES}"
    sources = []
    for index, photo in enumerate(photos):
        if isinstance(photo, str | os.PathLike):
            path = Path(photo)
            sources.append(Source(str(path), path))
        else:
            label = f"{name}[{index}]" if len(photos) > 1 else name
            pixels = as_pixels(photo, label, ndim=2, requirement=requirement)
            sources.append(Source(label, pixels=pixels))
    return tuple(sources)


def _as_list_of_photos(given: object) -> list[Any]:
    """Return a list of the photos in ``given``, which is one photo or a collection of them."""
    if isinstance(given, np.ndarray):
        if _may_hold_paths(given):
            return list(np.atleast_1d(given))
        # Three axes are (H, W, channels) if the last suits grey, RGB or RGBA, and else (p, H, W).
        is_one_image_with_channels = given.ndim == 3 and given.shape[2] in (1, 3, 4)
        is_one_image = given.ndim < 3 or is_one_image_with_channels
        return [given] if is_one_image else list(given)
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return list(given)
    return [given]


def _may_hold_paths(array: Pixels) -> bool:
    """Return whether an array holds Python objects or strings, instead of pixel values."""
    return array.dtype.kind in "OU"


def _inputs_from_paths(paths: list[PathLike]) -> Inputs:
    # Imported here, so that a run on the FEI images starts faster.
    from facerep.io.sources.scan import scan_paths

    warnings: list[str] = []
    sources = scan_paths([os.fspath(path) for path in paths], warnings)
    return Inputs(sources, warnings)


def _inputs_from_array(images: Pixels) -> Inputs:
    """Return a source for each image in an array of shape (p, H, W) or (p, H, W, channels).

    The result also keeps the whole array, if a solver can read it in place without a copy.
    """
    could_be_one_rgb_or_rgba = images.ndim == 3 and images.shape[2] in (3, 4)
    if could_be_one_rgb_or_rgba and min(images.shape[:2]) >= _MIN_COLOUR_IMAGE_SIDE:
        raise ArgumentError(
            f"images has shape {images.shape}, which looks like one colour image; pass [image]"
        )
    array = as_pixels(images, "images", ndim=3, requirement=_IMAGES_REQUIREMENT)
    is_gray_or_rgb = array.ndim == 3 or array.shape[3] == 3
    is_usable_in_place = is_gray_or_rgb and array.flags.c_contiguous
    return Inputs(_numbered_sources(array), array=array if is_usable_in_place else None)


def _numbered_sources(images: Iterable[Pixels]) -> list[Source]:
    return [Source(f"image {index}", pixels=pixels) for index, pixels in enumerate(images)]
