"""Change a setting of the whole process for a while, and then restore it.

facerep is also a library. It must leave its caller's environment variables, random numbers and
library settings as it found them, even when it is called from several threads at once.

Overlapping calls therefore share one change, through a `SharedContext`: the first call to enter
makes the change, and the last to leave undoes it.
"""

import os
import random
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager


class SharedContext:
    """A context for overlapping calls: the first to enter makes a change, the last out undoes it.

    If every call saved and restored the setting itself, the second to enter would save the first
    one's change. If it was also the last to leave, it would restore that change for good.
    """

    def __init__(
        self,
        change: Callable[[], AbstractContextManager[object]],
        is_ready: Callable[[], bool] = lambda: True,
    ) -> None:
        """``change`` returns a context manager that makes the change, and undoes it on exit.

        ``is_ready`` says whether the change can be made yet, for example whether the library that
        it configures has been imported. If not, it waits for the next entry or `apply_if_ready`.
        """
        self._change = change
        self._is_ready = is_ready
        self._lock = threading.Lock()
        self._calls_inside = 0
        self._is_applied = False
        self._undo = ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            self._apply_once()
            self._calls_inside += 1

    def __exit__(self, *_: object) -> None:
        """Undo the change if this is the last call to leave."""
        with self._lock:
            self._calls_inside -= 1
            if self._calls_inside == 0:
                self._is_applied = False
                self._undo.close()

    def apply_if_ready(self) -> None:
        """Make a change that had to wait, provided that some call is still inside the context."""
        with self._lock:
            if self._calls_inside > 0:
                self._apply_once()

    def _apply_once(self) -> None:
        """Make the change, unless it is made already or cannot be made yet. Needs the lock."""
        if not self._is_applied and self._is_ready():
            self._undo.enter_context(self._change())
            self._is_applied = True


@contextmanager
def preserve_environment(names: Iterable[str]) -> Iterator[None]:
    """On leaving the context, put these environment variables back as they were, set or not."""
    original_values = {name: os.environ.get(name) for name in names}
    try:
        yield
    finally:
        for name, value in original_values.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def preserve_random_state() -> Iterator[None]:
    """On leaving the context, restore the state of `random`, which the caller may have seeded."""
    state = random.getstate()
    try:
        yield
    finally:
        random.setstate(state)
