"""Landmarks for the photos and for the two faces, all of one scheme."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from facerep.engine.workers import Workers
from facerep.errors import BadImageError, FacerepError
from facerep.faces.collect import collect_faces
from facerep.faces.landmarks.anatomy import mirror_order
from facerep.faces.landmarks.lookup import NO_FILE, find_landmark_files
from facerep.faces.options import FaceOptions
from facerep.faces.photos import landmarks_of, photos_of
from facerep.io.sources.source import Source
from facerep.jobs.transform.given import Given, with_embedded_landmarks
from facerep.jobs.transform.options import TransformOptions
from facerep.support.log import Log
from facerep.support.text import fold_name, printable


def marked_photos(
    workers: Workers, photos: Sequence[Source], face_options: FaceOptions, log: Log
) -> dict[str, list[Source]]:
    """The faces of each photo that has any."""
    if not (face_options.landmarks or face_options.person):
        photos = list(map(with_embedded_landmarks, photos))
    faces, found = collect_faces(workers, photos, face_options, log), dict[str, list[Source]]()
    names = photos_of((face.name for face in faces), {photo.name for photo in photos})
    for name, face in zip(names, faces, strict=True):
        found.setdefault(name, []).append(face)
    return found


def marked_face(
    workers: Workers, given: Given, photos: Sequence[Source], options: TransformOptions, log: Log
) -> Source:
    """The face that ``given`` stands for."""
    if not given.single:
        return _portrait(given, options, log)
    (face,), own = given.inputs.sources, Log(skip_bad=False)
    if face.path and any(_namesakes(face, photo) for photo in photos):
        face = replace(face, name=f"{face.path.parent.name}/{face.name}")
    place = _place_of_points(face, photos, options.face_options.landmarks)
    try:
        face = face if place else with_embedded_landmarks(face)
        (face,) = collect_faces(workers, [face], FaceOptions(place), own)
        face.decode(reduction=8)
    except FacerepError as error:
        reason = own.skipped[0].reason if own.skipped else str(error).rstrip(".")
        raise FacerepError(
            f"cannot use {printable(given.label)} as a face: {printable(reason)}. Give a clear photo of "
            "one face, a portrait, or a folder of photos."
        ) from error
    log.general += own.warnings
    return face


def check_scheme(label: str, face: Source, photo: Source) -> None:
    theirs, ours = map(len, landmarks_of([face, photo]))
    if theirs != ours:
        raise FacerepError(
            f"the landmark schemes differ: {printable(label)} has {theirs} points, but "
            f"{printable(photo.name)} has {ours}. Give files of one scheme for all with --landmarks, "
            "or make portraits and transform without it."
        )


def check_mirrors(faces: Sequence[Source]) -> None:
    for face, shape in zip(faces, landmarks_of(faces), strict=True):
        if mirror_order(shape) is None:
            raise FacerepError(
                f"{printable(face.name)} has no mirror image, as its landmarks do not mark both "
                "sides of a face alike. Leave out --landmarks, and they are detected."
            )


def _namesakes(one: Source, other: Source) -> bool:
    return one.path != other.path and len({fold_name(Path(s.name).stem) for s in (one, other)}) == 1


def _place_of_points(face: Source, photos: Sequence[Source], folder: Path | None) -> Path | None:
    """With --landmarks, a face's file is in that folder or beside it; never a photo's file."""
    if folder is None:
        return None
    rivals = [photo.name for photo in photos if _namesakes(face, photo)]
    entries = find_landmark_files(folder, [face.name, *rivals], everyone=False)[0]
    if not (isinstance(entries, BadImageError) and str(entries) == NO_FILE):
        return folder
    if face.path is None:
        return None
    beside = (face.path.with_suffix(suffix) for suffix in (".tem", ".pts", ".tps"))
    return next((file for file in beside if file.is_file()), None)


def _portrait(given: Given, options: TransformOptions, log: Log) -> Source:
    from facerep.jobs.portrait.options import PortraitOptions
    from facerep.jobs.portrait.pipeline import make_portrait

    # Two folders often number their photos alike, and so would share files of landmarks.
    photos = [replace(each, name=f"{given.stem}/{each.name}") for each in given.inputs.sources]
    wanted = replace(
        PortraitOptions.of(skip_bad=options.skip_bad),
        face_options=replace(options.face_options, faces="largest", person=()),
        resources=options.resources,
    )
    portrait = make_portrait(
        replace(given.inputs, sources=photos), wanted, name=given.stem
    ).portrait
    log.general += portrait.warnings
    log.skipped += portrait.skipped
    return Source(
        given.stem, pixels=portrait.image, landmarks=portrait.landmarks @ np.array([1, 1j])
    )
