"""The options of one ``compute`` job, grouped by the part of the code that reads them.

They are the arguments of `facerep.representative_face`. ``weights`` is "paper", "uniform", the path
of a table, or an array. ``face_options`` are those that only alignment uses, such as --landmarks.
"""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from facerep.engine.budget import Resources
from facerep.engine.reader import WorkingFormat
from facerep.errors import ArgumentError
from facerep.faces.options import FaceOptions
from facerep.solvers.checks import Solver, check_choice
from facerep.support.files import PathLike


@dataclass(frozen=True, eq=False)
class ComputeOptions:
    """The arguments of `facerep.representative_face`, which explains each of them."""

    weights: PathLike | ArrayLike = "paper"
    name_column: str | None = None
    solver: Solver = field(default_factory=Solver)
    """The method, the norm and when to stop."""
    align: str = "none"
    face_options: FaceOptions = field(default_factory=FaceOptions)
    """Which faces to align, where their landmarks come from, and what to save."""
    working_format: WorkingFormat = field(default_factory=WorkingFormat)
    """The size to which images are brought, and whether colour is dropped."""
    drop_outliers: bool = False
    skip_bad: bool = False
    resources: Resources = field(default_factory=Resources)
    """The memory, the threads or cluster, and whether progress is shown."""

    def __post_init__(self) -> None:
        """Refuse an unknown alignment, and options that would have no effect."""
        check_choice("align", self.align, ("none", "eyes", "shape"))
        if self.name_column is not None and not self.weights_file:
            raise ArgumentError("name_column (--name-column) is for a table: add --weights FILE")
        alignment_flags = self.face_options.given_flags  # Such as ["--landmarks"].
        if self.align == "none" and alignment_flags:
            raise ArgumentError(
                f"{alignment_flags[0]} is for alignment: add --align eyes or --align shape"
            )

    @property
    def weighting(self) -> str:
        """The kind of weights: "paper", "uniform", "file" (a table) or "given" (an array)."""
        if isinstance(self.weights, str) and self.weights in ("paper", "uniform"):
            return self.weights
        return "file" if isinstance(self.weights, str | os.PathLike) else "given"

    @property
    def weights_file(self) -> Path | None:
        """The table of weights, if they come from one."""
        if isinstance(self.weights, str | os.PathLike) and self.weighting == "file":
            return Path(self.weights)
        return None

    @property
    def input_paths(self) -> list[Path | None]:
        """The files that are read besides the images, and so must not be overwritten."""
        return [self.weights_file, *self.face_options.input_paths]

    def to_anonymous_record(self) -> dict[str, Any]:
        """Return the options that shape the result, without any of the user's names or paths."""
        size = self.working_format.size  # (width, height), or None for the images' own.
        stopping = self.solver.stopping
        return {
            "weights": self.weighting,
            "method": self.solver.method,
            "norm": self.solver.norm,
            "tol": stopping.tol,
            "max_iter": stopping.max_iter,
            "stop": stopping.rule,
            "align": self.align,
            # The values of "landmarks" and "person" are paths, so say only whether they were given.
            "landmarks": self.face_options.landmarks is not None,
            "faces": self.face_options.faces,
            "person": bool(self.face_options.person),
            "size": list(size) if size else None,
            "gray": bool(self.working_format.gray),
            "drop_outliers": bool(self.drop_outliers),
            "skip_bad": bool(self.skip_bad),
        }
