"""What a caller gives as a photo or a face, and the landmarks that it may bring along."""

import json
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.images.decode import read_provenance
from facerep.io.sources.inputs import Inputs, gather_inputs
from facerep.io.sources.source import Source

_OF_RESULTS = "Among the inputs are earlier results"


@dataclass(frozen=True, eq=False)
class Given:
    inputs: Inputs
    label: str
    """What messages call it."""
    single: bool
    """Whether it names one picture, and not a set of however many."""

    @classmethod
    def of(cls, given: Any) -> "Given":
        if isinstance(given, Source):
            return cls(Inputs([given]), given.name, True)
        if hasattr(given, "image"):  # a result of ours
            points = getattr(given, "landmarks", None)
            shape = None if points is None else points @ np.array([1, 1j])
            name = getattr(given, "name", "portrait")
            return cls.of(Source(name, pixels=given.image, landmarks=shape))
        array = isinstance(given, np.ndarray) and given.shape[2:] in ((), (1,), (3,), (4,))
        array = array and given.dtype.kind not in "OU"
        inputs, named = (
            gather_inputs([given] if array else given),
            isinstance(given, str | os.PathLike),
        )
        first = inputs.sources[0]
        file = named and os.path.isfile(os.path.expanduser(given)) and first.member is None
        # Here a portrait is what is expected.
        warnings = [text for text in inputs.warnings if not text.startswith(_OF_RESULTS)]
        label = os.fspath(given) if named else first.name
        return cls(replace(inputs, warnings=warnings), label, array or file)

    @property
    def stem(self) -> str:
        return Path(self.label).resolve().stem


def with_embedded_landmarks(source: Source) -> Source:
    """A saved portrait carries its landmarks, which hold unless it was resized or cropped since."""
    if source.landmarks is not None or source.pixels is not None:
        return source
    if about := read_provenance(source.open):
        with suppress(ValueError, KeyError, TypeError):
            record, size = json.loads(about[0]), about[1]
            shape: Shape = np.array(record["points"], float) @ np.array([1, 1j])
            if (
                tuple(record["frame"]) == size
                and shape.ndim == 1
                and 1 < rms_radius(shape) < max(size)
            ):
                return replace(source, landmarks=shape)
    return source
