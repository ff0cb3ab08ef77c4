"""Faces from the user's landmark files, checked against each other and against their photos."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.candidates import Candidate, PhotoFaces
from facerep.faces.landmarks.consistency import counterparts, filled, mirror_images
from facerep.faces.landmarks.lookup import Entries, find_landmark_files
from facerep.faces.landmarks.placement import misplaced
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.photos import landmarks_of, upright_size
from facerep.io.images.pixels import Size
from facerep.io.sources.source import Source
from facerep.support.log import Log

_HIDDEN = "it has landmarks that are marked as hidden, which were filled in from the typical shape"
_MIRRORED = "its landmarks are mirrored, as if flipped with the photo but not renumbered"


def read_faces(
    workers: Workers, photos: Sequence[Source], place: Path, everyone: bool
) -> list[PhotoFaces]:
    """What the files have for each photo, counted from its top left and with no point missing."""
    found = find_landmark_files(place, [photo.name for photo in photos], everyone)
    upwards = [
        photo
        for photo, entries in zip(photos, found, strict=True)
        if isinstance(entries, list) and any(entry.upwards for _, entry in entries)
    ]
    sizes = dict(zip(upwards, workers.each(upright_size, upwards) if upwards else [], strict=True))
    seen = [_candidates(each, sizes.get(photo)) for photo, each in zip(photos, found, strict=True)]
    whole = iter(filled([face.shape for each in seen if isinstance(each, list) for face in each]))
    return [
        [face._replace(shape=next(whole)) for face in each] if isinstance(each, list) else each
        for each in seen
    ]


def check_faces(
    workers: Workers, faces: Sequence[Source], log: Log
) -> tuple[list[Source], set[str]]:
    """The usable faces, renumbered where they are mirrored; and the names of those in doubt."""
    shapes = landmarks_of(faces)
    mirrored = mirror_images(shapes)
    typical = typical_shape([shapes[index] for index in np.flatnonzero(~mirrored)])
    order = counterparts(typical) if mirrored.any() else None
    usable, doubted = [], set()
    for face, shape, is_mirrored, fault in zip(
        faces, shapes, mirrored, misplaced(workers, faces, typical), strict=True
    ):
        if isinstance(fault, BadImageError):
            log.reject(face.name, str(fault))
            continue
        if is_mirrored and order is not None:
            face = replace(face, landmarks=shape[order])
        if is_mirrored and not fault:
            fault = _MIRRORED + ("" if order is None else "; left and right were swapped back")
        if fault:
            log.warn_about(face.name, [fault])
            doubted.add(face.name)
        usable.append(face)
    return usable, doubted


def _candidates(entries: Entries | BadImageError, size: Size | BadImageError | None) -> PhotoFaces:
    if isinstance(entries, BadImageError):
        return entries
    if isinstance(size, BadImageError):
        return size
    return [
        Candidate(
            entry.shape.conj() + 1j * (size[1] - 1) if size and entry.upwards else entry.shape,
            (_HIDDEN,) if np.isnan(entry.shape).any() else (),
            number,
        )
        for number, entry in entries
    ]
