"""What comes before any portrait is drawn: finding the faces, weighing them, choosing the frame."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from facerep.engine.budget import check_room
from facerep.engine.workers import Workers, start_workers
from facerep.faces.alignment.frame import FRAME
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.collect import marked_set
from facerep.faces.landmarks.writers import as_saved
from facerep.faces.photos import photos_of, shapes_of
from facerep.faces.saving import save_aligned, save_landmarks
from facerep.imaging.geometry import Shape, Similarity
from facerep.io.images.decode import Picture
from facerep.io.images.pixels import Size
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.model import cached, segmenter
from facerep.io.sources.source import Source
from facerep.jobs.portrait.framing import to_frame
from facerep.jobs.portrait.members import shuffled
from facerep.jobs.portrait.options import Options
from facerep.jobs.portrait.pose import facing_one_way, to_head
from facerep.jobs.portrait.result import Portrait
from facerep.solvers.solution import Vector
from facerep.support.log import Log
from facerep.support.opencv import check_size
from facerep.support.threads import Map

WORKING = 320  # bytes for each pixel of the frame


@dataclass(frozen=True, eq=False)
class Job:
    """What all the portraits of one job share."""

    options: Options
    workers: Workers
    each: Map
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
        marking, gray = self.options.marking, self.options.view.gray
        targets = {stem: one.landmarks @ np.array([1, 1j]) for stem, one in portraits.items()}
        save_landmarks(marking, self.found, targets, log, self.size)
        if marking.save_aligned:
            readers = {
                stem: AligningReader(self.size, gray, targets[stem], True) for stem in targets
            }
            by_name = {name: readers[stem] for stem, one in portraits.items() for name in one.names}
            faces, read = [f for f in self.faces if f.name in by_name], partial(_aligned, by_name)
            save_aligned(self.workers, marking.save_aligned, faces, read, self.inputs)


@contextmanager
def start_job(
    inputs: Inputs, photos: Sequence[Source], options: Options, log: Log
) -> Iterator[Job]:
    """``photos`` are those of the ``inputs`` that are wanted."""
    size, resources, marking = options.view.size or FRAME, options.resources, options.marking
    check_size(size, "a portrait")
    check_room(WORKING * size[0] * size[1], f"a portrait of {size[0]}x{size[1]} pixels")
    weigh, name_column = _weighting(options, inputs.sources, log)
    model = cache(partial(_model, options))
    if options.cut_out:
        model()  # A download that fails should do so before the work.
    with ExitStack() as held:
        workers = held.enter_context(start_workers(resources))
        pool = ThreadPoolExecutor(resources.threads)
        held.callback(pool.shutdown, cancel_futures=True)
        found, typical = marked_set(workers, photos, marking, log, need_face=False)
        # Flow magnifies the least change, so a run from saved landmarks needs just the same.
        found = [
            replace(f, landmarks=as_saved(s)) for f, s in zip(found, shapes_of(found), strict=True)
        ]
        weights = weigh(names := [face.name for face in found])
        faces, typical = facing_one_way(workers, found, typical)
        by_name = dict(zip(names, (weights / weights.max()).tolist(), strict=True))
        ordered, head = shuffled(workers, faces), to_head(typical)
        counting = [face for face in ordered if by_name[face.name]]
        yield Job(
            options=options,
            workers=workers,
            each=pool.map,
            model=model,
            inputs=inputs.paths(options.weights_file, *marking.files),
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


def _model(options: Options) -> bytes | None:
    if options.cut_out or options.head == "sharp":
        return segmenter(options.data_dir, tell=options.announce)
    return None if options.soft else cached(options.data_dir) or None


def _aligned(readers: Mapping[str, AligningReader], face: Source) -> Picture:
    return readers[face.name](face)


def _weighting(
    options: Options, photos: Sequence[Source], log: Log
) -> tuple[Callable[[Sequence[str]], Vector], str | None]:
    if options.weights is None:
        return lambda names: np.ones(len(names)), None
    from facerep.io.tables.photos.weights import given_weights

    known = dict.fromkeys(photo.name for photo in photos)
    given = given_weights(options.weights, list(known), log, options.name_column)
    return lambda names: given.look_up(photos_of(names, known)), given.name_column
