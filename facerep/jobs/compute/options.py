"""The options of one job, in the groups that the layers below read."""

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
    """See `facerep.representative_face` for the meanings."""

    weights: PathLike | ArrayLike = "paper"
    name_column: str | None = None
    solver: Solver = field(default_factory=Solver)
    align: str = "none"
    face_options: FaceOptions = field(default_factory=FaceOptions)
    working_format: WorkingFormat = field(default_factory=WorkingFormat)
    drop_outliers: bool = False
    skip_bad: bool = False
    resources: Resources = field(default_factory=Resources)

    def __post_init__(self) -> None:
        check_choice("align", self.align, ("none", "eyes", "shape"))
        if self.name_column is not None and not self.weights_file:
            raise ArgumentError("name_column (--name-column) is for a table: add --weights FILE")
        if self.align == "none" and (asked := self.face_options.asked):
            raise ArgumentError(f"{asked[0]} is for alignment: add --align eyes or --align shape")

    @property
    def weighting(self) -> str:
        """The kind of weights: paper, uniform, file or given."""
        if isinstance(self.weights, str) and self.weights in ("paper", "uniform"):
            return self.weights
        return "file" if isinstance(self.weights, str | os.PathLike) else "given"

    @property
    def weights_file(self) -> Path | None:
        if isinstance(self.weights, str | os.PathLike) and self.weighting == "file":
            return Path(self.weights)
        return None

    @property
    def files(self) -> list[Path | None]:
        """What is read besides the images, and so may not be overwritten."""
        return [self.weights_file, *self.face_options.files]

    def anonymous(self) -> dict[str, Any]:
        """The options that shape the result, without any of the user's names or paths."""
        return {
            "weights": self.weighting,
            "method": self.solver.method,
            "norm": self.solver.norm,
            "tol": self.solver.stopping.tol,
            "max_iter": self.solver.stopping.max_iter,
            "stop": self.solver.stopping.rule,
            "align": self.align,
            "landmarks": self.face_options.landmarks is not None,
            "faces": self.face_options.faces,
            "person": bool(self.face_options.person),
            "size": self.working_format.size and list(self.working_format.size),
            "gray": bool(self.working_format.gray),
            "drop_outliers": bool(self.drop_outliers),
            "skip_bad": bool(self.skip_bad),
        }
