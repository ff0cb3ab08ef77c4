"""Share work out among threads, and stop them all at an error or at Ctrl-C."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from itertools import pairwise, takewhile
from typing import Any, TypeVar

from facerep.support import opencv
from facerep.support.process_state import preserve_environment

# Importing threadpoolctl sets this variable, which the caller did not ask for.
with preserve_environment(["KMP_DUPLICATE_LIB_OK"]):
    from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

MapFunction = Callable[..., Iterable[Any]]
"""A function that works like the built-in ``map``, but may use several threads."""

# Held by the one call that is currently limiting the threads of BLAS.
_blas_limit_lock = threading.Lock()


def available_cores() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def single_threaded_libraries() -> Iterator[None]:
    """Limit OpenCV and BLAS to one thread each inside the context.

    Each of facerep's own threads calls these libraries, so further threads inside them would only
    compete for the same cores.
    """
    with opencv.one_thread, _single_threaded_blas():
        yield


@contextmanager
def _single_threaded_blas() -> Iterator[None]:
    """Limit BLAS to one thread inside the context, and restore its thread count afterwards.

    If calls overlap, only the first does anything. A second call would save the limit of 1 as the
    original count, and might restore that for good.

    Only the thread that set the limit may lift it. So it ends when the first call leaves, even if
    others are still inside. That is why this is not a `SharedContext`.
    """
    is_first_call = _blas_limit_lock.acquire(blocking=False)
    if not is_first_call:
        yield
        return
    try:
        with _threadpool_controller().limit(limits=1, user_api="blas"):
            yield
    finally:
        _blas_limit_lock.release()


@cache
def _threadpool_controller() -> ThreadpoolController:
    """Return the controller, which is made only once because it searches the loaded libraries."""
    return ThreadpoolController()


def run_in_threads(
    consume: Callable[[Iterator[Item]], Result], feeds: Sequence[Iterable[Item]]
) -> list[Result]:
    """Call ``consume`` on each feed, in a thread for each feed. Return the results in order.

    A feed is the series of items that one thread works through. If a thread raises, or the user
    presses Ctrl-C, all feeds end early, so that the other threads stop after their current item.
    The exception is then raised here.
    """
    if len(feeds) == 1:
        return [consume(iter(feeds[0]))]

    stop = threading.Event()

    def until_stopped(feed: Iterable[Item]) -> Iterator[Item]:
        return takewhile(lambda _: not stop.is_set(), feed)

    with ThreadPoolExecutor(len(feeds)) as pool:
        try:
            futures = [pool.submit(consume, until_stopped(feed)) for feed in feeds]
            finished, _ = wait(futures, return_when=FIRST_EXCEPTION)
            for future in finished:
                future.result()  # Raises the thread's exception, if it had one.
        finally:
            stop.set()
    return [future.result() for future in futures]


def split_range(count: int, parts: int) -> list[slice]:
    """Split ``range(count)`` into at most ``parts`` consecutive slices of nearly equal length.

    No slice is empty, unless ``count`` is 0.
    """
    parts = max(1, min(parts, count))
    boundaries = [count * part // parts for part in range(parts + 1)]
    return [slice(start, stop) for start, stop in pairwise(boundaries)]
