"""Process many images in parallel, on this process's threads or on a Dask cluster.

A job calls `start_workers` once, and passes the `Workers` to its steps, which then need not know
where they run::

    with start_workers(resources) as workers:
        pixel_counts = workers.map_sources(Source.pixel_count, sources)

A *source* is an input image before it is decoded. A *stack* is a matrix with one decoded image in
each row, and its *layout* is the shape and pixel type that those images share.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Protocol, TypeVar

from facerep.engine.budget import Resources
from facerep.engine.layout import Layout
from facerep.engine.local import LocalWorkers
from facerep.engine.reader import Reader
from facerep.engine.stack import LoadOutcome, Stack
from facerep.errors import BadImageError, FacerepError, missing_extra_message
from facerep.io.sources.source import Source, close_archives
from facerep.support.process_state import SharedContext, preserve_random_state
from facerep.support.threads import single_threaded_libraries

T = TypeVar("T")

# Dask draws numbers from Python's `random`, which would disturb a caller who has seeded it.
_preserve_random_state = SharedContext(preserve_random_state)


class Workers(Protocol):
    """Three ways to process sources in parallel, within the job's memory budget.

    Every function that is passed in may run on several threads at once, or in another process. It
    must therefore be thread-safe, and it and its result must be picklable.
    """

    def map_sources(
        self, function: Callable[[Source], T], sources: Sequence[Source], label: str = ""
    ) -> list[T | BadImageError]:
        """Return ``function(source)`` for every source, in the order of ``sources``.

        Where the function raises BadImageError, that error takes the place of the result, and the
        work continues. Any other exception stops the work and is raised here. A progress bar is
        shown only if there is a ``label`` for it.

        All results are in memory at once. Use `fold` if they are as large as images.
        """

    def fold(
        self,
        consume: Callable[[Iterator[Source]], T],
        sources: Sequence[Source],
        label: str,
        working_bytes: int,
    ) -> Iterable[T]:
        """Split the sources into shares, and return ``consume(share)`` for each share.

        ``consume`` reduces its share to one partial result, such as a sum of images, and the
        caller combines those. How the sources are split depends on the number of threads.
        ``consume`` must catch any BadImageError itself.

        ``label`` names the progress bar. ``working_bytes`` is the memory that one call of
        ``consume`` needs besides decoding, and limits how many run at once.
        """

    def build_stack(
        self, reader: Reader, sources: Sequence[Source], layout: Layout
    ) -> tuple[Stack, list[LoadOutcome]]:
        """Decode every source with ``reader``, and stack the images that fit ``layout``.

        Return the stack, which the caller must close, and what became of each source. Jobs use
        this through `load.load_stack`, which chooses the layout and reports the bad images.
        """


@contextmanager
def start_workers(resources: Resources) -> Iterator[Workers]:
    """Yield the workers for one job: a Dask cluster if ``resources`` names one, or else threads.

    Inside the context, BLAS and OpenCV are limited to one thread each. Leaving it restores them,
    disconnects from any cluster, and closes the zip archives that the job opened.
    """
    with ExitStack() as cleanup:
        cleanup.enter_context(single_threaded_libraries())
        cleanup.callback(close_archives)
        if resources.scheduler is None:
            yield LocalWorkers(resources)
            return

        if not find_spec("distributed"):
            raise FacerepError(missing_extra_message("dask", "--scheduler"))
        cleanup.enter_context(_preserve_random_state)
        from facerep.engine.cluster.connect import connect  # Imported late: Dask is optional.

        yield cleanup.enter_context(connect(resources))
