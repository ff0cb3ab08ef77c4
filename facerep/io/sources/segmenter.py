"""Download and cache MediaPipe's person segmenter, the model that cuts people out of photos.

The model is downloaded on first use, and its SHA-256 is verified on every use. The functions here
return its bytes, and return empty bytes where there is no valid copy. Their ``data_dir`` is the
cache folder that the user chose, or None for the default.
"""

import hashlib
import os
import sys
from functools import partial
from pathlib import Path
from typing import IO

from facerep.errors import ModelDownloadError
from facerep.io.sources.cache import cache_root, check_cache_writable
from facerep.io.sources.folders import files_in
from facerep.support.files import PathLike, clear_leftovers, write_atomically
from facerep.support.text import printable

_FILE_NAME = "selfie_segmentation.tflite"
_MODEL_SHA256 = "9ee168ec7c8f2a16c56fe8e1cfbc514974cbbb7e434051b455635f1bd1462f5c"
_MODEL_BYTES = 249_505

_SITE = "https://storage.googleapis.com/mediapipe-assets"
# MediaPipe's build files have given each of these paths for the same file. A generation is Google
# Cloud Storage's number for one version of a file.
_GENERATION_BY_PATH = {
    _FILE_NAME: 1683332563830600,
    f"tasks/testdata/vision/{_FILE_NAME}": 1782185339780682,
}


def model_path(data_dir: PathLike | None) -> Path:
    """Return the model's place in the cache, whether or not it is there."""
    return cache_root(data_dir) / "models" / _FILE_NAME


def cached_segmenter(data_dir: PathLike | None) -> bytes:
    """Return the model from the cache, or empty bytes if it would have to be downloaded."""
    return _read_model(model_path(data_dir))


def fetch_segmenter(data_dir: PathLike | None, *, announce: bool) -> bytes:
    """Return the model, downloading it if the cache has no valid copy.

    With ``announce``, a download is announced on standard error and shows its progress.
    """
    path = model_path(data_dir)
    clear_leftovers(path.parent)
    content = _read_model(path)
    if content:
        return content

    check_cache_writable(path, "the person segmentation model is not in the cache")
    if announce:
        print(
            f"Downloading MediaPipe's person segmenter (Google, Apache-2.0) to {printable(path)}",
            file=sys.stderr,
        )
    _download_model(path, show_progress=announce)
    return _read_model(path)


def import_from(data_dir: PathLike | None, origin: Path) -> bool:
    """Copy the model into the cache from a file or a folder. Return whether it was found.

    The model is recognised by its checksum, so its file may have any name.
    """
    paths = map(Path, files_in(str(origin))) if origin.is_dir() else [origin]
    for path in paths:
        content = _read_model(path)
        if content:
            write_atomically(model_path(data_dir), content)
            return True
    return False


def _download_model(path: Path, *, show_progress: bool) -> None:
    """Download the model to ``path`` from the first address that works. Raise if none does."""
    from facerep.io.sources.download import download  # Imported late: it is slow and rarely needed.

    accept = partial(_store_downloaded_model, path)
    failures = []
    for address in _addresses(mirror=os.environ.get("FACEREP_MODELS_URL")):
        failure_reason = download(address, accept, "Model", show_progress)
        if not failure_reason:
            return
        failures.append(f"{printable(address)}: {failure_reason}")

    failed_addresses = ",\nnor ".join(failures)
    official_addresses = "\n    or ".join(_addresses(mirror=None))
    raise ModelDownloadError(
        f"cannot download {failed_addresses}.\n"
        "You can:\n"
        f"  - download {official_addresses}\n"
        f"    yourself, then run: facerep fetch --from {_FILE_NAME}\n"
        "  - work without the model: use --head soft, and leave out --background"
    )


def _store_downloaded_model(path: Path, download: IO[bytes]) -> str | None:
    """Write a downloaded file to ``path`` if it is the model. If not, return what is wrong."""
    download.seek(0)
    content = _read_verified(download)
    if not content:
        return "the downloaded file is not the model (checked by SHA-256)"
    write_atomically(path, content)
    return None


def _addresses(mirror: str | None) -> list[str]:
    """Return the model's addresses under the address ``mirror``, or else on Google's site."""
    if mirror:
        return [f"{mirror.rstrip('/')}/{path}" for path in _GENERATION_BY_PATH]
    return [
        f"{_SITE}/{path}?generation={generation}"
        for path, generation in _GENERATION_BY_PATH.items()
    ]


def _read_model(path: Path) -> bytes:
    """Return the content of ``path`` if it is the model, or else empty bytes."""
    try:
        if path.stat().st_size != _MODEL_BYTES:
            return b""
        with path.open("rb") as file:
            return _read_verified(file)
    except OSError:
        return b""


def _read_verified(file: IO[bytes]) -> bytes:
    """Return the content of an open file if it has the model's checksum, or else empty bytes."""
    content = file.read(_MODEL_BYTES + 1)  # The extra byte makes a longer file fail the check.
    if hashlib.sha256(content).hexdigest() != _MODEL_SHA256:
        return b""
    return content
