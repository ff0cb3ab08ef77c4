"""Progress, as a bar on standard error or told to a watcher. tqdm is imported only to show one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock

Advance = Callable[[int], object]
Watcher = Callable[[str, int, int | None], None]
"""Is told a stage's label, the work done and its total. What it raises stops the job."""

_watcher = ContextVar[Watcher | None]("watcher", default=None)


@contextmanager
def report_progress_to(watcher: Watcher) -> Iterator[None]:
    """Within this, the stages that this thread starts report to ``watcher`` and show no bar."""
    before = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(before)


@contextmanager
def progress_bar(show: bool, label: str, total: int | None, unit: str) -> Iterator[Advance]:
    """Give a function to call, from any thread, with each amount of work done."""
    if watcher := _watcher.get():
        yield _reporting(watcher, label, total)
    elif show:
        from tqdm.auto import tqdm

        with tqdm(desc=label, total=total, unit=f" {unit}", leave=False) as meter:
            yield meter.update
    else:
        yield lambda _: None


def _reporting(watcher: Watcher, label: str, total: int | None) -> Advance:
    done, counting = 0, Lock()

    def advance(amount: int) -> None:
        nonlocal done
        with counting:
            done += amount
            watcher(label, done, total)

    advance(0)
    return advance
