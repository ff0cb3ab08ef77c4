"""The tasks that run on a Dask worker.

Each task applies the single-process code, `LocalWorkers` and `LocalStack`, to one *batch*: some
sources (input images before decoding), the ``function`` to apply to them, and a ``memory`` budget.

A *stack* is a matrix with one image in each row, and a *share* is the part of it that one worker
decodes and keeps. When a worker is short of memory, Dask *spills* what it holds by pickling it to
disk. A share is pickled without its pixels, so it would then have to be decoded again.
"""

import signal
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

from distributed import Worker, get_worker

from facerep.engine.budget import Resources
from facerep.engine.layout import Layout
from facerep.engine.local import LocalStack, LocalWorkers
from facerep.engine.stack import LoadOutcome
from facerep.engine.storage import Indices
from facerep.errors import BadImageError, FacerepError
from facerep.io.images.decode import DecodedImage
from facerep.io.sources.source import Source, close_archives
from facerep.solvers.solution import Vector
from facerep.support.text import format_names
from facerep.support.threads import single_threaded_libraries

T = TypeVar("T")

# The most of a worker's memory limit that facerep fills. By default, Dask spills results to disk at
# 0.7 of the limit, and pauses the worker at 0.8.
_MAX_MEMORY_FRACTION = 0.6

# A task uses all of its worker's threads and memory budget, so only one runs at a time.
_task_lock = threading.RLock()


class SourceBatch(Generic[T]):
    """Some sources, the function to apply to them, and the memory budget for that in bytes.

    This is a plain class because Dask searches lists and dataclasses for tasks, item by item.
    """

    def __init__(
        self, function: Callable[[Any], T], sources: Sequence[Source], memory: int
    ) -> None:
        self.function = function
        self.sources = sources
        self.memory = memory


class StackShare:
    """One worker's share of a stack. Its images are decoded on first use.

    It is pickled without its pixels, so they never cross the network. If Dask moves a share to
    another worker, or spills it to disk, its images are decoded again.
    """

    def __init__(self, batch: SourceBatch[DecodedImage], layout: Layout) -> None:
        self._batch = batch
        self._layout = layout
        self._stack_and_outcomes: tuple[LocalStack, list[LoadOutcome]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return StackShare, (self._batch, self._layout)

    def load(self) -> tuple[LocalStack, list[LoadOutcome]]:
        """Return this share's images as a stack, and the outcome of decoding each source.

        The first call decodes the images, and later calls return the same result.
        """
        with _task_lock, single_threaded_libraries():
            if self._stack_and_outcomes is None:
                batch = self._batch
                workers = _local_workers_for(batch)
                self._stack_and_outcomes = workers.build_stack(
                    reader=batch.function, sources=batch.sources, layout=self._layout
                )
                close_archives()  # Decoding leaves open any zip archives that held the images.
            return self._stack_and_outcomes


def map_batch(batch: SourceBatch[T]) -> list[T | BadImageError]:
    """Return the function's result for each source of the batch, or the BadImageError it raised."""
    with _task_lock, single_threaded_libraries():
        return _local_workers_for(batch).map_sources(batch.function, batch.sources)


def fold_batch(batch: SourceBatch[T], working_bytes: int) -> list[T]:
    """Let each thread reduce some of the batch's sources with its function. Return the results."""
    with _task_lock, single_threaded_libraries():
        workers = _local_workers_for(batch)
        return workers.fold(batch.function, batch.sources, label="", working_bytes=working_bytes)


def decode_share(share: StackShare) -> tuple[Vector | None, list[LoadOutcome]]:
    """Decode a share. Return the sum of its images, and what became of each source."""
    stack, outcomes = share.load()
    return stack.total, outcomes


def read_share(share: StackShare, rows: Indices, read: Callable[[LocalStack], list[T]]) -> list[T]:
    """Return ``read(stack)``, for a stack of the given ``rows``, counted from the share's first."""
    with _task_lock, single_threaded_libraries():
        stack, _ = share.load()  # This decodes again only if Dask has pickled the share since.
        return read(replace(stack, rows=rows))


def check_visible(batch: SourceBatch[Any]) -> None:
    """Raise if this worker cannot see a file of the batch.

    The user's process found all these files, so a missing one means that the cluster is set up
    wrongly. That must stop the job, even with ``--skip-bad``. A broken link counts as seen,
    because it is only a bad image.
    """
    distinct_paths = dict.fromkeys(source.path for source in batch.sources if source.path)
    missing = [path for path in distinct_paths if not (path.exists() or path.is_symlink())]
    if missing:
        raise FacerepError(
            f"the worker at {get_worker().address} cannot see {format_names(missing)}. "
            "Put the images where every worker finds them under the same path."
        )


def is_near_memory_limit(dask_worker: Worker) -> bool:
    """Return whether a worker already uses so much memory that Dask would spill, or pause it.

    `Client.run` supplies the argument, provided that it is named ``dask_worker``.
    """
    manager = dask_worker.memory_manager
    # Dask spills above one fraction of the memory limit, and pauses the worker above another.
    # Either threshold can be switched off, and so can the limit.
    fraction = manager.memory_spill_fraction or manager.memory_pause_fraction
    if not fraction or not manager.memory_limit:
        return False
    used_bytes = dask_worker.monitor.get_process_memory()
    return bool(used_bytes > fraction * manager.memory_limit)


def ignore_interrupts() -> None:
    """Make this worker ignore Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _local_workers_for(batch: SourceBatch[Any]) -> LocalWorkers:
    """Check that this worker can see the batch's files, and return the threads to process them."""
    check_visible(batch)
    memory = min(batch.memory, _bytes_before_spilling())
    return LocalWorkers(Resources(memory, jobs=get_worker().state.nthreads))


def _bytes_before_spilling() -> int:
    """Return how many more bytes this worker can use before Dask would spill its share.

    The result serves as a memory budget, so it is at least 1. It is huge if there is no limit.
    """
    worker = get_worker()
    manager = worker.memory_manager
    if not manager.memory_limit:
        return sys.maxsize
    fraction = _MAX_MEMORY_FRACTION
    # The "target" is a second, optional threshold for spilling, which may be set lower than ours.
    if manager.memory_target_fraction:
        fraction = min(fraction, manager.memory_target_fraction)
    usable_bytes = int(fraction * manager.memory_limit)
    used_bytes = int(worker.monitor.get_process_memory())
    return max(1, usable_bytes - used_bytes)
