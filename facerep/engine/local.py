"""Decode and read images on the threads of one process."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from facerep.engine import budget
from facerep.engine.layout import Layout
from facerep.engine.reader import Reader
from facerep.engine.stack import Outcome, Stack, stacked_rows
from facerep.engine.storage import InMemory, OnDisk, Storage
from facerep.errors import BadImageError
from facerep.io.images.pixels import Pixels
from facerep.io.sources.source import Source
from facerep.solvers.nodes import Rows
from facerep.solvers.solution import Vector
from facerep.support.progress import Advance, progress_bar
from facerep.support.threads import run_in_threads, split_range

T = TypeVar("T")


@dataclass(eq=False)
class LocalStack(Stack):
    storage: Storage
    threads: int

    def read(self, kernel: Callable[..., T], coefficients: Vector, *args: Any) -> list[T]:
        rows, height = self.rows, budget.block_height(self.layout)

        def blocks(share: slice) -> Iterator[tuple[Rows, Vector]]:
            for start in range(share.start, share.stop, height):
                span = slice(start, min(start + height, share.stop))
                yield self.storage.read(rows[span]), coefficients[span]

        shares = split_range(len(rows), min(self.threads, -(-len(rows) // height)))
        return run_in_threads(lambda feed: kernel(feed, *args), [blocks(share) for share in shares])

    def close(self) -> None:
        self.storage.close()


@dataclass(frozen=True)
class Threads:
    resources: budget.Resources

    def each(
        self, function: Callable[[Source], T], sources: Sequence[Source], label: str = ""
    ) -> list[T | BadImageError]:
        def work(indices: Iterator[int]) -> dict[int, T | BadImageError]:
            return {index: _attempt(function, sources[index], advance) for index in indices}

        with progress_bar(
            self.resources.progress and bool(label), label, len(sources), "images"
        ) as advance:
            shares = run_in_threads(work, self._deal(sources, budget.decoding_bytes(sources)))
        results = {index: result for share in shares for index, result in share.items()}
        return [results[index] for index in range(len(sources))]

    def fold(
        self,
        consume: Callable[[Iterator[Source]], T],
        sources: Sequence[Source],
        label: str,
        working: int,
    ) -> list[T]:
        def feed(hand: range) -> Iterator[Source]:
            for index in hand:
                yield sources[index]
                advance(1)

        hands = self._deal(sources, budget.decoding_bytes(sources) + working)
        with progress_bar(self.resources.progress, label, len(sources), "images") as advance:
            return run_in_threads(consume, [feed(hand) for hand in hands])

    def fill(
        self, reader: Reader, sources: Sequence[Source], layout: Layout
    ) -> tuple[LocalStack, list[Outcome]]:
        decoding = budget.decoding_bytes(sources)
        hands = self._deal(sources, decoding)
        storage: Storage
        if budget.fits(len(sources), layout, self.resources, decoding * len(hands)):
            storage = InMemory(np.empty((len(sources), layout.length), layout.dtype))
        else:
            storage = OnDisk(len(sources), layout)
        outcomes: list[Outcome] = [()] * len(sources)
        # Integers add exactly, so the mean does not depend on the number of threads.
        narrow = layout.dtype == np.uint8 and len(sources) < 2**24

        def work(indices: Iterator[int]) -> Rows:
            total: Rows = np.zeros(layout.length, np.uint32 if narrow else np.float64)
            for index in indices:
                picture = _attempt(reader, sources[index], advance)
                if isinstance(picture, BadImageError):
                    outcomes[index] = picture
                elif not layout.holds(found := Layout.of(picture.pixels)):
                    outcomes[index] = found
                else:
                    vector = layout.vector(picture.pixels)
                    storage.write(index, vector)
                    total += vector
                    outcomes[index] = picture.notes
            return total

        try:
            with progress_bar(
                self.resources.progress, "Reading", len(sources), "images"
            ) as advance:
                total = sum(run_in_threads(work, hands), np.zeros(layout.length))
        except BaseException:
            storage.close()
            raise
        threads = budget.pass_threads(layout, self.resources)
        return LocalStack(layout, stacked_rows(outcomes), total, storage, threads), outcomes

    def in_place(self, array: Pixels) -> LocalStack:
        """A stack over the caller's own array, with no copy."""
        layout = Layout(array.shape[1:], array.dtype, order="C")
        storage = InMemory(array.reshape(len(array), -1))
        threads = budget.pass_threads(layout, self.resources)
        return LocalStack(layout, np.arange(len(array)), None, storage, threads)

    def _deal(self, sources: Sequence[Source], decoding: int) -> list[range]:
        """Deal the indices like cards, so that a run of large photos is shared out."""
        threads = min(len(sources), budget.threads(decoding, self.resources))
        return [range(first, len(sources), threads) for first in range(threads)]


def _attempt(
    function: Callable[[Source], T], source: Source, advance: Advance
) -> T | BadImageError:
    try:
        return function(source)
    except BadImageError as error:
        return BadImageError(str(error))  # without the traceback, which holds the pixels
    finally:
        advance(1)
