"""Find every photo's landmarks, and from them the frame that all are aligned to."""

from collections.abc import Sequence
from functools import partial

from facerep.align.choice import Candidate, Seen, chosen
from facerep.align.finding.models import check_installed
from facerep.align.frame import framed, typical_shape
from facerep.align.geometry import Shape
from facerep.align.given import checked, read_faces, shapes_of, upright_size
from facerep.align.landmarks import NO_FILE
from facerep.align.marking import Marking
from facerep.align.shapes import oddity
from facerep.basics.files import check_writable
from facerep.basics.log import Log
from facerep.basics.text import shown
from facerep.errors import BadImageError
from facerep.images.pixels import Size
from facerep.sources.source import Source
from facerep.stack.workers import Workers

FRAME = (500, 600)
# Photos whose size is looked at, to tell tight crops from whole heads.
_SAMPLES = 9


def mark_faces(
    workers: Workers,
    sources: Sequence[Source],
    marking: Marking,
    log: Log,
    *,
    need_face: bool = True,
) -> list[Source]:
    """A source for each face, with its landmarks. Photos that give none go to the log.

    With ``need_face``, a sound photo without a face is a bad image.
    """
    for folder in filter(None, (marking.save_landmarks, marking.save_aligned)):
        check_writable(folder / "...")
    faceless = log.skip if need_face else log.leave_out
    faces, doubted = list[Source](), set[str]()
    for photo, seen in zip(sources, _seen(workers, sources, marking, log), strict=True):
        if isinstance(seen, BadImageError):
            (faceless if str(seen) == NO_FILE else log.skip)(photo.name, str(seen))
        elif seen:
            faces += chosen(photo, seen, marking.faces == "all", log)
        elif marking.person:
            log.leave_out(
                photo.name, f"the person of {shown(marking.person[0])} was not found in it"
            )
        else:
            faceless(photo.name, "no face was found in it")
    if faces and marking.landmarks:
        faces, doubted = checked(workers, faces, log)
    if not faces:
        raise log.nothing_left()
    log.check()  # Every file has been decoded, so the list is complete.

    typical = typical_shape(shapes := shapes_of(faces))
    for face, shape in zip(faces, shapes, strict=True):
        if face.name not in doubted and (note := oddity(shape, typical)):
            log.note(face.name, [note])
    return faces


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


def _seen(workers: Workers, photos: Sequence[Source], marking: Marking, log: Log) -> list[Seen]:
    everyone = marking.faces == "all"
    if all(photo.landmarks is not None for photo in photos):  # An earlier job has found them.
        return [[Candidate(shape)] for shape in shapes_of(photos)]
    if marking.landmarks:
        return read_faces(workers, photos, marking.landmarks, everyone)
    check_installed()
    from facerep.align.finding.person import described, find_person
    from facerep.align.finding.search import detect

    if marking.person:
        wanted = described(marking.person[0], log)
        return workers.each(partial(find_person, wanted), photos, "Finding the person")
    return workers.each(partial(detect, everyone=everyone), photos, "Finding faces")
