"""Decode and read images on a Dask cluster: each worker keeps a share and returns only sums."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from operator import methodcaller
from typing import Any, TypeVar

import numpy as np
from distributed import Client, Future, KilledWorker

from facerep.engine import remote
from facerep.engine.layout import Layout
from facerep.engine.reader import Reader
from facerep.engine.stack import Outcome, Stack, stacked_rows
from facerep.errors import BadImageError, FacerepError, error_reason
from facerep.io.sources.source import Source
from facerep.solvers.solution import Vector
from facerep.support.progress import progress_bar
from facerep.support.text import printable
from facerep.support.threads import split_range

T = TypeVar("T")

_WORKER_SECONDS = 15  # how long a cluster may be without workers, as when its last one restarts
_BATCH = 64  # images in a task that keeps nothing
_FOLD = 512  # and in one that returns sums


@dataclass(frozen=True)
class Cluster:
    client: Client
    memory: int
    """For each worker."""
    progress: bool

    def workers(self) -> list[str]:
        """The workers' addresses. Waits a while for the first."""
        deadline = time.monotonic() + _WORKER_SECONDS
        with losses():
            while not (found := sorted(self.client.nthreads())):
                if time.monotonic() > deadline:
                    raise FacerepError(
                        "the Dask scheduler has no workers. Start some with 'dask worker ADDRESS'."
                    )
                time.sleep(0.1)
        return found

    def submit(
        self, function: Callable[..., Any], *args: Any, near: Sequence[str] = ()
    ) -> "Future[Any]":
        """Start a task, on one of the workers ``near`` while they live."""
        with losses():
            placing = {"workers": list(near), "allow_other_workers": True} if near else {}
            future: Future[Any] = self.client.submit(function, *args, pure=False, **placing)
        return future

    def result(self, future: "Future[Any]") -> Any:
        """Wait for a task, but not for ever if every worker is gone."""
        with losses():
            while True:
                with suppress(TimeoutError):
                    return future.result(timeout=None if future.done() else 1)
                self.workers()

    def each(
        self, function: Callable[[Source], T], sources: Sequence[Source], label: str = ""
    ) -> list[T | BadImageError]:
        parts = max(len(self.workers()), len(sources) // _BATCH)
        futures = [
            self.submit(remote.each, remote.Batch(function, sources[part], self.memory))
            for part in split_range(len(sources), parts)
        ]
        results = []
        with progress_bar(self.progress and bool(label), label, len(sources), "images") as advance:
            for future in futures:
                results += (batch := self.result(future))
                advance(len(batch))
        return results

    def fold(
        self,
        consume: Callable[[Iterator[Source]], T],
        sources: Sequence[Source],
        label: str,
        working: int,
    ) -> Iterator[T]:
        width = len(self.workers())
        parts = split_range(len(sources), width * (len(sources) // (width * _FOLD) + 1))
        tasks = (
            self.submit(remote.fold, remote.Batch(consume, sources[part], self.memory), working)
            for part in parts
        )
        # Results are large, so only a few tasks are under way at a time.
        running = deque(islice(tasks, 2 * width))
        with progress_bar(self.progress, label, len(sources), "images") as advance:
            for part in parts:
                yield from self.result(running.popleft())
                running.extend(islice(tasks, 1))
                advance(part.stop - part.start)

    def fill(
        self, reader: Reader, sources: Sequence[Source], layout: Layout
    ) -> tuple["ClusterStack", list[Outcome]]:
        addresses = self.workers()
        parts = split_range(len(sources), len(addresses))
        batches = [remote.Batch(reader, sources[part], self.memory) for part in parts]
        # Look for a file or two first, so that a wrong path is reported before the long work.
        for check in [
            self.submit(
                remote.check_visible, remote.Batch(reader, [batch.sources[0]], 0), near=[at]
            )
            for batch, at in zip(batches, addresses, strict=False)
        ]:
            self.result(check)
        shares = [
            self.submit(remote.Share, batch, layout, near=[at])
            for batch, at in zip(batches, addresses, strict=False)
        ]
        total, outcomes = np.zeros(layout.length), list[Outcome]()
        with progress_bar(self.progress, "Reading", len(sources), "images") as advance:
            for future in [self.submit(remote.outcomes_of, share) for share in shares]:
                subtotal, some = self.result(future)
                total += subtotal
                outcomes += some
                advance(len(some))
        return ClusterStack(layout, stacked_rows(outcomes), total, self, parts, shares), outcomes


@dataclass(eq=False)
class ClusterStack(Stack):
    """Shares live as Dask results, so Dask decodes a dead worker's again and frees them all."""

    cluster: Cluster
    parts: list[slice]
    shares: list["Future[Any]"]

    def read(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        futures = []
        for part, share in zip(self.parts, self.shares, strict=True):
            first, last = np.searchsorted(self.rows, [part.start, part.stop])
            if first < last:
                rows = self.rows[first:last] - part.start
                read = methodcaller("read", kernel, coefficients[first:last], *args)
                futures.append(self.cluster.submit(remote.make_pass, share, rows, read))
        return [result for future in futures for result in self.cluster.result(future)]

    def close(self) -> None:
        for share in self.shares:
            share.release()


@contextmanager
def losses() -> Iterator[None]:
    try:
        yield
    except KilledWorker as error:
        raise FacerepError(
            "Dask workers keep dying on this job, most likely for lack of memory. Lower --memory."
        ) from error
    except (OSError, CancelledError) as error:
        raise FacerepError(
            f"lost the Dask scheduler ({printable(error_reason(error))}). Start it and run again."
        ) from error
