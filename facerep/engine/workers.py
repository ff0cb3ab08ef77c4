"""Who does the work: this process's threads, or a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Protocol, TypeVar

from facerep.engine.budget import Resources
from facerep.engine.layout import Layout
from facerep.engine.local import Threads
from facerep.engine.reader import Reader
from facerep.engine.stack import Outcome, Stack
from facerep.errors import BadImageError, FacerepError, missing_extra_message
from facerep.io.sources.source import Source, close_archives
from facerep.support.process_state import SharedContext, preserve_random_state
from facerep.support.threads import single_threaded_libraries

T = TypeVar("T")

_random = SharedContext(preserve_random_state)  # Dask draws from it.


class Workers(Protocol):
    def each(
        self, function: Callable[[Source], T], sources: Sequence[Source], label: str = ""
    ) -> list[T | BadImageError]:
        """Apply ``function`` to every source. Work with a ``label`` has a progress bar."""

    def fold(
        self,
        consume: Callable[[Iterator[Source]], T],
        sources: Sequence[Source],
        label: str,
        working: int,
    ) -> Iterable[T]:
        """Let each thread ``consume`` some of the sources, using ``working`` bytes to do it."""

    def fill(
        self, reader: Reader, sources: Sequence[Source], layout: Layout
    ) -> tuple[Stack, list[Outcome]]:
        """Decode every source, and stack those that fit ``layout``: source i in row i."""


@contextmanager
def start_workers(resources: Resources) -> Iterator[Workers]:
    with ExitStack() as held:
        held.enter_context(single_threaded_libraries())
        held.callback(close_archives)
        if resources.scheduler is None:
            yield Threads(resources)
            return
        if not find_spec("distributed"):
            raise FacerepError(missing_extra_message("dask", "--scheduler"))
        held.enter_context(_random)
        from facerep.engine.connect import connect

        yield held.enter_context(connect(resources))
