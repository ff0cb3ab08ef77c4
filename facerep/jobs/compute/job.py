"""What the steps of one ``compute`` job share: its inputs, options, rule for weights and log."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from facerep.io.sources.inputs import Inputs
from facerep.jobs.compute.options import ComputeOptions
from facerep.solvers.solution import Vector
from facerep.support.log import Log


class Weighting(NamedTuple):
    """The rule that gives each image its weight."""

    weigh: Callable[[Sequence[str], Vector], Vector]
    """Returns the weights, given the images' names and their distances to the mean image."""
    name_column: str | None = None
    """The column that named the images, if the weights come from a table."""


@dataclass(frozen=True, eq=False)
class ComputeJob:
    """One request for a representative face."""

    inputs: Inputs
    options: ComputeOptions
    result_name: str
    """The name under which the result's landmarks are saved, if any are."""
    explain: bool
    """Whether to gather the evidence that a report shows."""
    weighting: Weighting
    log: Log
    """Collects the warnings, and the images that are left out."""

    @property
    def input_paths(self) -> list[Path]:
        """Every file that the job reads, which no output may replace."""
        return self.inputs.paths(*self.options.input_paths)
