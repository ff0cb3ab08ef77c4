"""A portrait, and its record."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from facerep import __version__
from facerep.io.images.encode import encode_image, save_image
from facerep.io.images.pixels import Pixels
from facerep.jobs.portrait.options import PortraitOptions
from facerep.solvers.solution import Matrix, Vector
from facerep.support.files import PathLike
from facerep.support.log import Skipped
from facerep.support.text import format_count


class PortraitEvidence(NamedTuple):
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
    head: str
    """Either "sharp" or "soft"."""
    leads: dict[str, str]
    """The photos that gave a sharp head its strands of "hair" and its "clothes"."""
    _provenance: str
    _inputs: list[Path]

    def save(self, path: PathLike, *, bit_depth: int = 8) -> None:
        """Write a .png, .jpg or .tif, rounded to nearest, or the exact image as .npy.

        The write is atomic, and never replaces an input.
        """
        save_image(path, self.image, bit_depth, self._provenance, self._inputs)

    def __repr__(self) -> str:
        height, width = self.image.shape[:2]
        return f"<Portrait {width}x{height} of {format_count(len(self.names), 'face')}>"

    def _repr_png_(self) -> bytes:
        return encode_image(self.image, ".png", 8, self._provenance)


@dataclass(frozen=True, eq=False)
class Rendering:
    """A portrait, with what the summary, the record and the report tell of its making."""

    portrait: Portrait
    options: PortraitOptions
    inputs: list[Path]
    """The files that no output may replace."""
    name_column: str | None
    passes: int
    remarks: list[str]
    """Sentences for the summary."""
    notes: dict[str, list[str]]
    """The warnings about each photo, by its name."""
    evidence: PortraitEvidence | None


def provenance(options: PortraitOptions, count: int, **more: object) -> str:
    """The method and options, with no input's name: pictures get passed around."""
    about = {"version": __version__, "description": "composite portrait", "images": count}
    return json.dumps(about | options.anonymous() | more)


def portrait_record(rendering: Rendering, output: Path, bit_depth: int) -> dict[str, Any]:
    """What ``portrait --json`` prints."""
    portrait, options = rendering.portrait, rendering.options
    face_options, resources = options.face_options, options.resources
    rows = zip(portrait.names, portrait.influence.tolist(), portrait.outliers.tolist(), strict=True)
    return {
        "format": 1,
        "output": str(output),
        "shape": list(portrait.image.shape),
        "passes": rendering.passes,
        "options": options.anonymous()
        | {
            "weights": str(options.weights_file or "uniform"),
            "landmarks": face_options.landmarks and str(face_options.landmarks),
            "person": face_options.recorded_person,
            "bit_depth": bit_depth,
            "memory": resources.memory,
            "jobs": resources.threads,
            "scheduler": resources.scheduler,
        },
        "images": [dict(zip(("name", "influence", "outlier"), row, strict=True)) for row in rows],
        "head": portrait.head,
        "leads": portrait.leads,
        **({"name_column": rendering.name_column} if rendering.name_column else {}),
        "skipped": [skipped._asdict() for skipped in portrait.skipped],
        "warnings": portrait.warnings,
    }
