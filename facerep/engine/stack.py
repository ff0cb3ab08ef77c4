"""A set of decoded images, as the nodes of a Fermat-Weber problem."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from facerep.engine.layout import Layout
from facerep.engine.storage import Indices
from facerep.errors import BadImageError
from facerep.solvers.nodes import Blocks
from facerep.solvers.solution import Vector
from facerep.support.progress import Advance

T = TypeVar("T")
Mask = NDArray[np.bool_]
Outcome = tuple[str, ...] | Layout | BadImageError
"""An image was stacked, with these warnings; or has this layout, which did not fit; or is bad."""


@dataclass
class Passes:
    """Counts the reads of a stack and of its selections."""

    count: int = 0
    advance: Advance = lambda _: None

    def add(self) -> None:
        self.count += 1
        self.advance(1)


@dataclass(eq=False)
class Stack(ABC):
    """Some rows of decoded images. Coordinates run from 0 to ``layout.white``."""

    layout: Layout
    rows: Indices
    total: Vector | None
    """The images' sum, if it is known."""
    passes: Passes = field(default_factory=Passes, kw_only=True)

    @abstractmethod
    def read(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        """``kernel(blocks, *args)`` for each consecutive share of the rows."""

    @abstractmethod
    def close(self) -> None: ...

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), self.layout.length

    def map(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        shares = self.read(kernel, coefficients, *args)
        self.passes.add()
        return shares

    def node(self, index: int) -> Vector:
        return replace(self, rows=self.rows[index : index + 1]).read(_first, np.ones(1))[0]

    def mean(self) -> Vector:
        if self.total is None:
            self.total = np.asarray(
                sum(self.map(_sum, np.empty(len(self.rows)), self.layout.length))
            )
        return self.total / len(self.rows)

    def select(self, keep: Mask) -> Self:
        return self if keep.all() else replace(self, rows=self.rows[keep], total=None)


def _sum(blocks: Blocks, length: int) -> Vector:
    total = np.zeros(length)
    for rows, _ in blocks:
        total += rows.sum(axis=0, dtype=np.uint32 if rows.dtype == np.uint8 else np.float64)
    return total


def _first(blocks: Blocks) -> Vector:
    rows, _ = next(iter(blocks))
    return np.array(rows[0], dtype=np.float64)


def stacked_rows(outcomes: list[Outcome]) -> Indices:
    return np.flatnonzero([isinstance(outcome, tuple) for outcome in outcomes])
