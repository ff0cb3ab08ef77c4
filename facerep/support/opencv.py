"""Import OpenCV, which is optional, check its version, and limit it to one thread during a job.

Jobs run inside the context `one_thread`, which sets that limit, and afterwards lifts it.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from types import ModuleType

from facerep.errors import ArgumentError, FacerepError, missing_extra_message
from facerep.support.process_state import SharedContext, preserve_environment

MIN_VERSION = (4, 10)
# Pixels. OpenCV's warps take sides of up to 32,767, and this leaves room for a picture's margin.
_MAX_SIDE = 30_000

# Importing OpenCV adds to LD_LIBRARY_PATH, which would affect programs that our caller starts.
_preserve_library_path = SharedContext(partial(preserve_environment, ["LD_LIBRARY_PATH"]))


def require_opencv(purpose: str) -> None:
    """Import OpenCV, or raise an error that says how to get a usable one.

    Call this before importing any module that imports cv2. ``purpose`` is what needs OpenCV, and
    is the subject of the error message: "finding faces".
    """
    try:
        cv2 = _import_opencv()
    except ModuleNotFoundError as error:
        raise FacerepError(missing_extra_message(extra="align", purpose=purpose)) from error
    except ImportError as error:
        what_is_needed = f"OpenCV, which is installed but cannot be loaded ({error})"
    else:
        if version() >= MIN_VERSION:
            return
        major, minor = MIN_VERSION
        installed = getattr(cv2, "__version__", "a broken installation")
        what_is_needed = f"OpenCV {major}.{minor} or later, but Python finds {installed}"
    raise FacerepError(
        f"{purpose} needs {what_is_needed}. OpenCV's packages overwrite each other, so install "
        'facerep in its own environment: run pipx install ".[align]" in its source folder.'
    )


def version() -> tuple[int, ...]:
    """Return OpenCV's major and minor version, or an empty tuple if it is missing or broken."""
    try:
        numbers = _import_opencv().__version__.split(".")
    except (ImportError, AttributeError):
        return ()
    return tuple(int(number) for number in numbers[:2])


def check_warp_size(size: tuple[int, int], purpose: str) -> None:
    """Raise if a picture of ``size`` (width, height) is too large for OpenCV to warp.

    ``purpose`` names the picture, and is the subject of the error message: "a portrait".
    """
    width, height = size
    if max(width, height) > _MAX_SIDE:
        raise ArgumentError(
            f"{purpose} can be at most {_MAX_SIDE:,} pixels wide or high; "
            f"got {width}x{height}. Use a smaller --size."
        )


def _import_opencv() -> ModuleType:
    """Import cv2 without changing the environment. If a job is running, limit it to one thread."""
    with _preserve_library_path:
        cv2 = import_module("cv2")
    # A job that began before this import could not limit OpenCV then, so do it now.
    one_thread.apply_if_ready()
    return cv2


def _is_imported() -> bool:
    return hasattr(sys.modules.get("cv2"), "setNumThreads")


@contextmanager
def _limit_to_one_thread() -> Iterator[None]:
    """Limit the already imported OpenCV to one thread, and restore the caller's setting after."""
    cv2 = sys.modules["cv2"]
    original_count = cv2.getNumThreads()
    cv2.setNumThreads(1)
    try:
        yield
    finally:
        cv2.setNumThreads(original_count)


one_thread = SharedContext(_limit_to_one_thread, is_ready=_is_imported)
"""A context in which OpenCV uses one thread, even if it is only imported inside the context.

Entering it does not import OpenCV, which many jobs never need.
"""
