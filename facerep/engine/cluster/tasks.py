"""What runs on a Dask worker: the local code, on that worker's share."""

import signal
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Generic, TypeVar

from distributed import Worker, get_worker

from facerep.engine.budget import Resources
from facerep.engine.layout import Layout
from facerep.engine.local import LocalStack, Threads
from facerep.engine.stack import Outcome
from facerep.engine.storage import Indices
from facerep.errors import BadImageError, FacerepError
from facerep.io.images.decode import DecodedImage
from facerep.io.sources.source import Source, close_archives
from facerep.solvers.solution import Vector
from facerep.support.text import format_names
from facerep.support.threads import single_threaded_libraries

T = TypeVar("T")

# A task uses all of its worker's threads and memory budget, so tasks take turns.
_turn = threading.RLock()
# Of a worker's memory limit. By default Dask spills at 0.7 and pauses at 0.8.
_SAFE_SHARE = 0.6


# Plain classes: Dask would search lists and dataclasses, item by item, for tasks.
class Batch(Generic[T]):
    """A function and the sources to apply it to."""

    def __init__(
        self, function: Callable[[Any], T], sources: Sequence[Source], memory: int
    ) -> None:
        self.function, self.sources, self.memory = function, sources, memory

    def threads(self) -> Threads:
        check_visible(self)
        return Threads(Resources(min(self.memory, _room()), get_worker().state.nthreads))


class Share:
    """Decoded images. It pickles as its recipe, so pixels never cross the network."""

    def __init__(self, batch: Batch[DecodedImage], layout: Layout) -> None:
        self._batch, self._layout = batch, layout
        self._decoded: tuple[LocalStack, list[Outcome]] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Share, (self._batch, self._layout)

    def decoded(self) -> tuple[LocalStack, list[Outcome]]:
        with _turn, single_threaded_libraries():
            if self._decoded is None:
                batch = self._batch
                self._decoded = batch.threads().fill(batch.function, batch.sources, self._layout)
                close_archives()
            return self._decoded


def _room() -> int:
    """Bytes that this worker can still take before Dask spills, and so drops, what it holds."""
    worker = get_worker()
    manager = worker.memory_manager
    if not manager.memory_limit:
        return sys.maxsize
    share = min(manager.memory_target_fraction or _SAFE_SHARE, _SAFE_SHARE)
    return max(1, int(share * manager.memory_limit) - int(worker.monitor.get_process_memory()))


def is_full(dask_worker: Worker) -> bool:
    """Whether this worker would spill a share at once, or never start on it."""
    manager, used = dask_worker.memory_manager, dask_worker.monitor.get_process_memory()
    share = manager.memory_spill_fraction or manager.memory_pause_fraction
    return bool(0 < share * (manager.memory_limit or 0) < used)


def ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def check_visible(batch: Batch[Any]) -> None:
    """A file that the client listed and a worker cannot see is no bad image to be skipped."""
    paths = dict.fromkeys(source.path for source in batch.sources if source.path)
    if unseen := [path for path in paths if not (path.exists() or path.is_symlink())]:
        raise FacerepError(
            f"the worker at {get_worker().address} cannot see {format_names(unseen)}. "
            "Put the images where every worker finds them under the same path."
        )


def each(batch: Batch[T]) -> list[T | BadImageError]:
    with _turn, single_threaded_libraries():
        return batch.threads().each(batch.function, batch.sources)


def fold(batch: Batch[T], working: int) -> list[T]:
    with _turn, single_threaded_libraries():
        return batch.threads().fold(batch.function, batch.sources, "", working)


def outcomes_of(share: Share) -> tuple[Vector | None, list[Outcome]]:
    stack, outcomes = share.decoded()
    return stack.total, outcomes


def make_pass(share: Share, rows: Indices, read: Callable[[LocalStack], list[T]]) -> list[T]:
    with _turn, single_threaded_libraries():
        return read(replace(share.decoded()[0], rows=rows))
