"""Decode a list of sources into a stack, and account for each one that does not make it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial, reduce

import numpy as np

from facerep.engine.budget import check_result
from facerep.engine.layout import Layout
from facerep.engine.reader import Reader, WorkingFormat
from facerep.engine.stack import Outcome, Stack
from facerep.engine.workers import Workers
from facerep.errors import BadImageError, FacerepError
from facerep.io.sources.source import Source
from facerep.support.log import Log
from facerep.support.text import printable


def check_view(view: WorkingFormat) -> None:
    """Before any image is read, refuse a size that would not fit in memory even in grey."""
    if view.size:
        check_result(Layout(view.size[::-1], np.dtype(np.uint8)))


@contextmanager
def load(workers: Workers, reader: Reader, sources: Sequence[Source], log: Log) -> Iterator[Stack]:
    """Give a stack whose row i holds source i.

    The first image sets the layout. Only if a later one has more colour or depth are all decoded
    again; reading every header first would slow every run down.
    """
    if isinstance(reader, WorkingFormat):
        check_view(reader)
    layout = _first_layout(workers, reader, sources, log)
    while True:
        check_result(layout)
        stack, outcomes = workers.fill(reader, sources, layout)
        with closing(stack):
            misfits = [outcome for outcome in outcomes if isinstance(outcome, Layout)]
            if misfits and all(misfit.size == layout.size for misfit in misfits):
                layout = reduce(Layout.widened, misfits, layout)
                continue
            for source, outcome in zip(sources, outcomes, strict=True):
                if isinstance(outcome, BadImageError):
                    log.reject(source.name, str(outcome))
                elif isinstance(outcome, tuple):
                    log.warn_about(source.name, outcome)
            log.raise_if_rejected()
            if misfits:
                raise _mixed_sizes(sources, outcomes, layout)
            yield stack
            return


def _first_layout(workers: Workers, reader: Reader, sources: Sequence[Source], log: Log) -> Layout:
    failures: list[Layout | BadImageError] = []
    while batch := sources[len(failures) : 2 * len(failures) + 1]:
        results = workers.each(partial(_layout, reader), batch)
        for result in results:
            if isinstance(result, Layout):
                return result
        failures += results
    for source, failure in zip(sources, failures, strict=True):
        log.reject(source.name, str(failure))
    raise log.nothing_usable_error()


def _layout(reader: Reader, source: Source) -> Layout:
    return Layout.of(reader(source).pixels)


def _mixed_sizes(sources: Sequence[Source], outcomes: list[Outcome], first: Layout) -> FacerepError:
    sizes = [
        (source.name, (outcome if isinstance(outcome, Layout) else first).size)
        for source, outcome in zip(sources, outcomes, strict=True)
        if not isinstance(outcome, BadImageError)
    ]
    usual, count = Counter(size for _, size in sizes).most_common(1)[0]
    (name, size), *others = [entry for entry in sizes if entry[1] != usual]
    more = f" (and {len(others)} more)" if others else ""
    return FacerepError(
        f"the images differ in size: {count} {'is' if count == 1 else 'are'} {usual}, "
        f"but {printable(name)} is {size}{more}.\n"
        f"Use --align shape for ordinary photos, or --size {usual} to resize them."
    )
