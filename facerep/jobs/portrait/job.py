"""What comes before any portrait is drawn: finding the faces, weighing them, choosing the frame."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from facerep.engine.budget import check_memory_available
from facerep.engine.workers import Workers, start_workers
from facerep.faces.alignment.frame import DEFAULT_FRAME_SIZE
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.collect import collect_face_set
from facerep.faces.landmarks.writers import round_as_saved
from facerep.faces.photos import landmarks_of, photos_of
from facerep.faces.saving import save_aligned, save_landmarks
from facerep.imaging.geometry import Shape, Similarity
from facerep.io.images.decode import DecodedImage
from facerep.io.images.pixels import Size
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.model import cached_segmenter, fetch_segmenter
from facerep.io.sources.source import Source
from facerep.jobs.portrait.framing import to_frame
from facerep.jobs.portrait.members import shuffled
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.pose import facing_one_way, to_head
from facerep.jobs.portrait.result import Portrait
from facerep.solvers.solution import Vector
from facerep.support.log import Log
from facerep.support.opencv import check_size
from facerep.support.threads import MapFunction

WORKING_BYTES_PER_PIXEL = 320  # bytes for each pixel of the frame


@dataclass(frozen=True, eq=False)
class PortraitJob:
    """What all the portraits of one job share."""

    options: PortraitOptions
    workers: Workers
    each: MapFunction
    """On this process's threads."""
    model: Callable[[], bytes | None]
    """The segmenter, if the options allow it. It is fetched when first asked for."""
    inputs: list[Path]
    faces: list[Source]
    """In the order given."""
    rank: Mapping[str, int]
    """Each face's place in the order of work."""
    weights: Mapping[str, float]
    name_column: str | None
    """Of the table of weights."""
    size: Size
    typical: Shape
    to_head: Similarity
    to_frame: Similarity
    """From the units of ``to_head``."""
    found: list[Source]
    """The faces as they are in their photos, where ``faces`` may be mirrored."""

    def counting(self, faces: Sequence[Source]) -> list[Source]:
        """Those with a weight, in the order of work."""
        return sorted((f for f in faces if self.weights[f.name]), key=lambda f: self.rank[f.name])

    def save_faces(self, portraits: Mapping[str, Portrait], log: Log) -> None:
        """Save landmarks and aligned photos if asked. ``portraits`` are by their files' stems."""
        face_options, gray = self.options.face_options, self.options.working_format.gray
        targets = {stem: one.landmarks @ np.array([1, 1j]) for stem, one in portraits.items()}
        save_landmarks(face_options, self.found, targets, log, self.size)
        if face_options.save_aligned:
            readers = {
                stem: AligningReader(self.size, gray, targets[stem], True) for stem in targets
            }
            by_name = {name: readers[stem] for stem, one in portraits.items() for name in one.names}
            faces, read = [f for f in self.faces if f.name in by_name], partial(_aligned, by_name)
            save_aligned(self.workers, face_options.save_aligned, faces, read, self.inputs)


@contextmanager
def start_job(
    inputs: Inputs, photos: Sequence[Source], options: PortraitOptions, log: Log
) -> Iterator[PortraitJob]:
    """``photos`` are those of the ``inputs`` that are wanted."""
    size, resources, face_options = (
        options.working_format.size or DEFAULT_FRAME_SIZE,
        options.resources,
        options.face_options,
    )
    check_size(size, "a portrait")
    check_memory_available(
        WORKING_BYTES_PER_PIXEL * size[0] * size[1], f"a portrait of {size[0]}x{size[1]} pixels"
    )
    weigh, name_column = _weighting(options, inputs.sources, log)
    model = cache(partial(_model, options))
    if options.cut_out:
        model()  # A download that fails should do so before the work.
    with ExitStack() as held:
        workers = held.enter_context(start_workers(resources))
        pool = ThreadPoolExecutor(resources.threads)
        held.callback(pool.shutdown, cancel_futures=True)
        found, typical = collect_face_set(workers, photos, face_options, log, need_face=False)
        # Flow magnifies the least change, so a run from saved landmarks needs just the same.
        found = [
            replace(f, landmarks=round_as_saved(s))
            for f, s in zip(found, landmarks_of(found), strict=True)
        ]
        weights = weigh(names := [face.name for face in found])
        faces, typical = facing_one_way(workers, found, typical)
        by_name = dict(zip(names, (weights / weights.max()).tolist(), strict=True))
        ordered, head = shuffled(workers, faces), to_head(typical)
        counting = [face for face in ordered if by_name[face.name]]
        yield PortraitJob(
            options=options,
            workers=workers,
            each=pool.map,
            model=model,
            inputs=inputs.paths(options.weights_file, *face_options.files),
            faces=faces,
            rank={face.name: place for place, face in enumerate(ordered)},
            weights=by_name,
            name_column=name_column,
            size=size,
            typical=typical,
            to_head=head,
            to_frame=to_frame(workers, counting, head(typical), size),
            found=found,
        )


def _model(options: PortraitOptions) -> bytes | None:
    if options.cut_out or options.head == "sharp":
        return fetch_segmenter(options.data_dir, tell=options.announce)
    return None if options.soft else cached_segmenter(options.data_dir) or None


def _aligned(readers: Mapping[str, AligningReader], face: Source) -> DecodedImage:
    return readers[face.name](face)


def _weighting(
    options: PortraitOptions, photos: Sequence[Source], log: Log
) -> tuple[Callable[[Sequence[str]], Vector], str | None]:
    if options.weights is None:
        return lambda names: np.ones(len(names)), None
    from facerep.io.tables.photos.weights import given_weights

    known = dict.fromkeys(photo.name for photo in photos)
    given = given_weights(options.weights, list(known), log, options.name_column)
    return lambda names: given.look_up(photos_of(names, known)), given.name_column
