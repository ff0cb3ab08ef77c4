"""Run one function on several threads, and stop them all at an error or Ctrl-C."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import takewhile
from typing import Any, TypeVar

from facerep.support import opencv
from facerep.support.process_state import preserve_environment

with preserve_environment(["KMP_DUPLICATE_LIB_OK"]):
    from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")
MapFunction = Callable[..., Iterable[Any]]
"""As the built-in ``map``, perhaps on several threads."""

_limiting = threading.Lock()


def available_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def single_threaded_libraries() -> Iterator[None]:
    """Our threads each call BLAS and OpenCV; more threads inside those would only fight for cores.

    Of calls that overlap only the first limits BLAS: the others would take that for the caller's
    own, and restore it. Nor can the last lift it, since only the thread that set it may.
    """
    with ExitStack() as held:
        held.enter_context(opencv.one_thread)
        if _limiting.acquire(blocking=False):
            held.callback(_limiting.release)
            held.enter_context(_libraries().limit(limits=1, user_api="blas"))
        yield


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def run_in_threads(
    consume: Callable[[Iterator[Item]], Result], feeds: Sequence[Iterable[Item]]
) -> list[Result]:
    """Call ``consume`` on each feed, a thread each. The feeds dry up once anything fails."""
    if len(feeds) == 1:
        return [consume(iter(feeds[0]))]
    stop = threading.Event()
    with ThreadPoolExecutor(len(feeds)) as pool:
        try:
            futures = [
                pool.submit(consume, takewhile(lambda _: not stop.is_set(), feed)) for feed in feeds
            ]
            done, _ = wait(futures, return_when=FIRST_EXCEPTION)
            for future in done:
                future.result()
        finally:
            stop.set()
    return [future.result() for future in futures]


def split_range(count: int, parts: int) -> list[slice]:
    """At most ``parts`` consecutive, non-empty, nearly equal slices of ``range(count)``."""
    parts = max(1, min(parts, count))
    return [slice(count * part // parts, count * (part + 1) // parts) for part in range(parts)]
