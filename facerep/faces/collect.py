"""Find every photo's landmarks, and from them the frame that all are aligned to."""

from collections.abc import Sequence
from functools import partial
from statistics import mode
from typing import NamedTuple

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.alignment.frame import place_in_frame
from facerep.faces.candidates import PhotoFaces, choose_faces
from facerep.faces.detection.models import require_detector
from facerep.faces.landmarks.consistency import find_shape_anomalies
from facerep.faces.landmarks.from_files import check_faces, read_faces
from facerep.faces.landmarks.lookup import NO_FILE, OTHER_SCHEME
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.landmarks.writers import round_as_saved
from facerep.faces.options import FaceOptions
from facerep.faces.photos import landmarks_of, upright_size
from facerep.faces.saving import check_aligned
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Size
from facerep.io.sources.source import Source
from facerep.support.files import check_writable
from facerep.support.log import Log
from facerep.support.text import format_names

# Photos whose size is looked at, to tell tight crops from whole heads.
_SAMPLES = 9


class FaceSet(NamedTuple):
    faces: list[Source]
    typical: Shape


def collect_faces(
    workers: Workers,
    sources: Sequence[Source],
    face_options: FaceOptions,
    log: Log,
    *,
    need_face: bool = True,
) -> list[Source]:
    return collect_face_set(workers, sources, face_options, log, need_face=need_face).faces


def collect_face_set(
    workers: Workers,
    sources: Sequence[Source],
    face_options: FaceOptions,
    log: Log,
    *,
    need_face: bool = True,
) -> FaceSet:
    """A source for each face, with its landmarks; and their typical shape.

    Photos that give none go to the log.
    A source that has landmarks already is one face, and keeps them and its name.
    With ``need_face``, a sound photo without a face is a bad image.
    """
    for folder in filter(None, (face_options.save_landmarks, face_options.save_aligned)):
        check_writable(folder / "...")
    if face_options.faces != "all":  # Otherwise the files' names depend on the faces found.
        _check_targets(face_options, sources, sources)
    faceless = log.reject if need_face else log.leave_out
    faces, doubted = list[Source](), set[str]()
    unmarked = [photo for photo in sources if photo.landmarks is None]
    found = iter(_seen(workers, unmarked, face_options, log) if unmarked else [])
    for photo in sources:
        if photo.landmarks is not None:
            faces.append(photo)
        elif isinstance(seen := next(found), BadImageError):
            (faceless if str(seen) == NO_FILE else log.reject)(photo.name, str(seen))
        elif seen:
            faces += choose_faces(photo, seen, face_options.faces == "all", log)
        elif face_options.person:
            examples = format_names([example.name for example in face_options.person])
            log.leave_out(photo.name, f"the person of {examples} was not found in it")
        else:
            faceless(photo.name, "no face was found in it")
    faces = _of_one_scheme(faces, log)
    if faces and unmarked and face_options.landmarks:
        faces, doubted = check_faces(workers, faces, log)
    if not faces:
        raise log.nothing_usable_error()
    log.raise_if_rejected()  # Every file has been decoded, so the list is complete.
    _check_targets(face_options, faces, sources)

    typical = typical_shape_of_faces(faces)
    for face, note in zip(faces, find_shape_anomalies(landmarks_of(faces), typical), strict=True):
        if note and face.name not in doubted:
            log.warn_about(face.name, [note])
    return FaceSet(faces, typical)


def target_shape(workers: Workers, marked: Sequence[Source], frame: Size) -> Shape:
    """The typical shape, placed in the frame."""
    shapes = landmarks_of(marked)
    stride = len(marked) // _SAMPLES + 1
    sizes = workers.each(upright_size, marked[::stride])
    samples = [
        (shape, size)
        for shape, size in zip(shapes[::stride], sizes, strict=True)
        if not isinstance(size, BadImageError)
    ]
    return place_in_frame(typical_shape(shapes), samples, frame)


def typical_shape_of_faces(faces: Sequence[Source]) -> Shape:
    """The same to the last bit in any order, and from landmarks that were saved and read again."""
    return typical_shape(
        sorted(map(round_as_saved, landmarks_of(faces)), key=lambda s: s.tobytes())
    )


def _check_targets(
    face_options: FaceOptions, faces: Sequence[Source], photos: Sequence[Source]
) -> None:
    if face_options.save_aligned:
        inputs = {photo.path for photo in photos if photo.path}
        check_aligned(face_options.save_aligned, faces, [*inputs, *face_options.files])


def _of_one_scheme(faces: Sequence[Source], log: Log) -> list[Source]:
    counts = [len(shape) for shape in landmarks_of(faces)]
    usual = mode(counts) if counts else 0
    for face, count in zip(faces, counts, strict=True):
        if count != usual:
            log.reject(face.name, OTHER_SCHEME.format(count, usual))
    return [face for face, count in zip(faces, counts, strict=True) if count == usual]


def _seen(
    workers: Workers, photos: Sequence[Source], face_options: FaceOptions, log: Log
) -> list[PhotoFaces]:
    everyone = face_options.faces == "all"
    if face_options.landmarks:
        return read_faces(workers, photos, face_options.landmarks, everyone)
    require_detector()
    from facerep.faces.detection.person import find_person
    from facerep.faces.detection.search import detect_faces

    if face_options.person:
        return find_person(workers, face_options.person, photos, log)
    return workers.each(partial(detect_faces, everyone=everyone), photos, "Finding faces")
