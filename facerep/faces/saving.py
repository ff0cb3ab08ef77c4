"""Save landmarks and aligned pictures, one file for each face, without overwriting the user's work.

A *face* is a `Source` with a name and landmarks. A *shape* is an array of landmarks, as x + iy.
A *result* is a picture that the job makes from the faces. A landmark file is read as *entries*, one
for each face in it.
"""

import io
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin

from facerep.engine.reader import Reader
from facerep.engine.workers import Workers
from facerep.errors import BadImageError, FacerepError
from facerep.faces.landmarks.lookup import find_tem_curves
from facerep.faces.landmarks.readers import parse_entries, read_entries
from facerep.faces.landmarks.writers import format_pts, format_tem, format_tps
from facerep.faces.options import FaceOptions
from facerep.faces.photos import landmarks_of, photo_name_of, upright_size
from facerep.imaging.geometry import Shape
from facerep.io.images.formats import has_image_suffix
from facerep.io.images.pixels import Size, convert_depth
from facerep.io.sources.source import Source
from facerep.support.files import file_identity, has_signature, safe_relative_path, write_atomically
from facerep.support.log import Log
from facerep.support.text import fold_name, format_names, printable

# This is written into each aligned picture. It differs from the mark of facerep's results, because
# a folder scan skips those, and aligned pictures are meant to be used as inputs.
_ALIGNED_MARK = "Aligned by facerep"
_MARK_SEARCH_BYTES = 100  # the mark lies within this many bytes of the start of the file
_BATCH_SIZE = 64  # aligned pictures that are held in memory at a time
_PNG_COMPRESSION = 3  # zlib's level, from 0 to 9; a low one is fast
_LANDMARK_TOLERANCE = 0.01  # pixels; landmarks that are closer than this count as the same


def save_landmarks(
    face_options: FaceOptions,
    faces: Sequence[Source],
    results: Mapping[str, Shape],
    log: Log,
    frame: Size,
) -> None:
    """Write a landmark file for each face and each result, if ``face_options`` asks for that.

    ``results`` holds the landmarks of the output pictures by name, and ``frame`` is their size.
    An existing file may hold someone's corrections, so it is kept, with a warning if it differs.
    """
    folder = face_options.save_landmarks
    if folder is None:
        return
    names = [face.name for face in faces] + list(results)
    paths = _output_paths(folder, names, suffix=f".{face_options.landmark_format}")
    texts = _format_landmark_files(face_options, faces, results, frame)

    differing_paths = []
    for path, text in zip(paths, texts, strict=True):
        if not os.path.lexists(path):
            write_atomically(path, text.encode())
        elif not _has_same_landmarks(path, text):
            differing_paths.append(path)
    if differing_paths:
        log.warn(
            "Existing files with different landmarks were not overwritten: "
            f"{format_names(differing_paths)}. To save the new landmarks, delete those files or "
            "choose another folder."
        )


def _format_landmark_files(
    face_options: FaceOptions, faces: Sequence[Source], results: Mapping[str, Shape], frame: Size
) -> list[str]:
    """Return the text of each face's landmark file, followed by that of each result's."""
    shapes = landmarks_of(faces) + list(results.values())
    if face_options.landmark_format == "pts":
        return [format_pts(shape) for shape in shapes]
    if face_options.landmark_format == "tem":
        # A .tem file also lists the curves that join its landmarks. They are copied from the
        # user's own .tem files, if any were read.
        curves = find_tem_curves(location=face_options.landmarks, landmark_count=len(shapes[0]))
        return [format_tem(shape, curves) for shape in shapes]

    # A .tps file names its picture, and counts y from the bottom, so it needs the picture's height.
    picture_names = [face.name for face in faces] + [f"{name}.png" for name in results]
    sizes = [upright_size(face) for face in faces] + [frame] * len(results)
    return [
        format_tps(shape, picture_name, height)
        for shape, picture_name, (_, height) in zip(shapes, picture_names, sizes, strict=True)
    ]


def _has_same_landmarks(path: Path, text: str) -> bool:
    """Return whether the file at ``path`` has the same landmarks as the new content ``text``.

    Both are parsed, so that differences in spacing or rounding do not count.
    """
    try:
        (new_entry,) = parse_entries(path, text)  # The path's extension gives the format.
        old_entries = read_entries(path)
    except FacerepError:
        return False
    if len(old_entries) != 1:
        return False
    old_landmarks = old_entries[0].shape
    new_landmarks = new_entry.shape
    if len(old_landmarks) != len(new_landmarks):
        return False
    distances = abs(old_landmarks - new_landmarks)
    return bool(distances.max() < _LANDMARK_TOLERANCE)


def save_aligned(
    workers: Workers, folder: Path, faces: Sequence[Source], reader: Reader, inputs: Iterable[Path]
) -> None:
    """Align each face with ``reader``, and save it in ``folder`` as a PNG.

    ``reader`` is the function that decodes a face's photo and resamples it into the aligned frame.
    Nothing is written if that would overwrite one of ``inputs``, or another file of the user's.
    """
    paths = check_aligned_paths(folder, faces, inputs)
    encode = partial(_encode_aligned, reader)
    for start in range(0, len(faces), _BATCH_SIZE):
        batch = slice(start, start + _BATCH_SIZE)
        contents = workers.map_sources(encode, faces[batch])
        for path, content in zip(paths[batch], contents, strict=True):
            if not isinstance(content, BadImageError):  # The job itself reports bad images.
                write_atomically(path, content)


def check_aligned_paths(
    folder: Path, faces: Sequence[Source], inputs: Iterable[Path]
) -> list[Path]:
    """Return the path of each face's aligned picture, or raise if a file is in the way.

    Only an aligned picture from an earlier run may be replaced, and not if it is one of ``inputs``.
    """
    names = [face.name for face in faces]
    paths = _output_paths(folder, names, suffix=".png")
    input_identities = {file_identity(path) for path in inputs}
    protected_paths = []
    for path in paths:
        if not os.path.lexists(path):
            continue
        is_input = file_identity(path) in input_identities
        if is_input or not has_signature(path, _ALIGNED_MARK, _MARK_SEARCH_BYTES):
            protected_paths.append(path)
    if protected_paths:
        raise FacerepError(
            "--save-aligned would overwrite an input, or a file that it did not create: "
            f"{format_names(protected_paths)}. Choose another folder."
        )
    return paths


def _encode_aligned(reader: Reader, face: Source) -> bytes:
    """Return the aligned picture of ``face`` as an 8-bit PNG that carries our mark."""
    # The reader decodes the photo, and resamples it so that the face is aligned.
    pixels = convert_depth(reader(face).pixels, np.uint8)
    metadata = PngImagePlugin.PngInfo()
    metadata.add_text("Software", _ALIGNED_MARK)
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG", pnginfo=metadata, compress_level=_PNG_COMPRESSION)
    return file.getvalue()


def _output_paths(folder: Path, names: Sequence[str], suffix: str) -> list[Path]:
    """Return a different path in ``folder`` for each of ``names``, ending in ``suffix``.

    ``a.jpg`` gives ``a.pts``, or ``a.jpg.pts`` if there is also an ``a.png``. Names are compared
    through `fold_name`, because some file systems ignore case.
    """
    full_names = [safe_relative_path(name) for name in names]  # All stay within ``folder``.
    short_names = [_without_image_suffix(name) for name in full_names]
    short_name_counts = Counter(fold_name(name) for name in short_names)
    stems = []
    for full_name, short_name in zip(full_names, short_names, strict=True):
        is_unique = short_name_counts[fold_name(short_name)] == 1
        stems.append(short_name if is_unique else full_name)

    # Even full names may clash, as A.jpg and a.jpg do.
    stem_counts = Counter(fold_name(stem) for stem in stems)
    for stem in stems:
        if stem_counts[fold_name(stem)] > 1:
            raise FacerepError(
                f"two files in {printable(folder)} would have the same name, "
                f"{printable(stem)}{suffix}. Rename the photo or the output."
            )
    return [folder / f"{stem}{suffix}" for stem in stems]


def _without_image_suffix(name: str) -> str:
    """Return ``a`` for ``a.jpg``. A numbered face's name, such as ``a.jpg#2``, stays whole."""
    is_numbered = name != photo_name_of(name)
    if is_numbered or not has_image_suffix(name):
        return name
    stem, _ = os.path.splitext(name)
    return stem
