"""OpenCV, which is optional: importing it without a trace, and holding it to one thread."""

import sys
import threading
from functools import partial
from importlib import import_module
from types import ModuleType

from facerep.errors import ArgumentError, FacerepError, missing_extra_message
from facerep.support.process_state import SharedContext, preserve_environment

_OLDEST = (4, 10)
# It indexes with 16 bits, and a frame is given a margin.
_LONGEST_SIDE = 30_000
# Its loader adds to this, which only the programs that the caller starts later would notice.
_library_path = SharedContext(partial(preserve_environment, ["LD_LIBRARY_PATH"]))


def require_opencv(purpose: str) -> None:
    """Call this before any module that imports cv2 is imported."""
    try:
        cv2 = _imported()
    except ModuleNotFoundError as error:
        raise FacerepError(missing_extra_message("align", purpose)) from error
    except ImportError as error:
        trouble = f"OpenCV, which is installed but cannot be loaded ({error})"
    else:
        if version() >= _OLDEST:
            return
        found = getattr(cv2, "__version__", "a damaged one")
        trouble = f"OpenCV {_OLDEST[0]}.{_OLDEST[1]} or later, but Python finds {found}"
    raise FacerepError(
        f"{purpose} needs {trouble}. OpenCV's packages overwrite each other, so install facerep "
        'in an environment of its own: run pipx install ".[align]" in its folder.'
    )


def check_size(size: tuple[int, int], purpose: str) -> None:
    if max(size) > _LONGEST_SIDE:
        raise ArgumentError(
            f"{purpose} can be at most {_LONGEST_SIDE:,} pixels wide or high; "
            f"got {size[0]}x{size[1]}. Give a smaller --size."
        )


def version() -> tuple[int, ...]:
    """Its first two numbers, or none if it cannot be used."""
    try:
        return tuple(map(int, _imported().__version__.split(".")[:2]))
    except (ImportError, AttributeError):
        return ()


class _OneThread:
    """A context that overlapping jobs share. It also binds an OpenCV that is imported within it."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._callers_own: int | None = None

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
        self.bind()

    def bind(self) -> None:
        cv2 = sys.modules.get("cv2")
        with self._lock:
            if cv2 and hasattr(cv2, "setNumThreads") and self._users and self._callers_own is None:
                self._callers_own = cv2.getNumThreads()
                cv2.setNumThreads(1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users and self._callers_own is not None:
                sys.modules["cv2"].setNumThreads(self._callers_own)
                self._callers_own = None


one_thread = _OneThread()


def _imported() -> ModuleType:
    with _library_path:
        cv2 = import_module("cv2")
    one_thread.bind()
    return cv2
