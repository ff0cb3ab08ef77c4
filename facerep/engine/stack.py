"""A stack: a set of decoded images, seen as a matrix with one vectorised image in each row.

The p images are the nodes of the Fermat-Weber problem, points with m coordinates each. The matrix
may be too large for memory, or be spread over a cluster, so a solver never sees it whole. It
works in *passes*, each of which reads every image once:

1. The images are split into consecutive *shares*, one for each thread.
2. Each thread calls the solver's *kernel* once, as ``kernel(blocks, *args)``. The iterator
   ``blocks`` yields the share in pairs: a few images, of shape (k, m) in their stored type, and
   their k *coefficients*. A coefficient is any number that the kernel needs, such as a weight.
3. The solver combines the kernels' results, usually by adding them.

The pixels are stored with a row for every input file. A stack's ``rows`` lists those that belong to
it, so a copy of a stack with fewer ``rows`` is a selection of its images that shares their pixels.
"""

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

ImageMask = NDArray[np.bool_]
"""One boolean for each image of a stack."""

LoadOutcome = tuple[str, ...] | Layout | BadImageError
"""What became of one source when a stack was built.

- A tuple: its image was stacked. The tuple holds any notes for the user, and is usually empty.
- A `Layout`: its image was not stacked, because it has this layout, which did not fit the stack's.
- A `BadImageError`: it could not be decoded.
"""


@dataclass
class PassCounter:
    """Counts the passes over a stack, including those over selections from it."""

    count: int = 0
    advance: Advance = lambda _: None
    """Called with 1 for each pass. A job sets it to drive a progress bar."""

    def add(self) -> None:
        """Count one more pass."""
        self.count += 1
        self.advance(1)


@dataclass(eq=False)
class Stack(ABC):
    """Vectorised images that can be read in passes. It implements the solvers' `Nodes` protocol.

    Coordinates are stored pixel values, from 0 to ``layout.white``. Subclasses decide where the
    pixels are kept: `LocalStack` in this process, and `ClusterStack` on Dask workers.
    """

    layout: Layout
    """The shape and pixel type of every image."""
    rows: Indices
    """For each image, in ascending order, the index of its source and of its row in storage.

    Storage has a row for every source. Those of bad or deselected images are not listed here.
    """
    total: Vector | None
    """The sum of the images, of shape (m,), or None if it has not been computed yet."""
    passes: PassCounter = field(default_factory=PassCounter, kw_only=True)

    @abstractmethod
    def run_kernel(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        """Do the work of `map`, without counting a pass."""

    @abstractmethod
    def close(self) -> None:
        """Free the pixels. Neither the stack nor any selection from it can be read afterwards."""

    @property
    def shape(self) -> tuple[int, int]:
        """(p, m): the number of images, and the number of coordinates in each."""
        return len(self.rows), self.layout.length

    def map(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        """Make one pass. Return ``kernel(blocks, *args)`` for each share of the images, in order.

        ``coefficients`` has shape (p,). For a cluster, ``kernel`` and ``args`` must be picklable.
        """
        results = self.run_kernel(kernel, coefficients, *args)
        self.passes.add()
        return results

    def node(self, index: int) -> Vector:
        """Return one image as a float64 vector. This does not count as a pass."""
        single_image_stack = replace(self, rows=self.rows[index : index + 1])
        unused_coefficients = np.ones(1)
        results_by_thread = single_image_stack.run_kernel(_first_image, unused_coefficients)
        return results_by_thread[0]  # One image takes only one thread.

    def mean(self) -> Vector:
        """Return the mean image as a float64 vector.

        This takes a pass, unless the images' sum is already known and kept in ``total``.
        """
        count, length = self.shape
        if self.total is None:
            # `map` calls ``_sum_images(blocks, length)`` on each share of the images. It requires
            # a coefficient for each image, which this kernel ignores.
            unused_coefficients = np.empty(count)
            subtotals = self.map(_sum_images, unused_coefficients, length)
            self.total = np.asarray(sum(subtotals))
        return self.total / count

    def select(self, keep: ImageMask) -> Self:
        """Return a stack of the images for which ``keep`` is true. No pixels are copied."""
        if keep.all():
            return self
        return replace(self, rows=self.rows[keep], total=None)


def stacked_rows(outcomes: list[LoadOutcome]) -> Indices:
    """Return the indices of the sources whose images were stacked."""
    return np.flatnonzero([isinstance(outcome, tuple) for outcome in outcomes])


def _sum_images(blocks: Blocks, length: int) -> Vector:
    """A kernel that returns the sum of its images, which have ``length`` coordinates."""
    total = np.zeros(length)
    for images, _ in blocks:
        # A block is too small to overflow uint32, in which 8-bit images add exactly.
        sum_dtype = np.uint32 if images.dtype == np.uint8 else np.float64
        total += images.sum(axis=0, dtype=sum_dtype)
    return total


def _first_image(blocks: Blocks) -> Vector:
    """A kernel that returns a float64 copy of its first image."""
    images, _ = next(iter(blocks))
    return np.array(images[0], dtype=np.float64)
