"""Find and load dlib's trained models, each when it is first needed.

The HOG face detector is built into dlib in a packed form. The other models are files of the
package face-recognition-models. dlib is optional, so it is imported only inside functions.
"""

import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from facerep.errors import FacerepError, error_reason, missing_extra_message
from facerep.faces.detection.detector_cache import (
    read_cached_detector,
    verify_digest,
    write_cached_detector,
)
from facerep.support import opencv
from facerep.support.text import printable
from facerep.support.threads import available_cores

_MODELS_PACKAGE = "face_recognition_models"
_PREDICTOR_NAME = "shape_predictor_68_face_landmarks.dat"
# A program that prints a SHA-256 digest of the serialised HOG detector, and then the detector.
# Its argument is the folder that holds dlib.
_UNPACK_PROGRAM = """
import hashlib, sys
sys.path.insert(0, sys.argv[1])
import dlib
(serialised,) = dlib.get_frontal_face_detector().__getstate__()
sys.stdout.buffer.write(hashlib.sha256(serialised).digest() + serialised)
"""

# The lock keeps several threads from loading the same model at once.
_loading_lock = threading.Lock()
_thread_local = threading.local()


def require_detector() -> None:
    """Raise `FacerepError` unless the packages that face detection needs are installed."""
    if not all(find_spec(package) for package in ("dlib", "cv2", _MODELS_PACKAGE)):
        raise FacerepError(
            missing_extra_message("align", "finding faces") + ". Or give --landmarks DIR."
        )
    opencv.require_opencv("finding faces")


def model_file(name: str) -> Path:
    """Return the path of one of the files in face-recognition-models."""
    require_detector()
    # The package is located but not imported, since it needs pkg_resources, which is retired.
    spec = find_spec(_MODELS_PACKAGE)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "models" / name


def hog_detector() -> Any:
    """Return dlib's HOG face detector. It keeps state while it runs, so each thread has its own."""
    if not hasattr(_thread_local, "detector"):
        with _loading_lock:
            _thread_local.detector = _deserialise_detector(_serialised_detector())
    return _thread_local.detector


def predictor() -> Any:
    """Return dlib's shape predictor, which places the 68 landmarks. All threads share it."""
    with _loading_lock:
        return _load_predictor()


def load_model(load: Callable[[str], Any], path: Path) -> Any:
    """Return what dlib's function ``load`` reads from ``path``, or raise `FacerepError`.

    On Windows, dlib opens only ASCII paths. A model at any other path is read from a copy.
    """
    try:
        return load(str(path))
    except (RuntimeError, TypeError) as error:
        reason = error_reason(error)

    if not str(path).isascii():
        for parent in _ascii_scratch_folders():
            try:
                with tempfile.TemporaryDirectory(dir=parent) as folder:
                    copy = shutil.copy(path, folder)
                    return load(str(copy))
            except (RuntimeError, OSError) as error:
                reason = error_reason(error)
    raise FacerepError(
        f"dlib cannot load {printable(path)} ({printable(reason)}). "
        "Reinstall face-recognition-models in a folder whose path is plain ASCII."
    )


def _ascii_scratch_folders() -> list[str]:
    """Return the folders with ASCII paths that may take a temporary file, the best first."""
    folders = (tempfile.gettempdir(), os.getenv("PUBLIC"), os.getenv("PROGRAMDATA"))
    return [folder for folder in folders if folder and folder.isascii()]


@cache
def _load_predictor() -> Any:
    import dlib

    return load_model(dlib.shape_predictor, model_file(_PREDICTOR_NAME))


def _deserialise_detector(serialised: bytes) -> Any:
    """Return a new HOG detector from dlib's own serialisation of one."""
    import dlib

    # dlib's constructor reads only files, and on Windows only those with ASCII paths. Its
    # __setstate__ takes the same bytes from memory, and involves no unpickling.
    hog_detector = dlib.fhog_object_detector.__new__(dlib.fhog_object_detector)
    hog_detector.__setstate__((serialised,))
    return hog_detector


@cache
def _serialised_detector() -> bytes:
    """Return the HOG detector in dlib's serialisation, from the cache on disk if it is there."""
    import dlib

    serialised = read_cached_detector(dlib.__version__)
    if serialised is None:
        serialised = _unpack_detector()
        write_cached_detector(dlib.__version__, serialised)
    return serialised


def _unpack_detector() -> bytes:
    """Unpack the HOG detector that is built into dlib, and return it serialised.

    The predictor is needed next, and is slow to load too. dlib holds the GIL while it loads either,
    so where possible another process unpacks the detector while this one loads the predictor.
    """
    import dlib

    # Where Python is embedded in another program, sys.executable is not an interpreter.
    executable = Path(sys.executable or "")
    if available_cores() > 1 and executable.name.lower().startswith("python"):
        dlib_parent = Path(dlib.__file__).parent.parent
        isolated_mode = "-I"  # no imports from the working folder or PYTHONPATH
        command = [sys.executable, isolated_mode, "-c", _UNPACK_PROGRAM, str(dlib_parent)]
        with (
            suppress(OSError),  # The fallback below then runs.
            Popen(command, stdin=DEVNULL, stdout=PIPE, stderr=DEVNULL) as process,
        ):
            _load_predictor()  # Its result is cached for later.
            output, _ = process.communicate()
            serialised = verify_digest(output)
            if serialised is not None:
                return serialised

    # No other process was started, or it failed. __getstate__ serialises the detector.
    (state,) = dlib.get_frontal_face_detector().__getstate__()
    return bytes(state)
