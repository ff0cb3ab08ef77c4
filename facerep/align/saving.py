"""Save landmarks and aligned photos, a file for each face, and never over the user's work."""

import io
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from facerep.align.formats import as_pts, read_entries
from facerep.align.geometry import Shape
from facerep.align.given import shapes_of
from facerep.align.marking import Marking, photo_of
from facerep.basics.files import identity, write_atomically
from facerep.basics.log import Log
from facerep.basics.text import folded, listed, shown
from facerep.errors import BadImageError, FacerepError
from facerep.images.formats import named_as_image
from facerep.images.pixels import as_type
from facerep.sources.source import Source
from facerep.stack.reader import Reader
from facerep.stack.workers import Workers

# Not the mark of results, which folder scans pass over: aligned photos are there to be used.
_MARK = "Aligned by facerep"
_BATCH = 64  # pictures held at a time


def save_landmarks(
    marking: Marking, faces: Sequence[Source], results: Mapping[str, Shape], log: Log
) -> None:
    """Write a .pts file for each face, and for each result under the name that it is given.

    A file that is there already may hold someone's corrections, so it stays.
    """
    if (folder := marking.save_landmarks) is None:
        return
    paths = _paths(folder, [*(face.name for face in faces), *results], ".pts")
    kept = []
    for path, shape in zip(paths, [*shapes_of(faces), *results.values()], strict=True):
        if not os.path.lexists(path):
            write_atomically(path, as_pts(shape).encode())
        elif not _holds(path, shape):
            kept.append(path)
    if kept:
        log.warn(
            f"Kept as they were, with other landmarks than this run's: {listed(kept)}. "
            "Remove them, or save to another folder."
        )


def save_aligned(
    workers: Workers, folder: Path, faces: Sequence[Source], reader: Reader, inputs: Iterable[Path]
) -> None:
    """Write what ``reader`` makes of each face as a PNG. Only earlier ones are replaced."""
    paths = _paths(folder, [face.name for face in faces], ".png")
    precious = set(map(identity, inputs))
    if taken := [
        p for p in paths if os.path.lexists(p) and (identity(p) in precious or not _is_ours(p))
    ]:
        raise FacerepError(
            f"--save-aligned would overwrite an input or another file of yours: {listed(taken)}. "
            "Choose another folder."
        )
    for start in range(0, len(faces), _BATCH):
        pictures = workers.each(partial(_png, reader), faces[start : start + _BATCH])
        for path, picture in zip(paths[start:], pictures, strict=False):
            if not isinstance(picture, BadImageError):  # The job itself reports those.
                write_atomically(path, picture)


def _paths(folder: Path, names: Sequence[str], suffix: str) -> list[Path]:
    """``a.jpg`` gives ``a.pts``, or ``a.jpg.pts`` if there is also an ``a.png``."""
    whole = [_harmless(name) for name in names]
    short = [os.path.splitext(n)[0] if n == photo_of(n) and named_as_image(n) else n for n in whole]
    counts = Counter(map(folded, short))
    stems = [s if counts[folded(s)] == 1 else w for s, w in zip(short, whole, strict=True)]
    if twice := [stem for stem, count in Counter(map(folded, stems)).items() if count > 1]:
        raise FacerepError(
            f"two files in {shown(folder)} would be named {shown(twice[0])}{suffix}. "
            "Rename the photo or the output."
        )
    return [folder / f"{stem}{suffix}" for stem in stems]


def _harmless(name: str) -> str:
    """A name from a zip may be anything. This one cannot leave the folder, on any system."""
    parts = [part for part in re.split(r"[/\\]", name) if part.strip(". ")]
    return re.sub(r'[\0-\x1f<>:"|?*]' if os.name == "nt" else r"\0", "_", "/".join(parts)) or "_"


def _holds(path: Path, shape: Shape) -> bool:
    with suppress(FacerepError):
        held = read_entries(path)[0].shape
        return len(held) == len(shape) and bool(abs(held - shape).max() < 0.01)
    return False


def _is_ours(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return _MARK.encode() in file.read(100)
    return False


def _png(reader: Reader, face: Source) -> bytes:
    file, text = io.BytesIO(), PngImagePlugin.PngInfo()
    text.add_text("Software", _MARK)
    image = Image.fromarray(as_type(reader(face).pixels, np.uint8))
    image.save(file, "PNG", pnginfo=text, compress_level=3)
    return file.getvalue()
