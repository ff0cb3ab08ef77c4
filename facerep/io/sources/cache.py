"""The cache: the folder in which facerep keeps what it downloads."""

import os
from pathlib import Path

from facerep.errors import FacerepError
from facerep.support.files import PathLike, check_writable


def cache_root(data_dir: PathLike | None) -> Path:
    """Return the cache: ``data_dir``, else ``FACEREP_DATA_DIR``, else the user's cache folder."""
    folder = data_dir or os.environ.get("FACEREP_DATA_DIR")
    try:
        if not folder:
            from platformdirs import user_cache_dir

            folder = user_cache_dir("facerep", appauthor=False)
        return Path(folder).expanduser().absolute()
    except RuntimeError as error:  # Both platformdirs and expanduser raise this for a missing home.
        raise FacerepError(
            "there is no home folder in which to keep downloads. "
            "Choose a folder with --data-dir or FACEREP_DATA_DIR."
        ) from error


def check_cache_writable(path: Path, what_is_missing: str) -> None:
    """Raise, before anything is downloaded, if ``path`` in the cache cannot be written.

    ``what_is_missing`` is a clause that opens the message: "the model is not in the cache".
    """
    try:
        check_writable(path)
    except FacerepError as error:  # Its message is "cannot write PATH: REASON. ADVICE."
        raise FacerepError(
            f"{what_is_missing}, and facerep {error} "
            "The cache's location is set by --data-dir or FACEREP_DATA_DIR."
        ) from error
