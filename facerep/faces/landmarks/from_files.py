"""Make faces from the user's landmark files, and check them against each other and their photos.

A *shape* is a complex array of landmarks x + iy. An *entry* is one face as a file holds it: its y
may count upwards, and its hidden landmarks are NaN. Where a photo cannot be used, its error stands
in the place of its result.

The entries of a photo come as pairs: the face's number in its file's name, or 0, and the entry.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.candidates import Candidate, PhotoFaces
from facerep.faces.landmarks.anatomy import mirror_order
from facerep.faces.landmarks.consistency import fill_hidden_landmarks, find_mirrored_shapes
from facerep.faces.landmarks.lookup import PhotoEntries, find_landmark_files
from facerep.faces.landmarks.placement import find_misplaced_landmarks
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.photos import landmarks_of, upright_size
from facerep.io.images.pixels import Size
from facerep.io.sources.source import Source
from facerep.support.log import Log

_HIDDEN_NOTE = "its hidden landmarks were estimated from the other faces"
_MIRRORED_NOTE = "its landmarks seem to have been flipped with the photo, but not renumbered"
_RENUMBERED_NOTE = f"{_MIRRORED_NOTE}; left and right were swapped back"


def read_faces(
    workers: Workers, photos: Sequence[Source], location: Path, everyone: bool
) -> list[PhotoFaces]:
    """Return each photo's faces from the landmark files at ``location``, a folder or one file.

    In the result, y counts downwards, and hidden landmarks are replaced by estimates. ``everyone``
    says whether all the faces of a photo are wanted.
    """
    names = [photo.name for photo in photos]
    entries_by_photo = find_landmark_files(location, names, everyone)
    # Turning an upward y into a downward one takes the photo's height.
    sizes = _measure_photos_with_upward_y(workers, photos, entries_by_photo)
    faces_by_photo = [
        _faces_from_entries(entries, sizes.get(photo))
        for photo, entries in zip(photos, entries_by_photo, strict=True)
    ]
    return _fill_hidden_in_all_photos(faces_by_photo)


def check_faces(
    workers: Workers, faces: Sequence[Source], log: Log
) -> tuple[list[Source], set[str]]:
    """Check landmarks from files, and log a warning or a rejection for each face that fails.

    The checks are whether the landmarks lie on a face in the photo, and whether their left and
    right are swapped. Swapped ones are renumbered, if each has a counterpart on the other side.
    Return the usable faces, and the names of those among them that got a warning.
    """
    shapes = landmarks_of(faces)
    mirrored = find_mirrored_shapes(shapes)  # a boolean for each face
    unmirrored_shapes = [shapes[index] for index in np.flatnonzero(~mirrored)]
    typical = typical_shape(unmirrored_shapes)  # Mirrored ones cannot be aligned with these.
    # This permutation swaps left and right. It is None if it is not needed, or none exists.
    renumbering = mirror_order(typical) if mirrored.any() else None
    # Each problem is an error, the text of a warning, or None.
    placement_problems = find_misplaced_landmarks(workers, faces, typical)

    usable_faces = []
    warned_names = set()
    for face, shape, is_mirrored, placement_problem in zip(
        faces, shapes, mirrored, placement_problems, strict=True
    ):
        if isinstance(placement_problem, BadImageError):
            log.reject(face.name, str(placement_problem))
            continue

        mirror_note = None
        if is_mirrored and renumbering is not None:
            face = replace(face, landmarks=shape[renumbering])
            mirror_note = _RENUMBERED_NOTE
        elif is_mirrored:
            mirror_note = _MIRRORED_NOTE

        warning = placement_problem or mirror_note  # A face gets one warning at most.
        if warning:
            log.warn_about(face.name, [warning])
            warned_names.add(face.name)
        usable_faces.append(face)
    return usable_faces, warned_names


def _measure_photos_with_upward_y(
    workers: Workers,
    photos: Sequence[Source],
    entries_by_photo: Sequence[PhotoEntries | BadImageError],
) -> dict[Source, Size | BadImageError]:
    """Return the size of each photo whose file counts y from the bottom. No other is decoded."""
    to_measure = []
    for photo, entries in zip(photos, entries_by_photo, strict=True):
        if isinstance(entries, list) and any(entry.y_is_upward for _, entry in entries):
            to_measure.append(photo)
    if not to_measure:
        return {}
    sizes = workers.map_sources(upright_size, to_measure)
    return dict(zip(to_measure, sizes, strict=True))


def _faces_from_entries(
    entries: PhotoEntries | BadImageError, photo_size: Size | BadImageError | None
) -> PhotoFaces:
    """Return one photo's entries as faces whose y counts from the top.

    ``photo_size`` is None if no entry needs it.
    """
    if isinstance(entries, BadImageError):
        return entries
    if isinstance(photo_size, BadImageError):
        return photo_size

    faces = []
    for face_number, entry in entries:
        shape = entry.shape
        if entry.y_is_upward and photo_size is not None:
            _, height = photo_size
            shape = shape.conj() + 1j * (height - 1)  # y becomes height - 1 - y.
        notes = (_HIDDEN_NOTE,) if np.isnan(shape).any() else ()
        faces.append(Candidate(shape, notes=notes, number=face_number))
    return faces


def _fill_hidden_in_all_photos(faces_by_photo: Sequence[PhotoFaces]) -> list[PhotoFaces]:
    """Return the same faces, with their hidden landmarks estimated from the whole set."""
    readable = [faces for faces in faces_by_photo if isinstance(faces, list)]
    shapes = [face.shape for faces in readable for face in faces]
    filled_shapes = iter(fill_hidden_landmarks(shapes))

    filled: list[PhotoFaces] = []
    for faces in faces_by_photo:
        if isinstance(faces, BadImageError):
            filled.append(faces)
        else:
            filled.append([face._replace(shape=next(filled_shapes)) for face in faces])
    return filled
