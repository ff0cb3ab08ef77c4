"""The result of ``compute``: the `Face` that Python callers get, and its JSON record.

A face holds the picture, the solver's solution, and each input's distance to the mean, weight and
influence (its share of the picture). A solution's gap bounds how far its objective is above the
optimum. A pass is one reading of all the decoded images.
"""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from facerep import __version__
from facerep.io.images.encode import encode_image, save_image
from facerep.jobs.compute.options import ComputeOptions
from facerep.solvers.solution import Solution, Vector
from facerep.support.files import PathLike
from facerep.support.log import Skipped
from facerep.support.text import format_count

if TYPE_CHECKING:
    from facerep.jobs.compute.evidence import ComputeEvidence


@dataclass(frozen=True, eq=False, repr=False)
class Face:
    """The representative face.

    The fields from ``names`` to ``outliers`` have one entry for each image used.
    """

    image: NDArray[np.float64]
    """Shape (H, W) or (H, W, 3), from 0 to 1."""
    mean: NDArray[np.float64]
    """The plain mean of the images, for comparison."""
    names: list[str]
    distances: Vector
    """Each image's Euclidean distance to the mean."""
    weights: Vector
    influence: Vector
    """Each image's share of the result. The shares sum to 1."""
    outliers: NDArray[np.bool_]
    """Whether each image lies far from the rest. All are false if outliers were dropped."""
    solution: Solution
    """Its ``x`` is the image, column by column."""
    skipped: list[Skipped]
    """The name and reason for each image left out."""
    warnings: list[str]
    _options: ComputeOptions
    _inputs: list[Path]
    """The files that were read, which `save` must not replace."""
    _passes: int
    """How many times the job read all the decoded images."""
    _evidence: "ComputeEvidence | None"
    """What a report shows, if one was asked for."""
    name_column: str | None = None
    """The column that named the images, if the weights came from a table."""

    def save(self, path: PathLike, *, bit_depth: int = 8) -> None:
        """Write a .png, .jpg or .tif, rounded to nearest, or the exact image as .npy.

        The write is atomic, and never replaces an input.
        """
        save_image(path, self.image, bit_depth, provenance=self._provenance(), inputs=self._inputs)

    def __repr__(self) -> str:
        height, width = self.image.shape[:2]
        state = "" if self.solution.converged else ", not converged"
        return (
            f"<Face {width}x{height} of {format_count(len(self.names), 'image')}: "
            f"objective {self.solution.objective:.10g}, gap {self.solution.gap:.1e}{state}>"
        )

    def _repr_png_(self) -> bytes:
        """Return the image as an 8-bit PNG, which a notebook displays."""
        return encode_image(self.image, ".png", bit_depth=8, provenance=self._provenance())

    def _provenance(self) -> str:
        """Return the method and options as JSON, to be embedded in a saved picture.

        It names no input, because pictures get passed around.
        """
        return json.dumps(
            {
                "version": __version__,
                "description": "weighted Fermat-Weber point, doi:10.1590/SciELOPreprints.4669",
                "images": len(self.names),
                **self._options.to_anonymous_record(),
            }
        )


def compute_record(face: Face, output: Path, bit_depth: int) -> dict[str, Any]:
    """Return the record that ``compute --json`` prints, for a face that was saved as ``output``."""
    solution = face.solution
    record = {
        "format": 1,  # The version of this record's format.
        "output": str(output),
        "shape": list(face.image.shape),
        "objective": solution.objective,
        "gap": solution.gap,
        "iterations": solution.iterations,
        "passes": face._passes,
        "converged": solution.converged,
        "message": solution.message,
        "options": _options_record(face._options, bit_depth),
        "images": _image_records(face),
    }
    if face.name_column:
        record["name_column"] = face.name_column
    record["skipped"] = [skipped._asdict() for skipped in face.skipped]
    record["warnings"] = face.warnings
    return record


def _options_record(options: ComputeOptions, bit_depth: int) -> dict[str, Any]:
    """Return every option of the job for the JSON record, with the user's paths as text."""
    # Start from the options that hold no paths or names, and then fill those in.
    record = options.to_anonymous_record()
    # The path of a table, or else the kind of weights, such as "paper".
    record["weights"] = str(options.weights_file or options.weighting)
    face_options = options.face_options  # Those of alignment, such as --landmarks and --person.
    for name, value in asdict(face_options).items():
        if name == "person":  # Its value is the example photos. Record their names.
            record[name] = face_options.recorded_person
        else:  # A path or a word, or None if the option was not given.
            record[name] = str(value) if value else None
    record["bit_depth"] = bit_depth
    record["memory"] = options.resources.memory
    record["jobs"] = options.resources.threads
    record["scheduler"] = options.resources.scheduler
    return record


def _image_records(face: Face) -> list[dict[str, Any]]:
    """Return one entry of the JSON record for each image used."""
    return [
        {
            "name": name,
            "distance": float(face.distances[index]),
            "weight": float(face.weights[index]),
            "influence": float(face.influence[index]),
            "outlier": bool(face.outliers[index]),
        }
        for index, name in enumerate(face.names)
    ]
