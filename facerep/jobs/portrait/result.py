"""A finished portrait, and the JSON records that describe how it was made.

A *rendering* is a portrait with the facts about its making. A face's *influence* is its share of
the portrait's face, and the *leads* are the photos that gave the detail of the hair and the
clothes.
"""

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
    """The pictures that a report shows beside the portrait."""

    mean: Pixels
    """The plain mean of the photos, warped by their landmarks alone."""
    thumbnails: dict[str, Pixels]
    """Each photo as it was blended, tinted where it was left out, by its name."""


@dataclass(frozen=True, eq=False, repr=False)
class Portrait:
    """A portrait. ``names``, ``influence`` and ``outliers`` have one entry for each face used."""

    image: NDArray[np.float64]
    """From 0 to 1: (H, W) or (H, W, 3), or with a transparent background (H, W, 4)."""
    landmarks: Matrix
    """The x and y of each of the portrait's landmarks, in pixels, as (n, 2)."""
    names: list[str]
    influence: Vector
    """Each photo's share of the face region."""
    outliers: NDArray[np.bool_]
    """Whether each photo has under half the share that its weight would give it."""
    skipped: list[Skipped]
    """The name and reason for each image left out."""
    warnings: list[str]
    head: str
    """Either "sharp" or "soft"."""
    leads: dict[str, str]
    """The photos that gave a sharp head its strands of "hair" and its "clothes"."""
    _provenance: str
    """The JSON text that is embedded in a saved picture."""
    _inputs: list[Path]
    """The files that saving must not replace."""

    def save(self, path: PathLike, *, bit_depth: int = 8) -> None:
        """Write a .png, .jpg or .tif, rounded to nearest, or the exact image as .npy.

        The write is atomic, and never replaces an input.
        """
        save_image(path, self.image, bit_depth, self._provenance, self._inputs)

    def __repr__(self) -> str:
        height, width = self.image.shape[:2]
        return f"<Portrait {width}x{height} of {format_count(len(self.names), 'face')}>"

    def _repr_png_(self) -> bytes:
        """Return the picture for display in a Jupyter notebook."""
        return encode_image(self.image, ".png", 8, self._provenance)


class Remark(NamedTuple):
    """Something that was decided for the user, for the summary, the report and the app to show."""

    fact: str
    suggests_sharp_head: bool = False
    """Whether asking for a sharp head would change it. Each front end says how to ask."""

    def with_advice(self, how_to_ask: str = "add --head sharp") -> str:
        """Return the remark as sentences. ``how_to_ask`` completes "For a sharp head, ..."."""
        if not self.suggests_sharp_head:
            return self.fact
        return (
            f"{self.fact} For a sharp head, {how_to_ask}. "
            "This downloads a small model the first time."
        )


@dataclass(frozen=True, eq=False)
class Rendering:
    """A portrait, with the facts about its making that the summary, record and report need."""

    portrait: Portrait
    options: PortraitOptions
    inputs: list[Path]
    """The files that no output may replace."""
    name_column: str | None
    """The column of a table by which its rows were matched to the photos."""
    passes: int
    """How many times the blend was started. Unreadable photos make it start again."""
    remarks: list[Remark]
    notes: dict[str, list[str]]
    """The warnings about each photo, by its name."""
    evidence: PortraitEvidence | None
    """Gathered only if a report was asked for."""


def provenance_json(options: PortraitOptions, count: int, **extra_fields: object) -> str:
    """Return the JSON text to embed in a portrait of ``count`` faces.

    It gives the method and the options, but no input's name, because pictures get passed around.
    """
    method = {"version": __version__, "description": "composite portrait", "images": count}
    return json.dumps(method | options.anonymous_record() | extra_fields)


def portrait_record(rendering: Rendering, output: Path, bit_depth: int) -> dict[str, Any]:
    """Return the record that ``portrait --json`` prints for a picture saved at ``output``."""
    portrait = rendering.portrait
    record = {
        "format": 1,  # the version of this record's layout
        "output": str(output),
        "shape": list(portrait.image.shape),
        "passes": rendering.passes,  # more than 1 if unreadable photos forced a restart
        "options": _options_record(rendering.options, bit_depth),
        "images": _image_records(portrait),
        "head": portrait.head,  # "sharp" or "soft"
        "leads": portrait.leads,
    }
    if rendering.name_column:  # A table was read, and this column of it named the photos.
        record["name_column"] = rendering.name_column
    record["skipped"] = [skipped._asdict() for skipped in portrait.skipped]
    record["warnings"] = portrait.warnings
    return record


def _options_record(options: PortraitOptions, bit_depth: int) -> dict[str, Any]:
    """Return the options for the JSON record, which unlike a picture may name the user's files."""
    landmarks = options.face_options.landmarks
    return options.anonymous_record() | {
        "weights": str(options.weights_file or "uniform"),
        "landmarks": str(landmarks) if landmarks else None,
        "person": options.face_options.recorded_person,
        "bit_depth": bit_depth,
        "memory": options.resources.memory,
        "jobs": options.resources.threads,
        "scheduler": options.resources.scheduler,
    }


def _image_records(portrait: Portrait) -> list[dict[str, Any]]:
    """Return the name, influence and outlier flag of each face, as plain Python values."""
    influences = portrait.influence.tolist()
    outliers = portrait.outliers.tolist()
    return [
        {"name": name, "influence": influence, "outlier": is_outlier}
        for name, influence, is_outlier in zip(portrait.names, influences, outliers, strict=True)
    ]
