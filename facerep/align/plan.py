"""Find every photo's landmarks, and from them the frame that all are aligned to."""

from collections.abc import Sequence
from dataclasses import replace

from facerep.align.detect import NO_FACE, check_installed, detect
from facerep.align.frame import framed, typical_shape
from facerep.align.geometry import Shape
from facerep.align.landmarks import landmarks_from
from facerep.align.marking import Marking
from facerep.basics.log import Log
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
    landmarks = marking.landmarks
    shapes = landmarks_from(landmarks, sources) if landmarks else _detected(workers, sources, log)
    marked = []
    for source, shape in zip(sources, shapes, strict=True):
        if isinstance(shape, BadImageError):
            drop = log.leave_out if str(shape) == NO_FACE and not need_face else log.skip
            drop(source.name, str(shape))
        else:
            marked.append(replace(source, landmarks=shape))
    if not marked:
        raise log.nothing_left()
    if landmarks is None:  # Detection has decoded every file, so the list is complete.
        log.check()
    return marked


def target_shape(workers: Workers, marked: Sequence[Source], frame: Size) -> Shape:
    """The typical shape, placed in the frame."""
    shapes = [source.landmarks for source in marked if source.landmarks is not None]
    stride = len(marked) // _SAMPLES + 1
    sizes = workers.each(_upright_size, marked[::stride])
    samples = [
        (shape, size)
        for shape, size in zip(shapes[::stride], sizes, strict=True)
        if not isinstance(size, BadImageError)
    ]
    return framed(typical_shape(shapes), samples, frame)


def _detected(workers: Workers, sources: Sequence[Source], log: Log) -> list[Shape | BadImageError]:
    check_installed()
    results = workers.each(detect, sources, "Finding faces")
    for source, result in zip(sources, results, strict=True):
        if not isinstance(result, BadImageError) and result[1] > 1:
            log.note(source.name, ["several faces were found, and the largest was used"])
    return [result if isinstance(result, BadImageError) else result[0] for result in results]


def _upright_size(source: Source) -> Size:
    picture = source.decode(reduction=8, gray=True)
    height, width = picture.pixels.shape[:2]
    return width * picture.reduction, height * picture.reduction
