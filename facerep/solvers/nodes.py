"""The nodes (input points) of a problem, wherever they are stored, and passes over them.

The solvers never ask for all nodes at once, because the nodes may be images on a disk or on a
cluster. They make passes. In a pass, the nodes are split into consecutive shares, such as one for
each thread. A function called a kernel reads one share, a block of rows at a time, and returns a
partial result. The caller combines the partial results.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from facerep.solvers.solution import Matrix, Vector

T = TypeVar("T")
Rows = NDArray[Any]
"""Nodes, one a row, in the type in which they are stored (such as uint8)."""
Blocks = Iterable[tuple[Rows, Vector]]
"""Consecutive blocks of rows, each with one coefficient (usually a weight) for every row."""

# Numbers in a block. As float64, this many stay in the processor's cache during a kernel's steps.
BLOCK_SIZE = 80_000
# Rows in a block of a column-major array. NumPy's buffered loops are slower over shorter columns.
COLUMN_MAJOR_BLOCK_HEIGHT = 8192


class Nodes(Protocol):
    """p points in m dimensions that can be read in passes."""

    @property
    def shape(self) -> tuple[int, int]:
        """The number of nodes and their dimension: (p, m)."""

    def node(self, index: int) -> Vector:
        """Return a copy of one node."""

    def map(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        """Make one pass, and return ``kernel(blocks, *args)`` for each share of the nodes.

        ``coefficients`` has one number for each node, and is handed out with the blocks.
        """


@dataclass(frozen=True, eq=False)
class ArrayNodes:
    """`Nodes` that are the rows of one float array in memory. A pass has a single share."""

    array: Matrix

    @property
    def shape(self) -> tuple[int, int]:
        return self.array.shape[0], self.array.shape[1]

    def node(self, index: int) -> Vector:
        return np.array(self.array[index])

    def map(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        """Run ``kernel`` over the array's blocks of rows, and return its one result in a list.

        Each block comes with its rows' ``coefficients``.
        """
        count, dimension = self.shape
        if self.array.flags.f_contiguous:  # The array is column-major.
            height = COLUMN_MAJOR_BLOCK_HEIGHT
        else:
            height = max(1, BLOCK_SIZE // dimension)
        spans = [slice(start, start + height) for start in range(0, count, height)]
        blocks = ((self.array[span], coefficients[span]) for span in spans)
        return [kernel(blocks, *args)]


@dataclass(frozen=True, eq=False)
class ShiftedNodes:
    """`Nodes` with ``origin`` subtracted. Near the new origin, floats resolve finer steps."""

    nodes: Nodes
    origin: Vector

    @property
    def shape(self) -> tuple[int, int]:
        return self.nodes.shape

    def node(self, index: int) -> Vector:
        return self.nodes.node(index) - self.origin

    def map(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        return self.nodes.map(_run_on_shifted_blocks, coefficients, self.origin, kernel, *args)


def _run_on_shifted_blocks(
    blocks: Blocks, origin: Vector, kernel: Callable[..., T], *args: Any
) -> T:
    return kernel(offsets_from(blocks, origin), *args)


def offsets_from(blocks: Blocks, x: Vector) -> Iterator[tuple[Matrix, Vector]]:
    """Yield ``rows - x`` as float64 for each block, with the block's coefficients.

    All blocks share one buffer. The caller may change a block, but must not keep it.
    """
    buffer = np.empty((0, 0))
    for rows, coefficients in blocks:
        if len(buffer) < len(rows):  # This is the first block, or the tallest so far.
            buffer = np.empty_like(rows, dtype=np.float64)
        offsets = buffer[: len(rows)]
        if rows.dtype == np.float64:
            np.subtract(rows, x, out=offsets)
        else:
            # Converting and then subtracting is faster than one loop that does both.
            np.copyto(offsets, rows)
            offsets -= x
        yield offsets, coefficients


def row_lengths(block: Matrix) -> Vector:
    """Return the Euclidean length of each row, by the faster way for the block's memory order."""
    is_row_major = block.strides[1] == block.itemsize
    squares = np.vecdot(block, block) if is_row_major else np.einsum("ij,ij->i", block, block)
    lengths: Vector = np.sqrt(squares, out=squares)
    return lengths


def linear_combination(nodes: Nodes, coefficients: Vector) -> Vector:
    """Return the sum of ``coefficients[i] * nodes.node(i)``, in one pass."""
    dimension = nodes.shape[1]
    partial_sums = nodes.map(_linear_combination_kernel, coefficients, dimension)
    return np.asarray(sum(partial_sums))


def _linear_combination_kernel(blocks: Blocks, dimension: int) -> Vector:
    """Return the sum of one share's rows, each multiplied by its coefficient."""
    total = np.zeros(dimension)
    for rows, coefficients in blocks:
        # Work on some columns at a time, because even one large image would not fit the cache.
        width = max(1, BLOCK_SIZE // len(rows))
        for start in range(0, dimension, width):
            columns = slice(start, start + width)
            total[columns] += np.dot(coefficients, rows[:, columns].astype(np.float64, copy=False))
    return total


def distances_from(nodes: Nodes, x: Vector) -> Vector:
    """Return the Euclidean distance from ``x`` to every node, in one pass."""
    unused_coefficients = np.empty(nodes.shape[0])
    return np.concatenate(nodes.map(_distances_kernel, unused_coefficients, x))


def _distances_kernel(blocks: Blocks, x: Vector) -> Vector:
    lengths = [row_lengths(offsets) for offsets, _ in offsets_from(blocks, x)]
    return np.concatenate(lengths)
