"""What comes before any portrait is drawn: finding the faces, weighing them, choosing the frame."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from facerep.align.frame import typical_shape
from facerep.align.geometry import Shape, Similarity, fit
from facerep.align.given import shapes_of
from facerep.align.marking import photos_of
from facerep.align.plan import FRAME, mark_faces, target_shape
from facerep.align.saving import save_aligned, save_landmarks
from facerep.align.warp import AligningReader
from facerep.basics.log import Log
from facerep.images.decode import Picture
from facerep.images.pixels import Size
from facerep.imaging.filters import Map
from facerep.portrait.members import shuffled
from facerep.portrait.options import Options
from facerep.portrait.result import Portrait
from facerep.solvers.solution import Vector
from facerep.sources.inputs import Inputs
from facerep.sources.model import segmenter
from facerep.sources.source import Source
from facerep.stack.budget import check_room
from facerep.stack.workers import Workers, start_workers

_FINISHING = 200  # bytes for each pixel of the frame


@dataclass(frozen=True, eq=False)
class Job:
    """What all the portraits of one job share."""

    options: Options
    workers: Workers
    each: Map
    """On this process's threads."""
    model: bytes | None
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
    to_frame: Similarity

    def counting(self, faces: Sequence[Source]) -> list[Source]:
        """Those with a weight, in the order of work."""
        return sorted((f for f in faces if self.weights[f.name]), key=lambda f: self.rank[f.name])

    def save_faces(self, portraits: Mapping[str, Portrait], log: Log) -> None:
        """Save landmarks and aligned photos if asked. ``portraits`` are by their files' stems."""
        marking, gray = self.options.marking, self.options.view.gray
        targets = {stem: one.landmarks @ np.array([1, 1j]) for stem, one in portraits.items()}
        save_landmarks(marking, self.faces, targets, log)
        if marking.save_aligned:
            readers: dict[str, AligningReader] = {}
            for stem, one in portraits.items():
                readers |= dict.fromkeys(
                    one.names, AligningReader(self.size, gray, targets[stem], warp=True)
                )
            faces = [face for face in self.faces if face.name in readers]
            save_aligned(
                self.workers, marking.save_aligned, faces, partial(_read, readers), self.inputs
            )


@contextmanager
def start_job(
    inputs: Inputs, photos: Sequence[Source], options: Options, log: Log
) -> Iterator[Job]:
    """``photos`` are those of the ``inputs`` that are wanted."""
    size, resources, marking = options.view.size or FRAME, options.resources, options.marking
    check_room(_FINISHING * size[0] * size[1], f"a portrait of {size[0]}x{size[1]} pixels")
    weigh, name_column = _weighting(options, inputs.sources, log)
    cut = options.background != "keep"
    model = segmenter(options.data_dir, tell=options.announce) if cut else None
    with ExitStack() as held:
        workers = held.enter_context(start_workers(resources))
        pool = ThreadPoolExecutor(resources.threads)
        held.callback(pool.shutdown, cancel_futures=True)
        faces = list(map(_as_saved, mark_faces(workers, photos, marking, log, need_face=False)))
        names = [face.name for face in faces]
        weights = weigh(names)
        ordered = shuffled(workers, faces)
        typical = typical_shape(shapes_of(ordered))
        yield Job(
            options=options,
            workers=workers,
            each=pool.map,
            model=model,
            inputs=inputs.paths(options.weights_file, *marking.files),
            faces=faces,
            rank={face.name: place for place, face in enumerate(ordered)},
            weights=dict(zip(names, (weights / weights.max()).tolist(), strict=True)),
            name_column=name_column,
            size=size,
            typical=typical,
            to_frame=fit(typical, target_shape(workers, ordered, size)),
        )


def _as_saved(face: Source) -> Source:
    """Flow magnifies the least change, so landmarks keep just the digits that a saved file has."""
    return replace(face, landmarks=np.round(shapes_of([face])[0], 4) + 0)


def _read(readers: Mapping[str, AligningReader], face: Source) -> Picture:
    return readers[face.name](face)


def _weighting(
    options: Options, photos: Sequence[Source], log: Log
) -> tuple[Callable[[Sequence[str]], Vector], str | None]:
    if options.weights is None:
        return lambda names: np.ones(len(names)), None
    from facerep.tables.weights import given_weights

    known = dict.fromkeys(photo.name for photo in photos)
    given = given_weights(options.weights, list(known), log, options.name_column)
    return lambda names: given.look_up(photos_of(names, known)), given.name_column
