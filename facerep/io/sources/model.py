"""MediaPipe's person segmenter: downloaded on first use, and verified on every use."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO

from facerep.errors import FacerepError
from facerep.io.sources.fei import cache_folder
from facerep.io.sources.folders import files_in
from facerep.support.files import PathLike, check_writable, clear_leftovers, write_atomically
from facerep.support.text import printable

_NAME = "selfie_segmentation.tflite"
_SITE = "https://storage.googleapis.com/mediapipe-assets"
# MediaPipe's build files have given each of these for the same file.
_PLACES = {_NAME: 1683332563830600, f"tasks/testdata/vision/{_NAME}": 1782185339780682}
_SHA256 = "9ee168ec7c8f2a16c56fe8e1cfbc514974cbbb7e434051b455635f1bd1462f5c"
_BYTES = 249_505


def model_path(data_dir: PathLike | None) -> Path:
    return cache_folder(data_dir).with_name("models") / _NAME


def cached_segmenter(data_dir: PathLike | None) -> bytes:
    """The model's bytes, or none if it would have to be downloaded."""
    return _read(model_path(data_dir))


def fetch_segmenter(data_dir: PathLike | None, *, tell: bool) -> bytes:
    """The model's bytes. With ``tell``, a download says so on standard error."""
    clear_leftovers((path := model_path(data_dir)).parent)
    if content := _read(path):
        return content
    from facerep.io.sources.download import download

    def accept(file: IO[bytes]) -> str | None:
        file.seek(0)
        if not (content := _genuine(file)):
            return "what came is not the model (by SHA-256)"
        write_atomically(path, content)
        return None

    try:
        check_writable(path)
    except FacerepError as error:
        raise FacerepError(
            f"the cut-out model is not in the cache, and {error} "
            "Use --data-dir or FACEREP_DATA_DIR for that."
        ) from error
    if tell:
        print(
            f"Downloading MediaPipe's person segmenter (Google, Apache-2.0) to {printable(path)}",
            file=sys.stderr,
        )
    failures = []
    for address in _addresses(os.environ.get("FACEREP_MODELS_URL")):
        if not (reason := download(address, accept, "Model", tell)):
            return _read(path)
        failures.append(f"{printable(address)}: {reason}")
    raise FacerepError(
        "cannot download " + ",\nnor ".join(failures) + ".\nWays on:\n"
        "  - get " + "\n    or ".join(_addresses(None)) + "\n"
        f"    by other means, then run: facerep fetch --from {_NAME}\n"
        "  - do without it: use --head soft, and no --background"
    )


def _addresses(mirror: str | None) -> list[str]:
    return [
        f"{mirror.rstrip('/')}/{place}" if mirror else f"{_SITE}/{place}?generation={generation}"
        for place, generation in _PLACES.items()
    ]


def import_from(data_dir: PathLike | None, origin: Path) -> bool:
    """Cache the model if it is this file or in this folder, under any name."""
    files = map(Path, files_in(str(origin))) if origin.is_dir() else [origin]
    if content := next(filter(None, map(_read, files)), b""):
        write_atomically(model_path(data_dir), content)
    return bool(content)


def _read(path: Path) -> bytes:
    """The model, or nothing if this is not it."""
    with suppress(OSError):
        if path.stat().st_size == _BYTES:
            with path.open("rb") as file:
                return _genuine(file)
    return b""


def _genuine(file: IO[bytes]) -> bytes:
    content = file.read(_BYTES + 1)
    return content if hashlib.sha256(content).hexdigest() == _SHA256 else b""
