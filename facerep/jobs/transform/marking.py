"""Landmarks for the photos and for the two faces, all of one scheme."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError, FacerepError
from facerep.faces.collect import mark_faces
from facerep.faces.landmarks.anatomy import mirror_order
from facerep.faces.landmarks.lookup import NO_FILE, landmarks_from
from facerep.faces.options import Marking
from facerep.faces.photos import photos_of, shapes_of
from facerep.io.sources.source import Source
from facerep.jobs.transform.given import Given, with_own_points
from facerep.jobs.transform.options import Options
from facerep.support.log import Log
from facerep.support.text import folded, shown


def marked_photos(
    workers: Workers, photos: Sequence[Source], marking: Marking, log: Log
) -> dict[str, list[Source]]:
    """The faces of each photo that has any."""
    if not (marking.landmarks or marking.person):
        photos = list(map(with_own_points, photos))
    faces, found = mark_faces(workers, photos, marking, log), dict[str, list[Source]]()
    names = photos_of((face.name for face in faces), {photo.name for photo in photos})
    for name, face in zip(names, faces, strict=True):
        found.setdefault(name, []).append(face)
    return found


def marked_face(
    workers: Workers, given: Given, photos: Sequence[Source], options: Options, log: Log
) -> Source:
    """The face that ``given`` stands for."""
    if not given.single:
        return _portrait(given, options, log)
    (face,), own = given.inputs.sources, Log(skip_bad=False)
    if face.path and any(_namesakes(face, photo) for photo in photos):
        face = replace(face, name=f"{face.path.parent.name}/{face.name}")
    place = _place_of_points(face, photos, options.marking.landmarks)
    try:
        face = face if place else with_own_points(face)
        (face,) = mark_faces(workers, [face], Marking(place), own)
        face.decode(reduction=8)
    except FacerepError as error:
        reason = own.skipped[0].reason if own.skipped else str(error).rstrip(".")
        raise FacerepError(
            f"cannot use {shown(given.label)} as a face: {shown(reason)}. Give a clear photo of "
            "one face, a portrait, or a folder of photos."
        ) from error
    log.general += own.warnings
    return face


def check_scheme(label: str, face: Source, photo: Source) -> None:
    theirs, ours = map(len, shapes_of([face, photo]))
    if theirs != ours:
        raise FacerepError(
            f"the landmark schemes differ: {shown(label)} has {theirs} points, but "
            f"{shown(photo.name)} has {ours}. Give files of one scheme for all with --landmarks, "
            "or make portraits and transform without it."
        )


def check_mirrors(faces: Sequence[Source]) -> None:
    for face, shape in zip(faces, shapes_of(faces), strict=True):
        if mirror_order(shape) is None:
            raise FacerepError(
                f"{shown(face.name)} has no mirror image, as its landmarks do not mark both "
                "sides of a face alike. Leave out --landmarks, and they are detected."
            )


def _namesakes(one: Source, other: Source) -> bool:
    return one.path != other.path and len({folded(Path(s.name).stem) for s in (one, other)}) == 1


def _place_of_points(face: Source, photos: Sequence[Source], folder: Path | None) -> Path | None:
    """With --landmarks, a face's file is in that folder or beside it; never a photo's file."""
    if folder is None:
        return None
    rivals = [photo.name for photo in photos if _namesakes(face, photo)]
    entries = landmarks_from(folder, [face.name, *rivals], everyone=False)[0]
    if not (isinstance(entries, BadImageError) and str(entries) == NO_FILE):
        return folder
    if face.path is None:
        return None
    beside = (face.path.with_suffix(suffix) for suffix in (".tem", ".pts", ".tps"))
    return next((file for file in beside if file.is_file()), None)


def _portrait(given: Given, options: Options, log: Log) -> Source:
    from facerep.jobs.portrait.options import Options as PortraitOptions
    from facerep.jobs.portrait.pipeline import portray

    # Two folders often number their photos alike, and so would share files of landmarks.
    photos = [replace(each, name=f"{given.stem}/{each.name}") for each in given.inputs.sources]
    wanted = replace(
        PortraitOptions.of(skip_bad=options.skip_bad),
        marking=replace(options.marking, faces="largest", person=()),
        resources=options.resources,
    )
    portrait = portray(replace(given.inputs, sources=photos), wanted, name=given.stem).portrait
    log.general += portrait.warnings
    log.skipped += portrait.skipped
    return Source(
        given.stem, pixels=portrait.image, landmarks=portrait.landmarks @ np.array([1, 1j])
    )
