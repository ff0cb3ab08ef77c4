"""Find every photo's landmarks, and from them the frame that all are aligned to."""

from collections.abc import Sequence
from dataclasses import replace

from facerep.align.detect import check_installed, detect
from facerep.align.frame import framed, typical_shape
from facerep.align.geometry import Shape
from facerep.align.landmarks import landmarks_from
from facerep.align.warp import AligningReader
from facerep.errors import BadImageError
from facerep.log import Log
from facerep.options import Options, Size
from facerep.progress import bar
from facerep.sources.decode import decode
from facerep.sources.source import Source
from facerep.stack.crew import Crew

_FRAME = (500, 600)
# Photos whose size is looked at, to tell tight crops from whole heads.
_SAMPLES = 9


def plan_alignment(
    crew: Crew, sources: Sequence[Source], options: Options, log: Log
) -> tuple[AligningReader, list[Source]]:
    """Return the reader, and the sources that have landmarks. The others go to the log."""
    marked = []
    for source, shape in zip(sources, _landmarks(crew, sources, options, log), strict=True):
        if isinstance(shape, BadImageError):
            log.skip(source.name, str(shape))
        else:
            marked.append(replace(source, landmarks=shape))
    if not marked:
        raise log.nothing_left()
    if options.landmarks is None:  # Detection has decoded every file, so the list is complete.
        log.check(options.skip_bad)

    shapes = [source.landmarks for source in marked if source.landmarks is not None]
    stride = len(marked) // _SAMPLES + 1
    sizes = crew.each(_upright_size, marked[::stride], lambda _: None)
    samples = [
        (shape, size)
        for shape, size in zip(shapes[::stride], sizes, strict=True)
        if not isinstance(size, BadImageError)
    ]
    frame = options.size or _FRAME
    target = framed(typical_shape(shapes), samples, frame)
    return AligningReader(frame, options.gray, target, warp=options.align == "shape"), marked


def _landmarks(
    crew: Crew, sources: Sequence[Source], options: Options, log: Log
) -> list[Shape | BadImageError]:
    if options.landmarks is not None:
        return landmarks_from(options.landmarks, sources)
    check_installed()
    with bar(options.progress, "Finding faces", len(sources), "images") as advance:
        results = crew.each(detect, sources, advance)
    for source, result in zip(sources, results, strict=True):
        if not isinstance(result, BadImageError) and result[1] > 1:
            log.note(source.name, ["several faces were found, and the largest was used"])
    return [result if isinstance(result, BadImageError) else result[0] for result in results]


def _upright_size(source: Source) -> Size:
    picture = decode(source, reduction=8, gray=True)
    height, width = picture.pixels.shape[:2]
    return width * picture.reduction, height * picture.reduction
