"""Settings of the whole process, changed for a while and then given back."""

import os
import random
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager


class SharedContext:
    """A context that overlapping calls share: the first in makes a change, the last out undoes it.

    If each undid its own, the last would restore what it found, which is the first one's change.
    """

    def __init__(self, change: Callable[[], AbstractContextManager[object]]) -> None:
        self._change, self._undo = change, ExitStack()
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._undo.enter_context(self._change())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()


@contextmanager
def preserve_environment(names: Iterable[str]) -> Iterator[None]:
    """Undo what others' code does to these variables."""
    found = {name: os.environ.get(name) for name in names}
    try:
        yield
    finally:
        for name, value in found.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def preserve_random_state() -> Iterator[None]:
    """Undo others' draws from `random`, whose sequence the caller may have seeded."""
    state = random.getstate()
    try:
        yield
    finally:
        random.setstate(state)
