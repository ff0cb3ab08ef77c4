"""Report a job's progress: as a bar on standard error, or to a watcher such as the app's page.

A job has stages, such as "Reading" and "Solving". Each stage opens a `progress_bar`.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock

Advance = Callable[[int], object]
"""A function that a stage calls, from any thread, with the amount of work that it just finished."""

Watcher = Callable[[str, int, int | None], None]
"""A function that receives a stage's label, the work done so far, and the total if it is known.

It can cancel the job by raising an exception.
"""

_current_watcher = ContextVar[Watcher | None]("watcher", default=None)


@contextmanager
def report_progress_to(watcher: Watcher) -> Iterator[None]:
    """Make the stages that this thread starts in the context report to ``watcher``, not a bar."""
    token = _current_watcher.set(watcher)
    try:
        yield
    finally:
        _current_watcher.reset(token)


@contextmanager
def progress_bar(show: bool, label: str, total: int | None, unit: str) -> Iterator[Advance]:
    """Track one stage of a job. Yield the function to call with each amount of work done.

    ``total`` is the amount of work, or None if it is unknown, and ``unit`` is a plural such as
    "images". If there is a watcher, progress goes to it whatever ``show`` is. Otherwise ``show``
    decides whether a bar is drawn.
    """
    watcher = _current_watcher.get()
    if watcher:
        yield _start_reporting(watcher, label, total)
    elif show:
        from tqdm.auto import tqdm  # Imported late, so that quiet runs start faster.

        with tqdm(desc=label, total=total, unit=f" {unit}", leave=False) as bar:
            yield bar.update
    else:
        yield lambda _: None


def _start_reporting(watcher: Watcher, label: str, total: int | None) -> Advance:
    """Tell ``watcher`` that a stage has begun. Return a function that reports further work."""
    done = 0
    lock = Lock()

    def advance(amount: int) -> None:
        nonlocal done
        with lock:
            done += amount
            watcher(label, done, total)

    advance(0)
    return advance
