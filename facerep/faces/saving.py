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

from facerep.engine.reader import Reader
from facerep.engine.workers import Workers
from facerep.errors import BadImageError, FacerepError
from facerep.faces.landmarks.lookup import given_curves
from facerep.faces.landmarks.readers import parsed, read_entries
from facerep.faces.landmarks.writers import format_pts, format_tem, format_tps
from facerep.faces.options import FaceOptions
from facerep.faces.photos import landmarks_of, photo_of, upright_size
from facerep.imaging.geometry import Shape
from facerep.io.images.formats import has_image_suffix
from facerep.io.images.pixels import Size, convert_depth
from facerep.io.sources.source import Source
from facerep.support.files import file_identity, write_atomically
from facerep.support.log import Log
from facerep.support.text import fold_name, format_names, printable

# Not the mark of results, which folder scans pass over: aligned photos are there to be used.
_MARK = "Aligned by facerep"
_BATCH = 64  # pictures held at a time


def save_landmarks(
    face_options: FaceOptions,
    faces: Sequence[Source],
    results: Mapping[str, Shape],
    log: Log,
    frame: Size,
) -> None:
    """Write a file for each face, and for each result in ``frame`` under the name that it is given.

    A file that is there already may hold someone's corrections, so it stays.
    """
    if (folder := face_options.save_landmarks) is None:
        return
    names = [*(face.name for face in faces), *results]
    shapes = [*landmarks_of(faces), *results.values()]
    paths = _paths(folder, names, f".{face_options.landmark_format}")
    if face_options.landmark_format == "tps":
        heights = [upright_size(face)[1] for face in faces] + [frame[1]] * len(results)
        pictures = [*names[: len(faces)], *(f"{name}.png" for name in results)]
        texts = list(map(format_tps, shapes, pictures, heights))
    elif face_options.landmark_format == "tem":
        curves = given_curves(face_options.landmarks, len(shapes[0]))
        texts = [format_tem(shape, curves) for shape in shapes]
    else:
        texts = list(map(format_pts, shapes))
    kept = []
    for path, text in zip(paths, texts, strict=True):
        if not os.path.lexists(path):
            write_atomically(path, text.encode())
        elif not _holds(path, text):
            kept.append(path)
    if kept:
        log.warn(
            f"Kept as they were, with other landmarks than this run's: {format_names(kept)}. "
            "Remove them, or save to another folder."
        )


def check_aligned(folder: Path, faces: Sequence[Source], inputs: Iterable[Path]) -> list[Path]:
    """Where the faces would be saved. Only earlier aligned pictures may be in the way."""
    paths = _paths(folder, [face.name for face in faces], ".png")
    precious = set(map(file_identity, inputs))
    if taken := [
        p for p in paths if os.path.lexists(p) and (file_identity(p) in precious or not _is_ours(p))
    ]:
        raise FacerepError(
            f"--save-aligned would overwrite an input or another file of yours: {format_names(taken)}. "
            "Choose another folder."
        )
    return paths


def save_aligned(
    workers: Workers, folder: Path, faces: Sequence[Source], reader: Reader, inputs: Iterable[Path]
) -> None:
    """Write what ``reader`` makes of each face as a PNG."""
    paths = check_aligned(folder, faces, inputs)
    for start in range(0, len(faces), _BATCH):
        pictures = workers.each(partial(_png, reader), faces[start : start + _BATCH])
        for path, picture in zip(paths[start:], pictures, strict=False):
            if not isinstance(picture, BadImageError):  # The job itself reports those.
                write_atomically(path, picture)


def _paths(folder: Path, names: Sequence[str], suffix: str) -> list[Path]:
    """``a.jpg`` gives ``a.pts``, or ``a.jpg.pts`` if there is also an ``a.png``."""
    whole = [_harmless(name) for name in names]
    short = [
        os.path.splitext(n)[0] if n == photo_of(n) and has_image_suffix(n) else n for n in whole
    ]
    counts = Counter(map(fold_name, short))
    stems = [s if counts[fold_name(s)] == 1 else w for s, w in zip(short, whole, strict=True)]
    if twice := [stem for stem, count in Counter(map(fold_name, stems)).items() if count > 1]:
        raise FacerepError(
            f"two files in {printable(folder)} would be named {printable(twice[0])}{suffix}. "
            "Rename the photo or the output."
        )
    return [folder / f"{stem}{suffix}" for stem in stems]


def _harmless(name: str) -> str:
    """A name from a zip may be anything. This one cannot leave the folder, on any system."""
    parts = [part for part in re.split(r"[/\\]", name) if part.strip(". ")]
    return re.sub(r'[\0-\x1f<>:"|?*]' if os.name == "nt" else r"\0", "_", "/".join(parts)) or "_"


def _holds(path: Path, text: str) -> bool:
    """Whether the file has the points of ``text``, however it is laid out."""
    with suppress(FacerepError):
        (ours,), held = parsed(path, text), read_entries(path)
        if [len(entry.shape) for entry in held] == [len(ours.shape)]:
            return bool(abs(held[0].shape - ours.shape).max() < 0.01)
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
    image = Image.fromarray(convert_depth(reader(face).pixels, np.uint8))
    image.save(file, "PNG", pnginfo=text, compress_level=3)
    return file.getvalue()
