"""Settings of the whole process, changed for a while and then given back."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack


class Borrowed:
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
