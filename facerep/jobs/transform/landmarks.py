"""Find the landmarks of the photos and of the reference faces, and check that they go together.

The *reference faces* are those given as ``--to`` and ``--from``. A `PictureArgument` holds the
pictures that such an argument stands for. A `Source` is a picture before decoding, and a *face* is
a source that has its landmarks. A *scheme* is a layout of landmarks, such as iBUG's 68; all faces
must use the same one. Two files are *namesakes* if they would match the same landmark file. A
*portrait* is the representative face that facerep makes of several photos.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from facerep.engine.workers import Workers
from facerep.errors import BadImageError, FacerepError
from facerep.faces.collect import collect_faces
from facerep.faces.landmarks.anatomy import mirror_order
from facerep.faces.landmarks.lookup import NO_FILE_REASON, find_landmark_files
from facerep.faces.options import FaceOptions
from facerep.faces.photos import landmarks_of, photo_names_of
from facerep.io.sources.source import Source
from facerep.jobs.transform.arguments import PictureArgument, with_embedded_landmarks, xy_to_shape
from facerep.jobs.transform.options import TransformOptions
from facerep.support.log import Log
from facerep.support.text import fold_name, printable

_LANDMARK_SUFFIXES = (".tem", ".pts", ".tps")  # in order of preference
_TRIAL_REDUCTION = 8  # a picture is decoded this many times smaller, to check it cheaply


def find_faces_by_photo(
    workers: Workers, photos: Sequence[Source], face_options: FaceOptions, log: Log
) -> dict[str, list[Source]]:
    """Return the faces in each photo, by the photo's name. A photo without one is left out."""
    # A saved portrait carries its own landmarks. They are not used if the user gives landmark
    # files (--landmarks), or asks for a certain person to be looked for (--person).
    if not (face_options.landmarks or face_options.person):
        photos = [with_embedded_landmarks(photo) for photo in photos]
    faces = collect_faces(workers, photos, face_options, log)

    # A face has its photo's name, with a number if the photo has several: "a.jpg#2".
    face_names = [face.name for face in faces]
    photo_names = {photo.name for photo in photos}
    faces_by_photo: dict[str, list[Source]] = {}
    for face, photo_name in zip(faces, photo_names_of(face_names, photo_names), strict=True):
        faces_by_photo.setdefault(photo_name, []).append(face)
    return faces_by_photo


def find_reference_face(
    workers: Workers,
    argument: PictureArgument,
    photos: Sequence[Source],
    options: TransformOptions,
    log: Log,
) -> Source:
    """Return the face that ``argument`` stands for: that of one picture, or a portrait of several.

    ``photos`` are the photos to be transformed. If one has the same name as the picture, the two
    must not be confused when landmark files are read or saved.
    """
    if not argument.is_single_picture:
        return _make_reference_portrait(argument, options, log)

    (picture,) = argument.sources
    # If a photo has the same name, the folder's name in front tells the two apart.
    if picture.path and any(_are_namesakes(picture, photo) for photo in photos):
        picture = replace(picture, name=f"{picture.path.parent.name}/{picture.name}")
    landmarks_path = _reference_landmarks_path(picture, photos, options.face_options.landmarks)
    return _find_required_face(workers, picture, landmarks_path, argument.label, log)


def _find_required_face(
    workers: Workers, picture: Source, landmarks_path: Path | None, label: str, log: Log
) -> Source:
    """Return the face in ``picture``, or raise an error that calls the picture ``label``.

    The landmarks are read from ``landmarks_path``. If that is None, they are those that a saved
    portrait carries, or else they are detected. Warnings go to ``log``.
    """
    # The job cannot go on without this face, so --skip-bad does not apply to it.
    strict_log = Log(skip_bad=False)
    try:
        if landmarks_path is None:
            picture = with_embedded_landmarks(picture)
        face_options = FaceOptions(landmarks=landmarks_path)
        (face,) = collect_faces(workers, [picture], face_options, strict_log)
        face.decode(reduction=_TRIAL_REDUCTION)  # Raises now if the file is damaged.
    except FacerepError as error:
        # Prefer the log's bare reason, since the error adds a file name and advice of its own.
        reason = strict_log.skipped[0].reason if strict_log.skipped else str(error).rstrip(".")
        raise FacerepError(
            f"cannot use {printable(label)} as a face: {printable(reason)}. "
            "Use a clear photo of one face, a portrait, or a folder of photos."
        ) from error
    for warning in strict_log.warnings:
        log.warn(warning)
    return face


def check_same_scheme(label: str, reference: Source, photo: Source) -> None:
    """Raise an error unless both faces have equally many landmarks. ``label`` names the first."""
    reference_shape, photo_shape = landmarks_of([reference, photo])
    if len(reference_shape) != len(photo_shape):
        raise FacerepError(
            f"the landmark schemes differ: {printable(label)} has {len(reference_shape)} "
            f"landmarks, but {printable(photo.name)} has {len(photo_shape)}. Use --landmarks with "
            "files of the same scheme for every picture, or run both portrait and transform "
            "without --landmarks."
        )


def check_can_be_mirrored(faces: Sequence[Source]) -> None:
    """Raise an error unless each landmark of every face has a counterpart on the other side."""
    for face, shape in zip(faces, landmarks_of(faces), strict=True):
        if mirror_order(shape) is None:
            raise FacerepError(
                f"{printable(face.name)} cannot be mirrored, because its landmarks do not form "
                "left and right pairs. Remove --landmarks to detect them automatically."
            )


def _are_namesakes(first: Source, second: Source) -> bool:
    """Return whether two different files have names that would match the same landmark file."""
    first_stem = fold_name(Path(first.name).stem)
    second_stem = fold_name(Path(second.name).stem)
    return first.path != second.path and first_stem == second_stem


def _reference_landmarks_path(
    reference: Source, photos: Sequence[Source], landmarks_folder: Path | None
) -> Path | None:
    """Return the folder or file with a reference face's landmarks, or None if there is none.

    Files are used only if the user gave ``landmarks_folder`` (``--landmarks``). The face's file is
    then looked for in that folder, and next beside the face's own picture.
    """
    if landmarks_folder is None:
        return None
    if _folder_has_file_for(reference, photos, landmarks_folder):
        return landmarks_folder

    if reference.path is not None:
        for suffix in _LANDMARK_SUFFIXES:
            file_beside = reference.path.with_suffix(suffix)
            if file_beside.is_file():
                return file_beside
    return None


def _folder_has_file_for(reference: Source, photos: Sequence[Source], folder: Path) -> bool:
    """Return whether ``folder`` has a landmark file for ``reference``, even an unusable one.

    A file that belongs to a namesake among the ``photos`` does not count.
    """
    # The namesakes take part in the search, so that it can assign their files to them.
    namesakes = [photo.name for photo in photos if _are_namesakes(reference, photo)]
    # For each name it returns landmarks or an error. ``everyone`` would ask for all its faces.
    outcome, *_ = find_landmark_files(folder, [reference.name, *namesakes], everyone=False)
    if isinstance(outcome, BadImageError):
        return str(outcome) != NO_FILE_REASON  # Any other error is about an unusable file.
    return True


def _make_reference_portrait(
    argument: PictureArgument, options: TransformOptions, log: Log
) -> Source:
    """Return the portrait of the photos in ``argument``, as a face with its landmarks."""
    # Imported here, because a transform between single pictures does not need them.
    from facerep.jobs.portrait.options import PortraitOptions
    from facerep.jobs.portrait.pipeline import make_portrait

    # Two folders often number their photos alike. Without the folder's name in front, those
    # photos would share their landmark files.
    folder_name = argument.stem
    photos = [replace(photo, name=f"{folder_name}/{photo.name}") for photo in argument.sources]
    inputs = replace(argument.inputs, sources=photos)

    # The portrait is made with default options, except for how landmarks are found and the limits
    # on resources. --faces and --person choose among the faces to transform, so they are reset.
    face_options = replace(options.face_options, faces="largest", person=())
    defaults = PortraitOptions.from_keywords(skip_bad=options.skip_bad)
    portrait_options = replace(defaults, face_options=face_options, resources=options.resources)
    portrait = make_portrait(inputs, portrait_options, name=folder_name).portrait
    log.general_warnings += portrait.warnings
    log.skipped += portrait.skipped
    return Source(folder_name, pixels=portrait.image, landmarks=xy_to_shape(portrait.landmarks))
