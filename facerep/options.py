"""The options of one job, validated once."""

import os
import re
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from facerep.errors import ArgumentError
from facerep.solvers import checks
from facerep.solvers.stopping import Rule, Stopping
from facerep.threads import cores

PathLike = str | os.PathLike[str]
Size = tuple[int, int]
"""Width and height."""

MOST_PIXELS = 250_000_000
"""Above the largest camera sensors."""


@dataclass(frozen=True, eq=False)
class Options:
    """See `facerep.representative_face` for the meanings."""

    weights: PathLike | ArrayLike = "paper"
    method: str = "weiszfeld"
    norm: float = 2.0
    tol: float = 1e-9
    max_iter: int = 10_000
    stop: Rule = "step"
    align: str = "none"
    landmarks: Path | None = None
    size: Size | None = None
    gray: bool = False
    drop_outliers: bool = False
    skip_bad: bool = False
    memory: int = 10**9
    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False

    def __post_init__(self) -> None:
        checks.check_method(self.method, self.norm)
        checks.checked_stopping(self.tol, self.max_iter, self.stop)
        checks.check_choice("align", self.align, ("none", "eyes", "shape"))
        if self.jobs is not None:
            checks.check_count("jobs", self.jobs)
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler):
            raise ArgumentError(f"scheduler must be an address or 'local'; got {self.scheduler!r}")
        if self.landmarks is not None and self.align == "none":
            raise ArgumentError("landmarks are for alignment: add --align eyes or --align shape")

    @property
    def threads(self) -> int:
        return int(self.jobs or cores())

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

    def stopping(self, white: float) -> Stopping:
        """The stopping rule for pixels stored from 0 to ``white``."""
        return Stopping(float(self.tol), int(self.max_iter), self.stop, unit=white)

    def anonymous(self) -> dict[str, Any]:
        """The options that shape the result, without any of the user's names or paths."""
        return {
            "weights": self.weighting,
            "method": self.method,
            "norm": float(self.norm),
            "tol": float(self.tol),
            "max_iter": int(self.max_iter),
            "stop": self.stop,
            "align": self.align,
            "landmarks": self.landmarks is not None,
            "size": self.size and list(self.size),
            "gray": bool(self.gray),
            "drop_outliers": bool(self.drop_outliers),
            "skip_bad": bool(self.skip_bad),
        }


def parse_size(size: str | Size | None) -> Size | None:
    """Read "250x300" or (250, 300)."""
    if size is None:
        return None
    text = "x".join(map(str, size)) if isinstance(size, tuple | list) else str(size)
    match = re.fullmatch(r"\s*(\d{1,9})\s*[xX\u00d7]\s*(\d{1,9})\s*", text)
    if not match or not 0 < int(match[1]) * int(match[2]) <= MOST_PIXELS:
        raise ArgumentError(
            f"size must be WIDTHxHEIGHT, as in 250x300, up to 250 megapixels; got {size!r}"
        )
    return int(match[1]), int(match[2])


def parse_memory(memory: str | int) -> int:
    """Read "512MB", "1.5 GiB" or, from Python, a number of bytes."""
    if isinstance(memory, Integral) and int(memory) > 0:
        return int(memory)
    match = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])(i?)b?|b)\s*", str(memory).lower())
    if match:
        power = " kmgt".index(match[2] or " ")
        if count := int(float(match[1]) * (1024 if match[3] else 1000) ** power):
            return count
    raise ArgumentError(f"memory must be a size with a unit, as in 512MB or 2GiB; got {memory!r}")
