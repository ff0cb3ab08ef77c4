"""Hand out work to a Dask cluster, from the user's process.

`ClusterWorkers` implements `workers.Workers`. It cuts the *sources*, the input images before they
are decoded, into *spans*: slices of consecutive indices. Each span is sent to a Dask task as a
`SourceBatch`, together with the function to apply and the worker's memory budget.

`ClusterStack` implements `stack.Stack`, a matrix with one vectorised image in each row. Each Dask
worker decodes one span of the sources and keeps the images, which are its *share* of the stack. The
stack's ``rows`` are the ascending indices of the sources whose images belong to it.

A solver reads a stack by running a *kernel*, a function of blocks of images and of one
*coefficient* for each image, such as its weight. Only the kernel's results cross the network.
"""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np
from distributed import Client, Future, KilledWorker

from facerep.engine.cluster import tasks
from facerep.engine.cluster.tasks import SourceBatch, StackShare
from facerep.engine.layout import Layout
from facerep.engine.reader import Reader
from facerep.engine.stack import LoadOutcome, Stack, stacked_rows
from facerep.errors import BadImageError, FacerepError, error_reason
from facerep.io.sources.source import Source
from facerep.solvers.solution import Vector
from facerep.support.progress import progress_bar
from facerep.support.text import printable
from facerep.support.threads import split_range

T = TypeVar("T")

# How long a cluster may be without workers, as it is while its only worker restarts.
_MAX_SECONDS_WITHOUT_WORKERS = 15
_WORKER_POLL_SECONDS = 0.1  # between looks for a worker, while there is none
_RESULT_POLL_SECONDS = 1  # between checks that workers remain, while waiting for a task

_IMAGES_PER_MAP_TASK = 64  # roughly, in a task that returns a result for each image
_IMAGES_PER_FOLD_TASK = 512  # at most, in a task that returns sums over its images
_PENDING_FOLD_TASKS_PER_WORKER = 2  # such tasks submitted at a time, which bounds their memory


@dataclass(frozen=True)
class ClusterWorkers:
    """The workers of a connected Dask cluster."""

    client: Client
    memory_per_worker: int
    """Each worker's memory budget, in bytes."""
    progress: bool
    """Whether to draw progress bars."""

    def map_sources(
        self, function: Callable[[Source], T], sources: Sequence[Source], label: str = ""
    ) -> list[T | BadImageError]:
        """Return ``function(source)`` for every source in order, or the BadImageError it raised.

        A progress bar is shown only if there is a ``label`` for it.
        """
        worker_count = len(self.wait_for_workers())
        task_count = max(worker_count, len(sources) // _IMAGES_PER_MAP_TASK)
        futures = []
        for span in split_range(len(sources), task_count):
            batch = SourceBatch(function, sources[span], self.memory_per_worker)
            futures.append(self.submit(tasks.map_batch, batch))

        results = []
        show_bar = self.progress and bool(label)
        with progress_bar(show_bar, label, len(sources), "images") as advance:
            for future in futures:
                batch_results = self.wait_for_result(future)
                results += batch_results
                advance(len(batch_results))
        return results

    def fold(
        self,
        consume: Callable[[Iterator[Source]], T],
        sources: Sequence[Source],
        label: str,
        working_bytes: int,
    ) -> Iterator[T]:
        """Divide the sources among the workers' threads, and yield each ``consume(its sources)``.

        ``consume`` returns one partial result, such as a sum of images, and needs
        ``working_bytes`` of memory besides decoding. Each task takes one span, and returns a list
        with a result for each of its threads. ``label`` names the progress bar.
        """

        def submit_batch(span: slice) -> "Future[Any]":
            batch = SourceBatch(consume, sources[span], self.memory_per_worker)
            return self.submit(tasks.fold_batch, batch, working_bytes)

        worker_count = len(self.wait_for_workers())
        # There are enough tasks to keep each one within its limit of images.
        tasks_per_worker = len(sources) // (worker_count * _IMAGES_PER_FOLD_TASK) + 1
        spans = split_range(len(sources), worker_count * tasks_per_worker)

        # Results are large, so start only a few tasks, and one more for each result that is used.
        max_pending = _PENDING_FOLD_TASKS_PER_WORKER * worker_count
        pending_tasks = deque(submit_batch(span) for span in spans[:max_pending])
        waiting_spans = deque(spans[max_pending:])
        with progress_bar(self.progress, label, len(sources), "images") as advance:
            for span in spans:
                yield from self.wait_for_result(pending_tasks.popleft())
                if waiting_spans:
                    next_span = waiting_spans.popleft()
                    pending_tasks.append(submit_batch(next_span))
                advance(span.stop - span.start)

    def build_stack(
        self, reader: Reader, sources: Sequence[Source], layout: Layout
    ) -> tuple["ClusterStack", list[LoadOutcome]]:
        """Have each worker decode a share of the sources, and keep the images that fit ``layout``.

        Return the stack, and what became of each source.
        """
        addresses = self.wait_for_workers()
        spans = split_range(len(sources), len(addresses))
        # With fewer sources than workers, the last workers get no share.
        batches_by_address = {
            address: SourceBatch(reader, sources[span], self.memory_per_worker)
            for address, span in zip(addresses, spans, strict=False)
        }
        self._check_first_files_visible(batches_by_address)
        # Each `StackShare` is constructed by a task, so it lives on a worker, and this process
        # holds only its future. It has no pixels until it is decoded in the next step.
        shares = [
            self.submit(StackShare, batch, layout, preferred_worker=address)
            for address, batch in batches_by_address.items()
        ]
        total, outcomes = self._decode_shares(shares, layout, source_count=len(sources))
        stack = ClusterStack(
            layout,
            rows=stacked_rows(outcomes),  # the indices of the sources whose images were kept
            total=total,  # the sum of those images
            cluster=self,
            spans=spans,
            shares=shares,
        )
        return stack, outcomes

    def wait_for_workers(self) -> list[str]:
        """Return the workers' addresses. If there are none, wait a while and then raise."""
        deadline = time.monotonic() + _MAX_SECONDS_WITHOUT_WORKERS
        with explain_cluster_failures():
            while True:
                threads_by_address = self.client.nthreads()
                if threads_by_address:
                    return sorted(threads_by_address)
                if time.monotonic() > deadline:
                    raise FacerepError(
                        "the Dask scheduler has no workers. Start some with 'dask worker ADDRESS'."
                    )
                time.sleep(_WORKER_POLL_SECONDS)

    def submit(
        self, function: Callable[..., Any], *args: Any, preferred_worker: str | None = None
    ) -> "Future[Any]":
        """Start ``function(*args)`` as a task, on ``preferred_worker`` if that is still alive."""
        placement: dict[str, Any] = {}
        if preferred_worker:
            placement = {"workers": [preferred_worker], "allow_other_workers": True}
        with explain_cluster_failures():
            # With pure=False, Dask runs the task anew, and does not reuse an equal call's result.
            future: Future[Any] = self.client.submit(function, *args, pure=False, **placement)
        return future

    def wait_for_result(self, future: "Future[Any]") -> Any:
        """Wait for a task, and return its result. Raise if the cluster has lost all its workers.

        Dask itself would then wait for ever, so the wait is interrupted regularly to check.
        """
        with explain_cluster_failures():
            while True:
                # Once the task is done, fetching its result may take as long as it needs.
                timeout = None if future.done() else _RESULT_POLL_SECONDS
                with suppress(TimeoutError):
                    return future.result(timeout=timeout)
                self.wait_for_workers()  # This raises if none is left.

    def _decode_shares(
        self, shares: list["Future[Any]"], layout: Layout, source_count: int
    ) -> tuple[Vector, list[LoadOutcome]]:
        """Have the workers decode their shares.

        Return the sum of all the vectorised images, and what became of each source.
        """
        total = np.zeros(layout.length)
        outcomes: list[LoadOutcome] = []
        with progress_bar(self.progress, "Reading", source_count, "images") as advance:
            futures = [self.submit(tasks.decode_share, share) for share in shares]
            for future in futures:
                share_total, share_outcomes = self.wait_for_result(future)
                total += share_total
                outcomes += share_outcomes
                advance(len(share_outcomes))
        return total, outcomes

    def _check_first_files_visible(self, batches_by_address: dict[str, SourceBatch[Any]]) -> None:
        """Have each worker look for its first file, to report a wrong path before the long work."""
        futures = []
        for address, batch in batches_by_address.items():
            first_only = SourceBatch(
                batch.function, sources=[batch.sources[0]], memory=batch.memory
            )
            futures.append(self.submit(tasks.check_visible, first_only, preferred_worker=address))
        for future in futures:
            self.wait_for_result(future)


@dataclass(eq=False)
class ClusterStack(Stack):
    """A stack whose pixels are spread over the workers of a Dask cluster.

    Each share is held as the result of a Dask task. Dask therefore recreates the share of a worker
    that dies, and frees all the shares when the client disconnects.
    """

    cluster: ClusterWorkers
    spans: list[slice]
    """For each share, the range of source indices that it holds."""
    shares: list["Future[Any]"]
    """For each share, the future of its `StackShare`."""

    def run_kernel(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        """Run ``kernel(blocks, *args)`` on every worker's threads. Return all results in order.

        ``coefficients`` has one value for each of the stack's ``rows``. Each worker is sent only
        the rows and the coefficients that belong to its share.
        """
        futures = []
        for span, share in zip(self.spans, self.shares, strict=True):
            # The rows ascend, so rows[first:end] are those that lie within this share's span.
            first, end = np.searchsorted(self.rows, [span.start, span.stop])
            if first == end:  # None of this share's images belongs to the stack.
                continue
            rows_in_share = self.rows[first:end] - span.start  # A share counts its rows from 0.
            share_coefficients = coefficients[first:end]
            # The worker calls this on a local stack of those rows, and gets a result per thread.
            run_on_share = methodcaller("run_kernel", kernel, share_coefficients, *args)
            future = self.cluster.submit(tasks.read_share, share, rows_in_share, run_on_share)
            futures.append(future)

        results = []
        for future in futures:
            results += self.cluster.wait_for_result(future)
        return results

    def close(self) -> None:
        for share in self.shares:
            share.release()


@contextmanager
def explain_cluster_failures() -> Iterator[None]:
    """Turn Dask's errors for dying workers and a lost scheduler into messages for the user."""
    try:
        yield
    except KilledWorker as error:
        raise FacerepError(
            "Dask workers keep dying on this job, most likely for lack of memory. Lower --memory."
        ) from error
    except (OSError, CancelledError) as error:
        reason = printable(error_reason(error))
        raise FacerepError(
            f"lost the connection to the Dask scheduler ({reason}). Restart it and try again."
        ) from error
