"""Find the faces in a set of photos, with their landmarks and their typical shape.

A photo is a `Source`, an image that is not yet decoded. A *face* is a copy of that source with a
name and landmarks of its own. A *shape* is an array of landmarks as complex numbers, x + iy, and a
*scheme* is their layout, such as iBUG's 68. The *typical shape* is the geometric median of shapes.

Photos that give no face go to the log, in one of two ways. One that is *rejected* stops the job,
unless --skip-bad was given. One that is *left out* is only reported.

`Workers.map_sources` applies a function to photos in parallel. Where the function raises
`BadImageError`, that error takes the place of the photo's result.
"""

from collections.abc import Container, Sequence
from functools import partial
from typing import NamedTuple

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.alignment.frame import place_in_frame
from facerep.faces.candidates import PhotoFaces, choose_faces
from facerep.faces.detection.models import require_detector
from facerep.faces.landmarks.consistency import find_scheme_mismatches, find_shape_anomalies
from facerep.faces.landmarks.from_files import check_faces, read_faces
from facerep.faces.landmarks.lookup import NO_FILE_REASON
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.landmarks.writers import round_as_saved
from facerep.faces.options import FaceOptions
from facerep.faces.photos import landmarks_of, upright_size
from facerep.faces.saving import check_aligned_paths
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Size
from facerep.io.sources.source import Source
from facerep.support.files import check_writable
from facerep.support.log import Log
from facerep.support.text import format_names

# At most this many photos are decoded for their size, to tell tight crops from whole heads.
_MAX_SIZE_SAMPLES = 9


class FaceSet(NamedTuple):
    """The usable faces of a set of photos."""

    faces: list[Source]
    typical: Shape
    """Their typical shape, upright, in eye distances from between the eyes."""


def collect_faces(
    workers: Workers,
    sources: Sequence[Source],
    face_options: FaceOptions,
    log: Log,
    *,
    need_face: bool = True,
) -> list[Source]:
    """Return the faces that `collect_face_set` finds, without their typical shape."""
    return collect_face_set(workers, sources, face_options, log, need_face=need_face).faces


def collect_face_set(
    workers: Workers,
    sources: Sequence[Source],
    face_options: FaceOptions,
    log: Log,
    *,
    need_face: bool = True,
) -> FaceSet:
    """Return the usable faces in the photos ``sources``, and their typical shape.

    A source that has landmarks already counts as one face, and keeps them and its name. A readable
    photo without a face is rejected if ``need_face`` is true, and otherwise left out.
    """
    _check_outputs_early(face_options, sources)

    faces = _find_faces(workers, sources, face_options, log, need_face=need_face)
    faces = _keep_commonest_scheme(faces, log)

    # Landmarks that were just read from files (--landmarks) may not fit their photos. So they are
    # checked, unlike those that were detected or that came with their source.
    already_warned: set[str] = set()  # the names of faces, so that none is warned of twice
    some_lacked_landmarks = any(photo.landmarks is None for photo in sources)
    files_were_read = some_lacked_landmarks and face_options.landmarks is not None
    if faces and files_were_read:
        faces, already_warned = check_faces(workers, faces, log)

    if not faces:
        raise log.nothing_usable_error()
    log.raise_if_rejected()  # Every file has been decoded by now, so the error lists all bad ones.
    _check_aligned_outputs(face_options, faces, photos=sources)

    typical = typical_shape_of_faces(faces)
    _warn_of_odd_shapes(faces, typical, log, already_warned)
    return FaceSet(faces, typical)


def target_shape(workers: Workers, faces: Sequence[Source], frame: Size) -> Shape:
    """Return the typical shape of ``faces``, placed in an output picture of size ``frame``.

    The placement depends on how tightly the photos are cropped, which is judged from a few of them.
    """
    shapes = landmarks_of(faces)
    stride = len(faces) // _MAX_SIZE_SAMPLES + 1
    sizes = workers.map_sources(upright_size, faces[::stride])
    samples = [
        (shape, size)
        for shape, size in zip(shapes[::stride], sizes, strict=True)
        if not isinstance(size, BadImageError)
    ]
    return place_in_frame(typical_shape(shapes), samples, frame)


def typical_shape_of_faces(faces: Sequence[Source]) -> Shape:
    """Return the typical shape of ``faces``, reproducibly to the last bit.

    The shapes are sorted and rounded first. So the result does not depend on the order of the
    faces, or on whether their landmarks have been saved to files and read again.
    """
    shapes = [round_as_saved(shape) for shape in landmarks_of(faces)]
    shapes.sort(key=lambda shape: shape.tobytes())
    return typical_shape(shapes)


def _check_outputs_early(face_options: FaceOptions, photos: Sequence[Source]) -> None:
    """Raise now, before the slow search for faces, if the requested files cannot be saved."""
    for folder in (face_options.save_landmarks, face_options.save_aligned):
        if folder is not None:
            any_file_in_folder = folder / "..."
            check_writable(any_file_in_folder)
    # With one face for each photo, the faces will have the names of the photos.
    if face_options.faces != "all":
        _check_aligned_outputs(face_options, faces=photos, photos=photos)


def _check_aligned_outputs(
    face_options: FaceOptions, faces: Sequence[Source], photos: Sequence[Source]
) -> None:
    """Raise if --save-aligned would write one of ``faces`` over an input or a user's file."""
    if face_options.save_aligned:
        photo_paths = {photo.path for photo in photos if photo.path}
        inputs = [*photo_paths, *face_options.input_paths]
        check_aligned_paths(face_options.save_aligned, faces, inputs)


def _find_faces(
    workers: Workers,
    photos: Sequence[Source],
    face_options: FaceOptions,
    log: Log,
    *,
    need_face: bool,
) -> list[Source]:
    """Return the faces that are used from each photo, in order, and log photos that give none.

    A photo that has landmarks already is a face as it stands, and is not searched. A photo without
    a face is rejected if ``need_face`` is true, and otherwise left out.
    """
    photos_to_search = [photo for photo in photos if photo.landmarks is None]
    search_results = iter(_find_candidates(workers, photos_to_search, face_options, log))
    report_no_face = log.reject if need_face else log.leave_out
    everyone = face_options.faces == "all"

    faces = []
    for photo in photos:
        if photo.landmarks is not None:
            faces.append(photo)
            continue
        found = next(search_results)  # an error, or a list of faces that may be empty
        if isinstance(found, BadImageError):
            # A photo without a landmark file is treated like a photo without a face.
            report = report_no_face if str(found) == NO_FILE_REASON else log.reject
            report(photo.name, str(found))
        elif found:
            faces += choose_faces(photo, found, everyone, log)
        elif face_options.person:  # A photo of other people is no reason to stop the job.
            examples = format_names([example.name for example in face_options.person])
            log.leave_out(photo.name, f"the person shown in {examples} was not found in it")
        else:
            report_no_face(photo.name, "no face was found in it")
    return faces


def _find_candidates(
    workers: Workers, photos: Sequence[Source], face_options: FaceOptions, log: Log
) -> list[PhotoFaces]:
    """Return for each photo a list of its faces, or the error that makes it unusable.

    The faces are read from files with --landmarks, and are otherwise detected.
    """
    if not photos:
        return []
    everyone = face_options.faces == "all"
    if face_options.landmarks:
        return read_faces(workers, photos, location=face_options.landmarks, everyone=everyone)

    # These modules need optional packages, so they are imported only after the check.
    require_detector()
    from facerep.faces.detection.person import find_person
    from facerep.faces.detection.search import detect_faces

    if face_options.person:
        return find_person(workers, examples=face_options.person, photos=photos, log=log)
    return workers.map_sources(partial(detect_faces, everyone=everyone), photos, "Finding faces")


def _keep_commonest_scheme(faces: Sequence[Source], log: Log) -> list[Source]:
    """Return the faces that have the most common number of landmarks, and reject the others."""
    if not faces:
        return []
    shapes_by_image = [[shape] for shape in landmarks_of(faces)]  # Each face is judged alone.
    reasons = find_scheme_mismatches(shapes_by_image)  # None for a face with the usual number
    kept = []
    for face, reason in zip(faces, reasons, strict=True):
        if reason:
            log.reject(face.name, reason)
        else:
            kept.append(face)
    return kept


def _warn_of_odd_shapes(
    faces: Sequence[Source], typical: Shape, log: Log, already_warned: Container[str]
) -> None:
    """Warn of faces whose landmarks are unlike the rest, unless named in ``already_warned``."""
    notes = find_shape_anomalies(landmarks_of(faces), typical)
    for face, note in zip(faces, notes, strict=True):
        if note and face.name not in already_warned:
            log.warn_about(face.name, [note])
