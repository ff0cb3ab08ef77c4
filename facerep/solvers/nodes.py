"""The points of a problem, wherever they are kept, as blocks of rows."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.solution import Matrix, Vector

T = TypeVar("T")
Rows = NDArray[Any]
Blocks = Iterable[tuple[Rows, Vector]]
"""Consecutive rows in their stored type, each block with its rows' coefficients."""

# Numbers in a block: as float64 it stays in the processor's cache between the steps of a pass.
BLOCK_SIZE = 80_000


class Nodes(Protocol):
    """p points in m dimensions that can be read in passes."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def node(self, index: int) -> Vector:
        """One point."""

    def map(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        """Make one pass: ``kernel(blocks, *args)`` for each consecutive share of the rows."""


@dataclass(frozen=True, eq=False)
class Points:
    """Nodes in one float array."""

    array: Matrix

    @property
    def shape(self) -> tuple[int, int]:
        return self.array.shape[0], self.array.shape[1]

    def node(self, index: int) -> Vector:
        return np.array(self.array[index])

    def map(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        count, dimension = self.shape
        # NumPy's buffered loops are slower over columns of under 8,192 numbers.
        height = 8192 if self.array.flags.f_contiguous else max(1, BLOCK_SIZE // dimension)
        spans = [slice(start, start + height) for start in range(0, count, height)]
        return [kernel(((self.array[span], coefficients[span]) for span in spans), *args)]


@dataclass(frozen=True, eq=False)
class Shifted:
    """Nodes seen from another origin, near which floats resolve finer steps."""

    nodes: Nodes
    origin: Vector

    @property
    def shape(self) -> tuple[int, int]:
        return self.nodes.shape

    def node(self, index: int) -> Vector:
        return self.nodes.node(index) - self.origin

    def map(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        return self.nodes.map(_shifted, coefficients, self.origin, kernel, *args)


def _shifted(blocks: Blocks, origin: Vector, kernel: Callable[..., T], *args: Any) -> T:
    return kernel(offsets(blocks, origin), *args)


def offsets(blocks: Blocks, x: Vector) -> Iterator[tuple[Matrix, Vector]]:
    """Yield ``rows - x`` for each block, in one buffer that the next block overwrites."""
    buffer = np.empty((0, 0))
    for rows, coefficients in blocks:
        if len(buffer) < len(rows):
            buffer = np.empty_like(rows, dtype=np.float64)
        block = buffer[: len(rows)]
        if rows.dtype == np.float64:
            np.subtract(rows, x, out=block)
        else:  # Two plain loops beat one that converts as it goes.
            np.copyto(block, rows)
            block -= x
        yield block, coefficients


def row_lengths(block: Matrix) -> Vector:
    """The Euclidean length of each row."""
    wide = block.strides[1] == block.itemsize
    squares = np.vecdot(block, block) if wide else np.einsum("ij,ij->i", block, block)
    lengths: Vector = np.sqrt(squares, out=squares)
    return lengths


def combination(nodes: Nodes, coefficients: Vector) -> Vector:
    """The sum of ``coefficients[i] * node(i)``, in one pass."""
    return np.asarray(sum(nodes.map(_combine, coefficients, nodes.shape[1])))


def _combine(blocks: Blocks, dimension: int) -> Vector:
    total = np.zeros(dimension)
    for rows, coefficients in blocks:
        width = max(1, BLOCK_SIZE // len(rows))  # One large image alone would not fit the cache.
        for span in (slice(start, start + width) for start in range(0, dimension, width)):
            total[span] += np.dot(coefficients, rows[:, span].astype(np.float64, copy=False))
    return total


def distances(nodes: Nodes, x: Vector) -> Vector:
    """The Euclidean distance from ``x`` to every node, in one pass."""
    return np.concatenate(nodes.map(_distances, np.empty(nodes.shape[0]), x))


def _distances(blocks: Blocks, x: Vector) -> Vector:
    return np.concatenate([row_lengths(block) for block, _ in offsets(blocks, x)])
