"""Run a transform over many photos and amounts.

A job finds all landmarks, prepares the two *reference faces* once, and then transforms each photo
by each amount. The reference faces are the *target* (``--to``) and the *origin* (``--from``). A
*step* is the index of an amount. Without a target, each photo moves towards its own mirror image.
Without an origin, it starts from itself.

A `Source` is a picture before decoding, and a *face* is a source that has its landmarks, or
*shape*. A photo may have several faces. A `PreparedFace` is a face that has been decoded and
analysed. A `PictureArgument` holds the sources that one of the user's arguments stands for.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, product
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from facerep.engine import budget
from facerep.engine.workers import Workers, start_workers
from facerep.errors import BadImageError, FacerepError
from facerep.faces import saving
from facerep.faces.landmarks.anatomy import head_turn
from facerep.faces.photos import landmarks_of
from facerep.imaging.geometry import Shape
from facerep.io.sources.source import Source
from facerep.jobs.transform.arguments import (
    PictureArgument,
    ReferenceArguments,
    read_picture_argument,
    read_reference_arguments,
)
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.formula import transform_face
from facerep.jobs.transform.landmarks import (
    check_can_be_mirrored,
    check_same_scheme,
    find_faces_by_photo,
    find_reference_face,
)
from facerep.jobs.transform.masking import StimulusMask
from facerep.jobs.transform.options import TransformOptions
from facerep.jobs.transform.result import Transform
from facerep.jobs.transform.result_files import (
    name_result_faces,
    result_file_name,
    result_placeholder,
)
from facerep.support.log import Log, skipped_warnings
from facerep.support.memory import available_memory
from facerep.support.progress import progress_bar
from facerep.support.text import format_bytes
from facerep.support.threads import run_in_threads, split_range

Handled = TypeVar("Handled")

_BYTES_PER_RESULT_PIXEL = 10  # for the result itself, and for its frame in an animation
# `head_turn` is the eyes' offset from the head's middle, in half widths of the head. Two poses may
# differ by this much, which is half the turn of a three-quarter view.
_MAX_TURN_DIFFERENCE = 0.22


@dataclass(frozen=True, eq=False)
class Transformer:
    """The change that a job makes to every photo."""

    target: PreparedFace | None
    """None for each photo's mirror image."""
    origin: PreparedFace | None
    """None for each photo itself."""
    options: TransformOptions
    mask: StimulusMask | None = None
    input_paths: Sequence[Path] = ()
    """The files that a result must not overwrite."""

    def apply(self, name: str, faces: Sequence[PreparedFace], amount: float) -> Transform:
        """Return the photo ``name`` with each of its ``faces`` transformed by ``amount``.

        If the user gave ``--mask``, everything but the faces is then turned white.
        """
        pixels = faces[0].pixels  # All the faces are in the same picture.
        new_shapes = []
        for face in faces:
            # Each face is drawn onto the picture that has the earlier faces already changed.
            pixels, new_shape = transform_face(
                replace(face, pixels=pixels),
                target=face.mirror_image if self.target is None else self.target,
                origin=self.origin,
                shape_amount=amount * self.options.shape,
                colour_amount=amount * self.options.colour,
                whole_picture=self.options.region == "all",
            )
            new_shapes.append(new_shape)

        old_shapes = [face.shape for face in faces]
        if self.mask:
            pixels = self.mask.apply(pixels, old_shapes, new_shapes)

        all_landmarks = np.concatenate(new_shapes)
        landmarks_xy = np.column_stack([all_landmarks.real, all_landmarks.imag])
        warnings = [
            f"{name}: {note}." for shape in old_shapes for note in self.pose_warnings(shape)
        ]
        return Transform(
            name=name,
            amount=amount,
            landmarks=landmarks_xy,
            warnings=warnings,
            pixels=pixels,
            _options=self.options,
            _inputs=self.input_paths,
        )

    def pose_warnings(self, shape: Shape) -> list[str]:
        """Return a warning if the head with these landmarks is turned unlike a reference face.

        The list is empty otherwise. The warning is a clause that follows the photo's name.
        """
        turn = head_turn(shape)
        if self.target:
            other_turns = [head_turn(face.shape) for face in (self.target, self.origin) if face]
            other = "the target or starting face"
        else:
            other_turns = [-turn]  # The mirror image is turned as far the other way.
            other = "the mirror image"
        if any(abs(other_turn - turn) > _MAX_TURN_DIFFERENCE for other_turn in other_turns):
            return [
                f"its pose is very different from that of {other}, so the result may look "
                "distorted; use photos taken from a similar angle"
            ]
        return []


class _PhotoTask(NamedTuple):
    """Some steps of one photo, which a thread computes from a single decoding of it."""

    photo_name: str
    steps: range


@dataclass(frozen=True, eq=False)
class TransformJob:
    """A transform whose landmarks are all found, and which is ready to run."""

    transformer: Transformer
    faces_by_photo: Mapping[str, Sequence[Source]]
    """The faces to transform, by the name of their photo."""
    reference_files: Sequence[Source]
    """Those reference faces that are picture files, and not arrays or portraits of folders."""
    log: Log

    def run(self, handle_result: Callable[[Transform, int], Handled]) -> list[Handled]:
        """Transform every photo by every amount, on several threads.

        ``handle_result(result, step)`` is called as soon as a result is ready. It may save the
        picture and let it go, so that not all are in memory at once. The values that it returns
        are collected in a list, ordered by photo and then by step.
        """
        options = self.transformer.options
        step_count = len(options.amounts)
        result_keys = list(product(self.faces_by_photo, range(step_count)))  # (photo name, step)
        handled: dict[tuple[str, int], Handled] = {}
        # Warnings and errors by photo name. They are logged at the end, in a repeatable order.
        decoding_notes: dict[str, tuple[str, ...]] = {}
        decoding_errors: dict[str, str] = {}

        def run_tasks(tasks: Iterator[_PhotoTask], advance_bar: Callable[[int], object]) -> None:
            """Do one thread's tasks. Each is some steps of a photo, which is decoded once."""
            for name, steps in tasks:
                sources = self.faces_by_photo[name]
                try:
                    picture = sources[0].decode()  # All the faces are in the same picture.
                except BadImageError as error:
                    decoding_errors[name] = str(error)
                    continue
                decoding_notes[name] = picture.notes
                shapes = landmarks_of(sources)
                faces = [PreparedFace.from_pixels(picture.pixels, shape) for shape in shapes]
                for step in steps:
                    result = self.transformer.apply(name, faces, options.amounts[step])
                    handled[name, step] = handle_result(result, step)
                    advance_bar(1)

        tasks_by_thread = self._divide_work()
        show_progress = options.resources.progress
        with progress_bar(show_progress, "Transforming", len(result_keys), "images") as advance:
            run_in_threads(partial(run_tasks, advance_bar=advance), tasks_by_thread)

        self._log_decoding(decoding_notes, decoding_errors)
        if not handled:
            raise self.log.nothing_usable_error()
        return [handled[key] for key in result_keys if key in handled]

    def save_landmarks(self, results: Sequence[Source]) -> None:
        """Write the files of ``--save-landmarks``, if that option was given.

        They cover the photos, any reference face that is a picture file, and the ``results``. Each
        result is a stand-in with the right name, size and landmarks, but blank pixels.
        """
        input_faces = list(chain.from_iterable(self.faces_by_photo.values()))
        # A reference face that is also one of the photos is saved only once.
        photo_paths = {face.path for face in input_faces}
        input_faces += [face for face in self.reference_files if face.path not in photo_paths]
        all_faces = input_faces + name_result_faces(results, input_faces)

        # The ``results`` of this call must all have the size ``frame``. Ours may differ in size,
        # so they are passed among ``all_faces`` instead.
        face_options = self.transformer.options.face_options
        unused_frame = (0, 0)
        saving.save_landmarks(face_options, all_faces, results={}, log=self.log, frame=unused_frame)

    def _divide_work(self) -> list[list[_PhotoTask]]:
        """Return a list of tasks for each thread.

        If there are fewer photos than threads, the steps of each photo are split among several.
        """
        options = self.transformer.options
        # Any face of a photo will do to tell how much memory decoding that photo takes.
        photos = [faces[0] for faces in self.faces_by_photo.values()]
        bytes_per_thread = budget.decoding_bytes(photos)
        thread_count = budget.affordable_threads(bytes_per_thread, options.resources)
        threads_per_photo = math.ceil(thread_count / len(photos))

        steps = range(len(options.amounts))
        parts = split_range(len(steps), threads_per_photo)  # slices of nearly equal length
        tasks = [_PhotoTask(name, steps[part]) for name in self.faces_by_photo for part in parts]
        busy_threads = min(thread_count, len(tasks))
        # The tasks go to the threads in turn.
        return [tasks[thread::busy_threads] for thread in range(busy_threads)]

    def _log_decoding(self, notes: Mapping[str, Sequence[str]], errors: Mapping[str, str]) -> None:
        """Log each photo's notes and error in the photos' order, whichever thread met them.

        Raise an error if a photo could not be decoded, unless bad photos may be skipped.
        """
        for name in self.faces_by_photo:
            self.log.warn_about(name, notes.get(name, ()))
            if name in errors:
                self.log.reject(name, errors[name])
        self.log.raise_if_rejected()


@contextmanager
def start_transform_job(
    photos: PictureArgument, references: ReferenceArguments, options: TransformOptions
) -> Iterator[TransformJob]:
    """Find all landmarks, prepare the reference faces, and yield a job that is ready to run.

    The workers that find the landmarks are kept until the ``with`` block ends.
    """
    log = Log(options.skip_bad, list(photos.warnings))
    with start_workers(options.resources) as workers:
        faces_by_photo = find_faces_by_photo(workers, photos.sources, options.face_options, log)
        faces = list(chain.from_iterable(faces_by_photo.values()))
        shapes = landmarks_of(faces)
        if references.target is None:  # Each photo moves towards its mirror image.
            check_can_be_mirrored(faces)

        face_of = _find_reference_faces(
            workers, references, photos.sources, first_face=faces[0], options=options, log=log
        )
        target = prepare_face(face_of[references.target]) if references.target else None
        origin = prepare_face(face_of[references.origin]) if references.origin else None

        # One mask, which whitens all but the faces, is made to suit the whole set of photos.
        mask = StimulusMask.from_shapes(options.mask, shapes) if options.mask else None
        protected_paths = input_paths(photos, references, options)
        transformer = Transformer(target, origin, options, mask, input_paths=protected_paths)
        for face, shape in zip(faces, shapes, strict=True):
            log.warn_about(face.name, transformer.pose_warnings(shape))

        # --save-landmarks includes a reference face only if it comes from a picture file.
        reference_files = [face for face in face_of.values() if face.path]
        yield TransformJob(transformer, faces_by_photo, reference_files, log)


def _find_reference_faces(
    workers: Workers,
    references: ReferenceArguments,
    photos: Sequence[Source],
    first_face: Source,
    options: TransformOptions,
    log: Log,
) -> dict[PictureArgument, Source]:
    """Return a dict from each of the arguments ``--to`` and ``--from``, if given, to its face.

    Raise an error unless each has as many landmarks as ``first_face``, a face in the ``photos``.
    """
    # Single pictures come first, so that a bad one is reported before a slow portrait is made.
    arguments = sorted(references.given, key=lambda argument: not argument.is_single_picture)
    reference_faces = {}
    for argument in arguments:
        face = find_reference_face(workers, argument, photos, options, log)
        check_same_scheme(argument.label, face, first_face)
        reference_faces[argument] = face
    return reference_faces


def transform_in_memory(
    photos: PictureArgument, to: object, from_: object, options: TransformOptions
) -> list[Transform]:
    """Return every photo transformed by every amount, ordered by photo and then by amount.

    ``to`` and ``from_`` are as for `facerep.transform`. Each result has the whole job's warnings.
    """
    check_results_fit_in_memory(photos, options)
    references = read_reference_arguments(to, from_)
    with start_transform_job(photos, references, options) as job:
        results_and_steps = job.run(lambda result, step: (result, step))
        if options.face_options.save_landmarks:
            # No picture is written, but each result's landmarks are saved under the name that its
            # picture would have. A placeholder carries that name and those landmarks.
            placeholders = []
            for result, step in results_and_steps:
                file_name = result_file_name(result.name, step, len(options.amounts))
                placeholders.append(result_placeholder(file_name, result))
            job.save_landmarks(placeholders)

    warnings = skipped_warnings(job.log.skipped) + job.log.warnings
    return [replace(result, warnings=list(warnings)) for result, _ in results_and_steps]


def prepare_face(face: object) -> PreparedFace:
    """Decode and prepare ``face``, which is a portrait or a `Source` that has its landmarks."""
    (source,) = read_picture_argument(face).sources  # This turns a portrait into a source.
    (shape,) = landmarks_of([source])
    return PreparedFace.from_pixels(source.decode().pixels, shape)


def input_paths(
    photos: PictureArgument, references: ReferenceArguments, options: TransformOptions
) -> list[Path]:
    """Return the files that the job reads, which no output may overwrite. Some may repeat."""
    person_photos = options.face_options.input_paths  # those given with --person
    paths = []
    for argument in (photos, *references.given):
        # The absolute paths of the argument's own files, followed by those of ``person_photos``.
        paths += argument.inputs.paths(*person_photos)
    return paths


def check_results_fit_in_memory(photos: PictureArgument, options: TransformOptions) -> None:
    """Raise an error unless there is enough memory to hold all the results at once."""
    pixels_per_step = sum(photo.pixel_count() for photo in photos.sources)
    needed_bytes = _BYTES_PER_RESULT_PIXEL * pixels_per_step * len(options.amounts)
    if needed_bytes > available_memory():
        raise FacerepError(
            "there is not enough memory to hold all the results, which need "
            f"{format_bytes(needed_bytes)}. Use fewer amounts or smaller photos, or write the "
            "results to a folder with 'facerep transform -o FOLDER'."
        )
