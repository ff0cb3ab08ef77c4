"""A portrait, and its record."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from facerep import __version__
from facerep.basics.files import PathLike
from facerep.basics.log import Skipped
from facerep.basics.text import counted
from facerep.images.encode import encode, save
from facerep.images.pixels import Pixels
from facerep.portrait.options import Options
from facerep.solvers.solution import Matrix, Vector


class Evidence(NamedTuple):
    """What a report shows."""

    mean: Pixels
    thumbnails: dict[str, Pixels]
    """By name: each photo as it was blended, marked where it was left out."""


@dataclass(frozen=True, eq=False, repr=False)
class Portrait:
    """``names``, ``influence`` and ``outliers`` have one entry for each face used."""

    image: NDArray[np.float64]
    """From 0 to 1: (H, W) or (H, W, 3), or with a transparent background (H, W, 4)."""
    landmarks: Matrix
    """The x and y of each of its landmarks, in pixels."""
    names: list[str]
    influence: Vector
    """Each photo's share of the face region."""
    outliers: NDArray[np.bool_]
    """Those with under half the share that their weight would give them."""
    skipped: list[Skipped]
    """The name and reason for each image left out."""
    warnings: list[str]
    _options: Options
    _inputs: list[Path]
    _leads: dict[str, str]
    _cluttered: bool
    _passes: int
    _evidence: Evidence | None

    def save(self, path: PathLike, *, bit_depth: int = 8) -> None:
        """Write a .png, .jpg or .tif, rounded to nearest, or the exact image as .npy.

        The write is atomic, and never replaces an input.
        """
        note = provenance(self._options, len(self.names))
        save(path, self.image, bit_depth, note, self._inputs)

    def __repr__(self) -> str:
        height, width = self.image.shape[:2]
        return f"<Portrait {width}x{height} of {counted(len(self.names), 'face')}>"

    def _repr_png_(self) -> bytes:
        return encode(self.image, ".png", 8, provenance(self._options, len(self.names)))


def provenance(options: Options, count: int) -> str:
    """The method and options, with no input's name: pictures get passed around."""
    about = {"version": __version__, "description": "composite portrait", "images": count}
    return json.dumps(about | options.anonymous())


def record(portrait: Portrait, output: Path, bit_depth: int) -> dict[str, Any]:
    """What ``portrait --json`` prints."""
    options = portrait._options
    marking, resources = options.marking, options.resources
    rows = zip(portrait.names, portrait.influence.tolist(), portrait.outliers.tolist(), strict=True)
    return {
        "format": 1,
        "output": str(output),
        "shape": list(portrait.image.shape),
        "passes": portrait._passes,
        "options": options.anonymous()
        | {
            "weights": str(options.weights_file or "uniform"),
            "landmarks": marking.landmarks and str(marking.landmarks),
            "person": marking.person and str(marking.person),
            "bit_depth": bit_depth,
            "memory": resources.memory,
            "jobs": resources.threads,
            "scheduler": resources.scheduler,
        },
        "images": [dict(zip(("name", "influence", "outlier"), row, strict=True)) for row in rows],
        "leads": portrait._leads,
        "skipped": [skipped._asdict() for skipped in portrait.skipped],
        "warnings": portrait.warnings,
    }
