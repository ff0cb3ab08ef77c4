"""Read the arguments that give a transform its pictures, and any landmarks that come with them.

There are three: the photos, the *target* (``to``) and the *origin* (``from_``). The last two are
the *reference faces*. Each may be a path, an array of pixels, an earlier result, or a collection.

A `Source` is one picture before decoding: a file, a ``member`` of a zip, or ``pixels`` in memory.
`Inputs` holds a list of sources, and the warnings from gathering them.
"""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.images.decode import read_provenance
from facerep.io.sources.inputs import Inputs, gather_inputs
from facerep.io.sources.scan import EARLIER_RESULTS_WARNING
from facerep.io.sources.source import Source
from facerep.jobs.transform.options import is_mirror
from facerep.solvers.solution import Matrix

_CHANNEL_SHAPES = ((), (1,), (3,), (4,))  # what may follow height and width in one image's shape


@dataclass(frozen=True, eq=False)
class PictureArgument:
    """The pictures that one argument stands for."""

    inputs: Inputs
    label: str
    """What messages call the argument: its path, or else the name of its first picture."""
    is_single_picture: bool
    """False for a folder, zip or list, even if it holds only one picture."""

    @property
    def sources(self) -> Sequence[Source]:
        return self.inputs.sources

    @property
    def warnings(self) -> Sequence[str]:
        """The warnings from gathering the pictures."""
        return self.inputs.warnings

    @property
    def stem(self) -> str:
        """The name of the file or folder, without its suffix."""
        return Path(self.label).resolve().stem


class ReferenceArguments(NamedTuple):
    """The arguments for the two faces whose difference is added to the photos."""

    target: PictureArgument | None
    """None for each photo's mirror image."""
    origin: PictureArgument | None
    """None for each photo itself."""

    @property
    def given(self) -> list[PictureArgument]:
        """Those of the two that are not None."""
        return [argument for argument in self if argument is not None]


def read_reference_arguments(to: object, from_: object) -> ReferenceArguments:
    """Return the pictures that ``to`` and ``from_`` stand for, without decoding them.

    Both are None for ``to="mirror"``, which needs no picture but the photo itself.
    """
    if is_mirror(to):
        return ReferenceArguments(target=None, origin=None)
    target = read_picture_argument(to)
    origin = None if from_ is None else read_picture_argument(from_)
    return ReferenceArguments(target, origin)


def read_picture_argument(argument: Any) -> PictureArgument:
    """Return the pictures that ``argument`` stands for, without decoding them.

    Their label, for messages, is the path as given, or else the first picture's name. A folder, zip
    or list does not count as a single picture, even if it holds only one.
    """
    if hasattr(argument, "image"):  # It is an earlier result, such as a portrait.
        argument = _source_from_result(argument)
    if isinstance(argument, Source):
        return PictureArgument(Inputs([argument]), argument.name, is_single_picture=True)

    is_one_array = _is_image_array(argument)
    inputs = gather_inputs([argument] if is_one_array else argument)
    # Other commands warn if an input is a result of facerep. For a transform, that is normal.
    warnings = [text for text in inputs.warnings if not text.startswith(EARLIER_RESULTS_WARNING)]
    inputs = replace(inputs, warnings=warnings)

    first_source = inputs.sources[0]
    if not isinstance(argument, str | os.PathLike):
        return PictureArgument(inputs, label=first_source.name, is_single_picture=is_one_array)
    is_file = os.path.isfile(os.path.expanduser(argument))
    is_zip = first_source.member is not None
    is_single_picture = is_file and not is_zip
    return PictureArgument(inputs, label=os.fspath(argument), is_single_picture=is_single_picture)


def with_embedded_landmarks(source: Source) -> Source:
    """Return ``source`` with the landmarks that facerep stored in it, if it is a saved portrait.

    They are ignored if they are malformed, or if the picture has since been resized or cropped.
    """
    if source.landmarks is not None or source.pixels is not None:
        return source
    provenance = read_provenance(source.open)  # what facerep stored in the file's metadata
    if not provenance:
        return source
    record_text, size = provenance  # The JSON in the file, and the present width and height.
    try:
        record = json.loads(record_text)
        shape = xy_to_shape(np.array(record["points"], float))
        has_original_size = tuple(record["frame"]) == size
        # The landmarks must spread over more than a pixel, and less than the picture.
        is_plausible = shape.ndim == 1 and 1 < rms_radius(shape) < max(size)
    except (ValueError, KeyError, TypeError):
        return source
    return replace(source, landmarks=shape) if has_original_size and is_plausible else source


def xy_to_shape(points: Matrix) -> Shape:
    """Return landmarks given as rows of (x, y) as complex numbers, x + iy."""
    shape: Shape = points @ np.array([1, 1j])
    return shape


def _source_from_result(result: Any) -> Source:
    """Return the image of a portrait or other result as a source, with its landmarks if any."""
    points = getattr(result, "landmarks", None)
    shape = None if points is None else xy_to_shape(points)
    name = getattr(result, "name", "portrait")
    return Source(name, pixels=result.image, landmarks=shape)


def _is_image_array(argument: object) -> bool:
    """Return whether ``argument`` is one image's pixels, and not an array of images or paths.

    One image has the shape (H, W), or (H, W, C) with 1, 3 or 4 channels.
    """
    if not isinstance(argument, np.ndarray):
        return False
    holds_objects_or_text = argument.dtype.kind in "OU"
    return argument.shape[2:] in _CHANNEL_SHAPES and not holds_objects_or_text
