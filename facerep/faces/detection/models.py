"""dlib's trained models, each loaded when it is first needed."""

import os
import pickle
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import cache_from_source, find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from facerep.errors import FacerepError, error_reason, missing_extra_message
from facerep.support import opencv
from facerep.support.files import write_atomically
from facerep.support.text import printable
from facerep.support.threads import available_cores

_PACKAGE = "face_recognition_models"
_PREDICTOR = "shape_predictor", "shape_predictor_68_face_landmarks.dat"
_UNPACK = (
    "import pickle, sys; sys.path.insert(0, sys.argv[1]); import dlib; "
    "pickle.dump(dlib.get_frontal_face_detector(), sys.stdout.buffer)"
)

_loading = threading.Lock()
_thread = threading.local()


def require_detector() -> None:
    if not all(map(find_spec, ("dlib", "cv2", _PACKAGE))):
        raise FacerepError(
            missing_extra_message("align", "finding faces") + ". Or give --landmarks DIR."
        )
    opencv.require_opencv("finding faces")


def model_file(name: str) -> Path:
    require_detector()
    # Found by path: importing the package needs pkg_resources, which is retired.
    spec = find_spec(_PACKAGE)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "models" / name


def detector() -> Any:
    """The quick detector, on histograms of gradients. It keeps state, so each thread has one."""
    if not hasattr(_thread, "detector"):
        with _loading:
            _thread.detector = pickle.loads(_pickled_detector())
    return _thread.detector


def predictor() -> Any:
    """It places the 68 landmarks."""
    with _loading:
        return _model(*_PREDICTOR)


@cache
def _pickled_detector() -> bytes:
    """dlib takes a second to unpack it, so it is kept in this module's __pycache__."""
    import dlib

    path = Path(cache_from_source(__file__)).with_name(f"detector.dlib-{dlib.__version__}.pickle")
    with suppress(Exception):  # Unpickling a damaged file raises nearly anything.
        if isinstance(pickle.loads(kept := path.read_bytes()), dlib.fhog_object_detector):
            return kept
    unpacked = _unpacked_detector()
    with suppress(FacerepError):  # The install may be read-only.
        write_atomically(path, unpacked)
    return unpacked


def _unpacked_detector() -> bytes:
    """dlib holds the GIL while it loads, so another process unpacks this one model meanwhile."""
    import dlib

    if available_cores() > 1 and Path(sys.executable or "").name.lower().startswith("python"):
        command = [sys.executable, "-I", "-c", _UNPACK, str(Path(dlib.__file__).parent.parent)]
        with (
            suppress(OSError),
            Popen(command, stdin=DEVNULL, stdout=PIPE, stderr=DEVNULL) as helper,
        ):
            _model(*_PREDICTOR)
            unpacked, _ = helper.communicate()
            if helper.returncode == 0 and unpacked.startswith(pickle.PROTO):
                return unpacked
    return pickle.dumps(dlib.get_frontal_face_detector())


@cache
def _model(kind: str, name: str) -> Any:
    import dlib

    return opened(getattr(dlib, kind), model_file(name))


def opened(load: Callable[[str], Any], path: Path) -> Any:
    """On Windows dlib opens only ASCII paths, so a model under another is read from a copy."""
    try:
        return load(str(path))
    except (RuntimeError, TypeError) as error:
        reason = error_reason(error)
    if not str(path).isascii():
        for place in (tempfile.gettempdir(), os.getenv("PUBLIC"), os.getenv("PROGRAMDATA")):
            if place and place.isascii():
                try:
                    with tempfile.TemporaryDirectory(dir=place) as folder:
                        return load(str(shutil.copy(path, folder)))
                except (RuntimeError, OSError) as error:
                    reason = error_reason(error)
    raise FacerepError(
        f"dlib cannot load {printable(path)} ({printable(reason)}). "
        "Install face-recognition-models again, in a folder whose path is plain ASCII."
    )
