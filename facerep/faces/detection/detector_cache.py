"""Keep dlib's unpacked HOG detector on disk, which saves about a second at each start.

The file holds a SHA-256 digest, and then the detector in dlib's own serialisation. That is only
numbers, so unlike a pickle it cannot run code. The digest keeps a damaged file away from dlib. It
is no signature: whoever can write the file can change the numbers.

The file belongs in the user's cache folder. FACEREP_DATA_DIR is meant for downloads, and may be
read-only or shared. The file is written there only if the user's folder cannot be written, as in
some containers, and is read from there only if the user's folder has no intact one.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from facerep.errors import FacerepError
from facerep.support.files import clear_leftovers, write_atomically

_DIGEST_BYTES = hashlib.sha256().digest_size


def read_cached_detector(dlib_version: str) -> bytes | None:
    """Return the serialised detector for this version of dlib, or None if no file is intact."""
    for path in _cache_paths(dlib_version):
        with suppress(OSError):
            serialised = verify_digest(path.read_bytes())
            if serialised is not None:
                return serialised
    return None


def write_cached_detector(dlib_version: str, serialised: bytes) -> None:
    """Store the serialised detector in the first cache folder that can be written, if any can."""
    content = hashlib.sha256(serialised).digest() + serialised
    for path in _cache_paths(dlib_version):
        clear_leftovers(path.parent)  # partial files from runs that were killed
        with suppress(FacerepError):
            write_atomically(path, content)
            return


def verify_digest(content: bytes) -> bytes | None:
    """Return what follows the SHA-256 digest at the start of ``content``, if it matches that."""
    digest = content[:_DIGEST_BYTES]
    payload = content[_DIGEST_BYTES:]
    return payload if hashlib.sha256(payload).digest() == digest else None


def _cache_paths(dlib_version: str) -> list[Path]:
    """Return the places where the file may be, the preferred one first."""
    from platformdirs import user_cache_dir

    # A user who has no home has no cache folder. Recent versions of platformdirs then raise an
    # error, and older ones return a path that still begins with "~".
    folders = []
    with suppress(RuntimeError):
        folders.append(user_cache_dir("facerep", appauthor=False))
    data_dir = os.environ.get("FACEREP_DATA_DIR")
    if data_dir:
        folders.append(os.path.expanduser(data_dir))
    name = f"hog_detector.dlib-{dlib_version}.bin"
    return [Path(folder, "models", name) for folder in folders if not folder.startswith("~")]
