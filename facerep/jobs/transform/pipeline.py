"""The whole job: sources -> landmarks -> the two faces, prepared once -> each photo's steps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TypeVar

import numpy as np

from facerep.engine import budget
from facerep.engine.workers import start_workers
from facerep.errors import BadImageError, FacerepError
from facerep.faces.landmarks.anatomy import head_turn
from facerep.faces.photos import landmarks_of
from facerep.faces.saving import save_landmarks
from facerep.imaging.geometry import Shape
from facerep.io.sources.source import Source
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.formula import transformed
from facerep.jobs.transform.given import Given
from facerep.jobs.transform.marking import check_mirrors, check_scheme, marked_face, marked_photos
from facerep.jobs.transform.masking import Mask
from facerep.jobs.transform.naming import beside, file_name, stand_in
from facerep.jobs.transform.options import TransformOptions, is_mirror
from facerep.jobs.transform.result import Transform
from facerep.support.log import Log
from facerep.support.memory import available
from facerep.support.progress import progress_bar
from facerep.support.text import format_bytes, printable
from facerep.support.threads import run_in_threads, split_range

T = TypeVar("T")

_HELD = 10  # bytes for each pixel of a result: its own, and those of an animation's frame
_OTHER_POSE = 0.22  # a difference in `head_turn`: half that of a three-quarter view
_TURNED = "its pose is far from that of {}, so the result may look bent; use heads turned alike"


def prepare_face(face: object) -> PreparedFace:
    """From a `Source` that has its landmarks, or from a portrait."""
    (source,) = Given.of(face).inputs.sources
    return PreparedFace.of(source.decode().pixels, landmarks_of([source])[0])


@dataclass(frozen=True, eq=False)
class Transformer:
    """What is done to every photo."""

    to: PreparedFace | None
    """None for each photo's mirror image."""
    origin: PreparedFace | None
    """None for each photo itself."""
    options: TransformOptions
    mask: Mask | None = None
    inputs: Sequence[Path] = ()

    def apply(self, name: str, faces: Sequence[PreparedFace], amount: float) -> Transform:
        """The photo that ``faces`` are in, with each of them moved by ``amount``."""
        options, pixels, after = self.options, faces[0].pixels, list[Shape]()
        amounts = amount * options.shape, amount * options.colour
        for face in faces:
            ends = self.to or face.mirrored, self.origin
            pixels, shape = transformed(
                replace(face, pixels=pixels), *ends, *amounts, options.region == "all"
            )
            after.append(shape)
        if self.mask:
            pixels = self.mask.on(pixels, [face.shape for face in faces], after)
        points = np.concatenate(after).view(np.float64).reshape(-1, 2)
        warnings = [f"{name}: {note}." for face in faces for note in self.doubts(face.shape)]
        return Transform(name, amount, points, warnings, pixels, options, self.inputs)

    def doubts(self, shape: Shape) -> list[str]:
        turn = head_turn(shape)
        others = [head_turn(face.shape) for face in (self.to, self.origin) if face] or [-turn]
        whose = "the face it moves to or from" if self.to else "its mirror image"
        return [_TURNED.format(whose)] * (max(abs(other - turn) for other in others) > _OTHER_POSE)


@dataclass(frozen=True, eq=False)
class TransformJob:
    change: Transformer
    photos: Mapping[str, Sequence[Source]]
    """The faces of each."""
    ends: Sequence[Source]
    """The photos, if any, that are moved to and from."""
    log: Log

    def run(self, keep: Callable[[Transform, int], T]) -> list[T]:
        """Hand each result and the number of its step to ``keep``; give what that returns."""
        options, photos = self.change.options, self.photos
        firsts = [faces[0] for faces in photos.values()]
        threads = budget.threads(budget.decoding_bytes(firsts), options.resources)
        steps = range(len(options.amounts))
        # Where there are few photos, the threads share their steps.
        tasks = list(product(photos, split_range(len(steps), -(-threads // len(photos)))))
        kept: dict[tuple[str, int], T] = {}
        notes, bad = dict[str, tuple[str, ...]](), dict[str, str]()

        def work(feed: Iterator[tuple[str, slice]]) -> None:
            for name, share in feed:
                try:
                    picture = photos[name][0].decode()
                except BadImageError as error:
                    bad[name] = str(error)
                    continue
                notes[name] = picture.notes
                faces = [
                    PreparedFace.of(picture.pixels, shape) for shape in landmarks_of(photos[name])
                ]
                for step in steps[share]:
                    result = self.change.apply(name, faces, options.amounts[step])
                    kept[name, step] = keep(result, step)
                    advance(1)

        total = len(photos) * len(steps)
        with progress_bar(options.resources.progress, "Transforming", total, "images") as advance:
            run_in_threads(
                work, [tasks[first::threads] for first in range(min(threads, len(tasks)))]
            )
        for name in photos:
            self.log.warn_about(name, notes.get(name, ()))
            if name in bad:
                self.log.reject(name, bad[name])
        self.log.raise_if_rejected()
        if not kept:
            raise self.log.nothing_usable_error()
        return [kept[key] for key in product(photos, steps) if key in kept]

    def save_landmarks(self, results: Sequence[Source]) -> None:
        """Of the photos' faces, of the two ends, and of ``results``, from `stand_in`."""
        faces = [face for some in self.photos.values() for face in some]
        faces += [end for end in self.ends if all(face.path != end.path for face in faces)]
        marked = faces + beside(faces, results)
        save_landmarks(self.change.options.face_options, marked, {}, self.log, (0, 0))


@contextmanager
def start_job(
    photos: Given, ends: Sequence[Given], options: TransformOptions
) -> Iterator[TransformJob]:
    """``ends`` are the faces to move to and from, as far as they are given."""
    log, sources = Log(options.skip_bad, list(photos.inputs.warnings)), photos.inputs.sources
    with start_workers(options.resources) as workers:
        found = marked_photos(workers, sources, options.face_options, log)
        faces = [face for some in found.values() for face in some]
        marked: dict[Given, Source] = {}
        for end in sorted(ends, key=lambda end: not end.single):  # A portrait takes the longest.
            marked[end] = marked_face(workers, end, sources, options, log)
            check_scheme(end.label, marked[end], faces[0])
        shapes = landmarks_of(faces)
        if not ends:
            check_mirrors(faces)
        to = prepare_face(marked[ends[0]]) if ends else None
        origin = prepare_face(marked[ends[1]]) if ends[1:] else None
        mask = Mask.of(options.mask, shapes) if options.mask else None
        change = Transformer(to, origin, options, mask, input_paths(photos, ends, options))
        for face, shape in zip(faces, shapes, strict=True):
            log.warn_about(face.name, change.doubts(shape))
        yield TransformJob(change, found, [face for face in marked.values() if face.path], log)


def ends_of(to: object, from_: object) -> list[Given]:
    return [] if is_mirror(to) else [Given.of(to), *([] if from_ is None else [Given.of(from_)])]


def input_paths(photos: Given, ends: Sequence[Given], options: TransformOptions) -> list[Path]:
    """The files that no output may replace."""
    return [
        path for each in (photos, *ends) for path in each.inputs.paths(*options.face_options.files)
    ]


def check_room(photos: Given, options: TransformOptions) -> None:
    """For a job whose results are all held at once."""
    pixels = sum(photo.pixel_count() for photo in photos.inputs.sources) * len(options.amounts)
    if (needed := _HELD * pixels) > available():
        raise FacerepError(
            f"these results need {format_bytes(needed)} of memory at once. Take fewer steps or "
            "smaller photos, or let the command write them to a folder."
        )


def transform_all(
    photos: Given, to: object, from_: object, options: TransformOptions
) -> list[Transform]:
    check_room(photos, options)
    with start_job(photos, ends_of(to, from_), options) as job:
        made = job.run(lambda result, step: (result, step))
        if options.face_options.save_landmarks:
            count = len(options.amounts)
            job.save_landmarks([stand_in(file_name(r.name, step, count), r) for r, step in made])
    left_out = [f"Left out {printable(name)}: {reason}." for name, reason in job.log.skipped]
    return [replace(result, warnings=left_out + job.log.warnings) for result, _ in made]
