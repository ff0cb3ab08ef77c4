"""The result of a job."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from facerep import __version__
from facerep.io.images.encode import encode_image, save_image
from facerep.jobs.compute.evidence import ComputeEvidence
from facerep.jobs.compute.options import ComputeOptions
from facerep.solvers.solution import Solution, Vector
from facerep.support.files import PathLike
from facerep.support.log import Skipped
from facerep.support.text import format_count


@dataclass(frozen=True, eq=False, repr=False)
class Face:
    """The representative face. ``names`` to ``outliers`` have one entry for each image used."""

    image: NDArray[np.float64]
    """(H, W) or (H, W, 3), from 0 to 1."""
    mean: NDArray[np.float64]
    """The plain mean, to compare."""
    names: list[str]
    distances: Vector
    """To the mean."""
    weights: Vector
    influence: Vector
    """Each image's share of the result."""
    outliers: NDArray[np.bool_]
    solution: Solution
    """Its ``x`` is the image, column by column."""
    skipped: list[Skipped]
    """The name and reason for each image left out."""
    warnings: list[str]
    _options: ComputeOptions
    _inputs: list[Path]
    _passes: int
    _evidence: ComputeEvidence | None
    """What a report shows, if one was asked for."""
    name_column: str | None = None
    """The column that named the images, if the weights came from a table."""

    def save(self, path: PathLike, *, bit_depth: int = 8) -> None:
        """Write a .png, .jpg or .tif, rounded to nearest, or the exact image as .npy.

        The write is atomic, and never replaces an input.
        """
        save_image(path, self.image, bit_depth, self._provenance(), self._inputs)

    def __repr__(self) -> str:
        height, width = self.image.shape[:2]
        state = "" if self.solution.converged else ", not converged"
        return (
            f"<Face {width}x{height} of {format_count(len(self.names), 'image')}: "
            f"objective {self.solution.objective:.10g}, gap {self.solution.gap:.1e}{state}>"
        )

    def _repr_png_(self) -> bytes:
        return encode_image(self.image, ".png", 8, self._provenance())

    def _provenance(self) -> str:
        """The method and options, with no input's name: pictures get passed around."""
        return json.dumps(
            {
                "version": __version__,
                "description": "weighted Fermat-Weber point, doi:10.1590/SciELOPreprints.4669",
                "images": len(self.names),
                **self._options.anonymous(),
            }
        )


def compute_record(face: Face, output: Path, bit_depth: int) -> dict[str, Any]:
    """What ``compute --json`` prints."""
    solution, options = face.solution, face._options
    columns = (face.distances, face.weights, face.influence, face.outliers)
    fields = ("name", "distance", "weight", "influence", "outlier")
    return {
        "format": 1,
        "output": str(output),
        "shape": list(face.image.shape),
        "objective": solution.objective,
        "gap": solution.gap,
        "iterations": solution.iterations,
        "passes": face._passes,
        "converged": solution.converged,
        "message": solution.message,
        "options": options.anonymous()
        | {
            "weights": str(options.weights_file or options.weighting),
            **{name: value and str(value) for name, value in asdict(options.face_options).items()},
            "person": options.face_options.recorded_person,
            "bit_depth": bit_depth,
            "memory": options.resources.memory,
            "jobs": options.resources.threads,
            "scheduler": options.resources.scheduler,
        },
        "images": [
            dict(zip(fields, row, strict=True))
            for row in zip(face.names, *(column.tolist() for column in columns), strict=True)
        ],
        **({"name_column": face.name_column} if face.name_column else {}),
        "skipped": [skipped._asdict() for skipped in face.skipped],
        "warnings": face.warnings,
    }
