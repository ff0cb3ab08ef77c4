"""Decode a list of sources into a stack, and report each source that cannot be used.

A stack is a matrix with one vectorised image in each row, so all its images share one `Layout`
(size, channels and bit depth). A *source* is an input image before it is decoded, and a *reader* is
the function that decodes and prepares one. A `WorkingFormat` is the reader that only applies
``--size`` and ``--gray``.

Each source has one of three *outcomes*: a tuple of notes for the user, if its image was stacked;
the image's own `Layout`, if that did not fit the stack's; or a `BadImageError`.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial, reduce

import numpy as np

from facerep.engine.budget import check_result_fits
from facerep.engine.layout import Layout
from facerep.engine.reader import Reader, WorkingFormat
from facerep.engine.stack import LoadOutcome, Stack
from facerep.engine.workers import Workers
from facerep.errors import BadImageError, FacerepError
from facerep.io.sources.source import Source
from facerep.support.log import Log
from facerep.support.text import printable


def check_working_size(working_format: WorkingFormat) -> None:
    """Raise, before any image is read, if ``--size`` is too large for memory even in grey."""
    if working_format.size:
        width, height = working_format.size
        check_result_fits(Layout((height, width), np.dtype(np.uint8)))


@contextmanager
def load_stack(
    workers: Workers, reader: Reader, sources: Sequence[Source], log: Log
) -> Iterator[Stack]:
    """Decode the sources and yield their stack, which is freed on leaving the context.

    Image i of the stack is ``sources[stack.rows[i]]``. Bad images are recorded in ``log``, which
    raises unless they may be skipped. Images of different sizes are always an error.
    """
    if isinstance(reader, WorkingFormat):
        check_working_size(reader)
    first_layout = _first_layout(workers, reader, sources, log)
    stack, outcomes = _build_deep_enough_stack(workers, reader, sources, first_layout)
    with closing(stack):
        _log_outcomes(sources, outcomes, log)
        log.raise_if_rejected()
        # An image that still did not fit has another width or height. Its outcome is its layout.
        sizes_differ = any(isinstance(outcome, Layout) for outcome in outcomes)
        if sizes_differ:
            raise _mixed_sizes_error(sources, outcomes, stack.layout)
        yield stack


def _build_deep_enough_stack(
    workers: Workers, reader: Reader, sources: Sequence[Source], layout: Layout
) -> tuple[Stack, list[LoadOutcome]]:
    """Return a stack with enough channels and bit depth for all images, and the sources' outcomes.

    ``layout`` is a first guess, because reading every header beforehand would slow every run down.
    If it proves too small, as grey is for a colour photo, all the images are decoded again. That
    cannot help an image of another width or height, so the stack is then returned as it is.
    """
    while True:
        check_result_fits(layout)
        stack, outcomes = workers.build_stack(reader, sources, layout)  # This decodes every source.
        unfitting_layouts = [outcome for outcome in outcomes if isinstance(outcome, Layout)]
        sizes_differ = not all(layout.has_same_size(other) for other in unfitting_layouts)
        if not unfitting_layouts or sizes_differ:
            return stack, outcomes
        stack.close()
        # `promote` keeps the size, and takes the greater channel count and bit depth.
        layout = reduce(Layout.promote, unfitting_layouts, layout)


def _first_layout(workers: Workers, reader: Reader, sources: Sequence[Source], log: Log) -> Layout:
    """Return the layout of the first source that can be decoded. Raise if none can.

    The sources are tried in batches of 1, 2, 4 and so on. Usually only one is decoded, and a long
    run of bad files still takes only a few batches.
    """
    errors: list[BadImageError] = []
    while len(errors) < len(sources):
        tried_count = len(errors)
        batch_size = tried_count + 1  # 0, 1, 3, 7, ... have been tried, so this doubles.
        batch = sources[tried_count : tried_count + batch_size]
        layouts_or_errors = workers.map_sources(partial(_read_layout, reader), batch)
        for result in layouts_or_errors:
            if isinstance(result, Layout):
                return result
            errors.append(result)
    for source, error in zip(sources, errors, strict=True):
        log.reject(source.name, str(error))
    raise log.nothing_usable_error()


def _read_layout(reader: Reader, source: Source) -> Layout:
    return Layout.from_pixels(reader(source).pixels)


def _log_outcomes(sources: Sequence[Source], outcomes: list[LoadOutcome], log: Log) -> None:
    """Record the sources that could not be decoded, and the notes about those that were stacked."""
    for source, outcome in zip(sources, outcomes, strict=True):
        if isinstance(outcome, BadImageError):
            log.reject(source.name, str(outcome))
        elif isinstance(outcome, tuple):
            log.warn_about(source.name, notes=outcome)


def _mixed_sizes_error(
    sources: Sequence[Source], outcomes: list[LoadOutcome], stack_layout: Layout
) -> FacerepError:
    """Return an error that gives the most common size, and names an image of another size."""
    names_and_sizes = []
    for source, outcome in zip(sources, outcomes, strict=True):
        if isinstance(outcome, BadImageError):
            continue
        # The outcome of an image that did not fit the stack is that image's own layout.
        layout = outcome if isinstance(outcome, Layout) else stack_layout
        names_and_sizes.append((source.name, layout.size_text))

    size_counts = Counter(size for _, size in names_and_sizes)
    usual_size, usual_count = size_counts.most_common(1)[0]
    unusual = [(name, size) for name, size in names_and_sizes if size != usual_size]
    example_name, example_size = unusual[0]

    verb = "is" if usual_count == 1 else "are"
    others = f" (and {len(unusual) - 1} more)" if len(unusual) > 1 else ""
    return FacerepError(
        f"the images differ in size: {usual_count} {verb} {usual_size}, "
        f"but {printable(example_name)} is {example_size}{others}.\n"
        f"Use --align shape for ordinary photos, or --size {usual_size} to resize them."
    )
