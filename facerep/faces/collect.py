"""Find every photo's landmarks, and from them the frame that all are aligned to."""

from collections.abc import Sequence
from functools import partial
from statistics import mode
from typing import NamedTuple

from facerep.engine.workers import Workers
from facerep.errors import BadImageError
from facerep.faces.alignment.frame import framed
from facerep.faces.candidates import Seen, chosen
from facerep.faces.detection.models import check_installed
from facerep.faces.landmarks.consistency import oddities
from facerep.faces.landmarks.from_files import checked, read_faces
from facerep.faces.landmarks.lookup import NO_FILE, OTHER_SCHEME
from facerep.faces.landmarks.typical import typical_shape
from facerep.faces.landmarks.writers import as_saved
from facerep.faces.options import Marking
from facerep.faces.photos import shapes_of, upright_size
from facerep.faces.saving import check_aligned
from facerep.imaging.geometry import Shape
from facerep.io.images.pixels import Size
from facerep.io.sources.source import Source
from facerep.support.files import check_writable
from facerep.support.log import Log
from facerep.support.text import listed

# Photos whose size is looked at, to tell tight crops from whole heads.
_SAMPLES = 9


class Marked(NamedTuple):
    faces: list[Source]
    typical: Shape


def mark_faces(
    workers: Workers,
    sources: Sequence[Source],
    marking: Marking,
    log: Log,
    *,
    need_face: bool = True,
) -> list[Source]:
    return marked_set(workers, sources, marking, log, need_face=need_face).faces


def marked_set(
    workers: Workers,
    sources: Sequence[Source],
    marking: Marking,
    log: Log,
    *,
    need_face: bool = True,
) -> Marked:
    """A source for each face, with its landmarks; and their typical shape.

    Photos that give none go to the log.
    A source that has landmarks already is one face, and keeps them and its name.
    With ``need_face``, a sound photo without a face is a bad image.
    """
    for folder in filter(None, (marking.save_landmarks, marking.save_aligned)):
        check_writable(folder / "...")
    if marking.faces != "all":  # Otherwise the files' names depend on the faces found.
        _check_targets(marking, sources, sources)
    faceless = log.skip if need_face else log.leave_out
    faces, doubted = list[Source](), set[str]()
    unmarked = [photo for photo in sources if photo.landmarks is None]
    found = iter(_seen(workers, unmarked, marking, log) if unmarked else [])
    for photo in sources:
        if photo.landmarks is not None:
            faces.append(photo)
        elif isinstance(seen := next(found), BadImageError):
            (faceless if str(seen) == NO_FILE else log.skip)(photo.name, str(seen))
        elif seen:
            faces += chosen(photo, seen, marking.faces == "all", log)
        elif marking.person:
            examples = listed([example.name for example in marking.person])
            log.leave_out(photo.name, f"the person of {examples} was not found in it")
        else:
            faceless(photo.name, "no face was found in it")
    faces = _of_one_scheme(faces, log)
    if faces and unmarked and marking.landmarks:
        faces, doubted = checked(workers, faces, log)
    if not faces:
        raise log.nothing_left()
    log.check()  # Every file has been decoded, so the list is complete.
    _check_targets(marking, faces, sources)

    typical = typical_of(faces)
    for face, note in zip(faces, oddities(shapes_of(faces), typical), strict=True):
        if note and face.name not in doubted:
            log.note(face.name, [note])
    return Marked(faces, typical)


def target_shape(workers: Workers, marked: Sequence[Source], frame: Size) -> Shape:
    """The typical shape, placed in the frame."""
    shapes = shapes_of(marked)
    stride = len(marked) // _SAMPLES + 1
    sizes = workers.each(upright_size, marked[::stride])
    samples = [
        (shape, size)
        for shape, size in zip(shapes[::stride], sizes, strict=True)
        if not isinstance(size, BadImageError)
    ]
    return framed(typical_shape(shapes), samples, frame)


def typical_of(faces: Sequence[Source]) -> Shape:
    """The same to the last bit in any order, and from landmarks that were saved and read again."""
    return typical_shape(sorted(map(as_saved, shapes_of(faces)), key=lambda s: s.tobytes()))


def _check_targets(marking: Marking, faces: Sequence[Source], photos: Sequence[Source]) -> None:
    if marking.save_aligned:
        inputs = {photo.path for photo in photos if photo.path}
        check_aligned(marking.save_aligned, faces, [*inputs, *marking.files])


def _of_one_scheme(faces: Sequence[Source], log: Log) -> list[Source]:
    counts = [len(shape) for shape in shapes_of(faces)]
    usual = mode(counts) if counts else 0
    for face, count in zip(faces, counts, strict=True):
        if count != usual:
            log.skip(face.name, OTHER_SCHEME.format(count, usual))
    return [face for face, count in zip(faces, counts, strict=True) if count == usual]


def _seen(workers: Workers, photos: Sequence[Source], marking: Marking, log: Log) -> list[Seen]:
    everyone = marking.faces == "all"
    if marking.landmarks:
        return read_faces(workers, photos, marking.landmarks, everyone)
    check_installed()
    from facerep.faces.detection.person import find_person
    from facerep.faces.detection.search import detect

    if marking.person:
        return find_person(workers, marking.person, photos, log)
    return workers.each(partial(detect, everyone=everyone), photos, "Finding faces")
