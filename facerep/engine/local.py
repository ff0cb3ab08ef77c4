"""Decode and read images on the threads of one process.

`LocalWorkers` implements `workers.Workers`, within the memory budget and the number of threads that
its ``resources`` allow. It works on *sources*, the input images before they are decoded. A thread's
*share* is the part of the work that it does.

`LocalStack` implements `stack.Stack`, a matrix with one vectorised image in each row. All its
images have one `Layout` (shape and pixel type). They are the rows ``rows`` of its ``storage``, in
memory or on disk. A solver reads them in *passes*: each thread calls the solver's *kernel* on
*blocks* of a few images, which come with one *coefficient* for each image, such as its weight.

The *outcome* of a source is a tuple of notes for the user, if its image was stacked; the image's
own layout, if that did not fit the stack's; or a `BadImageError`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from facerep.engine import budget
from facerep.engine.layout import Layout
from facerep.engine.reader import Reader
from facerep.engine.stack import LoadOutcome, Stack, stacked_rows
from facerep.engine.storage import DiskStorage, MemoryStorage, Storage
from facerep.errors import BadImageError
from facerep.io.images.decode import DecodedImage
from facerep.io.images.pixels import Pixels
from facerep.io.sources.source import Source
from facerep.solvers.nodes import Rows
from facerep.solvers.solution import Vector
from facerep.support.progress import Advance, progress_bar
from facerep.support.threads import run_in_threads, split_range

T = TypeVar("T")

# The sum of fewer 8-bit images than this cannot overflow uint32.
_UINT32_SUM_LIMIT = 2**24


@dataclass(eq=False)
class LocalStack(Stack):
    """A stack whose pixels are in this process's memory, or in its scratch file."""

    storage: Storage
    threads: int
    """The most threads that read the stack during a pass."""

    def run_kernel(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        """Split the images among threads, and return each thread's ``kernel(blocks, *args)``."""
        image_count = len(self.rows)
        block_count = math.ceil(image_count / budget.images_per_block(self.layout))
        thread_count = min(self.threads, block_count)  # More would each get less than a block.
        shares = split_range(image_count, thread_count)
        blocks_by_thread = [self._read_blocks(share, coefficients) for share in shares]
        return run_in_threads(lambda blocks: kernel(blocks, *args), blocks_by_thread)

    def close(self) -> None:
        self.storage.close()

    def _read_blocks(self, share: slice, coefficients: Vector) -> Iterator[tuple[Rows, Vector]]:
        """Yield the images ``rows[share]``, a few at a time, each block with its coefficients."""
        block_size = budget.images_per_block(self.layout)
        for start in range(share.start, share.stop, block_size):
            block = slice(start, min(start + block_size, share.stop))
            storage_rows = self.rows[block]
            yield self.storage.read(storage_rows), coefficients[block]


@dataclass(frozen=True)
class LocalWorkers:
    """Workers that are threads of this process. As many run as the memory budget allows."""

    resources: budget.Resources

    def map_sources(
        self, function: Callable[[Source], T], sources: Sequence[Source], label: str = ""
    ) -> list[T | BadImageError]:
        """Return ``function(source)`` for every source in order, or the BadImageError it raised.

        A progress bar is shown only if there is a ``label`` for it.
        """
        results: dict[int, T | BadImageError] = {}

        def process_share(indices: Iterator[int], advance: Advance) -> None:
            for index in indices:
                results[index] = _result_or_error(function, sources[index], advance)

        show_bar = self.resources.progress and bool(label)
        with progress_bar(show_bar, label, len(sources), "images") as advance:
            shares = self._share_out(len(sources), budget.decoding_bytes(sources))
            run_in_threads(partial(process_share, advance=advance), shares)
        return [results[index] for index in range(len(sources))]

    def fold(
        self,
        consume: Callable[[Iterator[Source]], T],
        sources: Sequence[Source],
        label: str,
        working_bytes: int,
    ) -> list[T]:
        """Divide the sources among threads, and return each thread's ``consume(its sources)``.

        ``consume`` returns one partial result, such as a sum of images, and needs
        ``working_bytes`` of memory besides decoding. ``label`` names the progress bar.
        """

        def sources_with_progress(share: range, advance: Advance) -> Iterator[Source]:
            for index in share:
                yield sources[index]
                advance(1)

        bytes_per_thread = budget.decoding_bytes(sources) + working_bytes
        shares = self._share_out(len(sources), bytes_per_thread)
        with progress_bar(self.resources.progress, label, len(sources), "images") as advance:
            sources_by_thread = [sources_with_progress(share, advance) for share in shares]
            return run_in_threads(consume, sources_by_thread)

    def build_stack(
        self, reader: Reader, sources: Sequence[Source], layout: Layout
    ) -> tuple[LocalStack, list[LoadOutcome]]:
        """Decode every source with ``reader``, and stack the images that fit ``layout``.

        Return the stack, and the outcome of each source. The images are summed as they are
        stored, so that finding their mean needs no further pass.
        """
        count = len(sources)
        bytes_per_thread = budget.decoding_bytes(sources)
        shares = self._share_out(count, bytes_per_thread)
        storage = self._allocate_storage(
            count, layout, total_decoding_bytes=bytes_per_thread * len(shares)
        )

        outcomes: list[LoadOutcome] = [()] * count  # The threads overwrite every entry.

        def load_share(indices: Iterator[int], advance: Advance) -> Rows:
            """Decode and store one thread's images, and return their sum."""
            subtotal: Rows = np.zeros(layout.length, _dtype_for_sum(layout, count))
            for index in indices:
                image = _result_or_error(reader, sources[index], advance)
                outcomes[index] = _store_and_add(image, layout, storage, row=index, total=subtotal)
            return subtotal

        try:
            with progress_bar(self.resources.progress, "Reading", count, "images") as advance:
                subtotals = run_in_threads(partial(load_share, advance=advance), shares)
            total = sum(subtotals, start=np.zeros(layout.length))
        except BaseException:
            storage.close()
            raise
        stack = LocalStack(
            layout,
            rows=stacked_rows(outcomes),  # the indices of the sources that were stored
            total=total,
            storage=storage,
            threads=budget.threads_per_pass(layout, self.resources),
        )
        return stack, outcomes

    def stack_from_array(self, array: Pixels) -> LocalStack:
        """Return a stack that reads p images from an array, without copying them.

        ``array`` is C-contiguous, of shape (p, H, W) or (p, H, W, 3).
        """
        count = len(array)
        # Other stacks flatten each image in NumPy's order "F", which would need a copy here. The
        # order of the pixels does not change the distances between images.
        layout = Layout(array.shape[1:], array.dtype, order="C")
        return LocalStack(
            layout,
            rows=np.arange(count),  # Every image of the array belongs to the stack.
            total=None,  # The images have not been summed yet.
            storage=MemoryStorage(array.reshape(count, -1)),
            threads=budget.threads_per_pass(layout, self.resources),
        )

    def _share_out(self, count: int, bytes_per_thread: int) -> list[range]:
        """Return, for each thread, the indices of its share of ``count`` sources.

        There are as many threads as the budget allows, if each needs ``bytes_per_thread``. Of two
        threads, one gets 0, 2, 4, ... and the other 1, 3, 5, ..., so that a run of large photos is
        spread over both.
        """
        thread_count = min(count, budget.affordable_threads(bytes_per_thread, self.resources))
        return [range(first, count, thread_count) for first in range(thread_count)]

    def _allocate_storage(self, count: int, layout: Layout, total_decoding_bytes: int) -> Storage:
        """Return room for ``count`` images: in memory if the budget allows, or else on disk."""
        if budget.images_fit_in_memory(
            count, layout, self.resources, total_decoding_bytes=total_decoding_bytes
        ):
            return MemoryStorage(np.empty((count, layout.length), layout.dtype))
        return DiskStorage(count, layout)


def _result_or_error(
    function: Callable[[Source], T], source: Source, advance: Advance
) -> T | BadImageError:
    """Return ``function(source)`` or the BadImageError that it raised, and advance the progress."""
    try:
        return function(source)
    except BadImageError as error:
        # Return a fresh error, because the original's traceback would keep the pixels in memory.
        return BadImageError(str(error))
    finally:
        advance(1)


def _store_and_add(
    image: DecodedImage | BadImageError, layout: Layout, storage: Storage, row: int, total: Rows
) -> LoadOutcome:
    """Store an image as the given ``row`` of ``storage``, and add it to ``total`` in place.

    Return the image's notes for the user. Nothing is stored if ``image`` is a decoding error,
    which is returned, or if it does not fit ``layout``, in which case its own layout is returned.
    """
    if isinstance(image, BadImageError):
        return image
    image_layout = Layout.from_pixels(image.pixels)
    if not layout.can_hold(image_layout):
        return image_layout
    vector = layout.vectorise(image.pixels)
    storage.write(row, vector)
    total += vector
    return image.notes


def _dtype_for_sum(layout: Layout, count: int) -> type[np.uint32 | np.float64]:
    """Return the type in which to add up ``count`` images.

    Integers add exactly, so the mean of 8-bit images does not depend on the number of threads.
    """
    if layout.dtype == np.uint8 and count < _UINT32_SUM_LIMIT:
        return np.uint32
    return np.float64
