"""Write a transform's results: as one picture, as an animation, or as a folder with a table.

A *step* is the index of an amount; each photo gives one result for each step. The names of all
files are checked before the work starts, so that a refusal leaves nothing half written.

A `StimulusDestination` is the ``path`` given with ``-o``, and its ``kind``: "folder", "picture" or
"animation". Of each written result, only two things are kept: its row of the table, and a
*placeholder* with its name, size and landmarks, for ``--save-landmarks``.
"""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from facerep.errors import ArgumentError, FacerepError
from facerep.faces.photos import upright_size
from facerep.io.images.animation import MAX_ANIMATION_SIDE, encode_animation
from facerep.io.images.encode import check_format
from facerep.io.images.formats import SIGNATURE_BYTES, has_image_suffix
from facerep.io.sources.source import Source
from facerep.jobs.transform.arguments import read_picture_argument, read_reference_arguments
from facerep.jobs.transform.options import TransformOptions, even_steps
from facerep.jobs.transform.pipeline import (
    TransformJob,
    check_results_fit_in_memory,
    input_paths,
    start_transform_job,
)
from facerep.jobs.transform.result import DESCRIPTION, Transform
from facerep.jobs.transform.result_files import result_file_name, result_placeholder
from facerep.jobs.transform.stimulus_table import TABLE_NAME, StimulusRow, encode_table
from facerep.support.files import (
    RESULT_SIGNATURE,
    check_writable,
    file_identity,
    read_head,
    write_atomically,
)
from facerep.support.log import Log
from facerep.support.text import fold_name, format_names, printable

_DEFAULT_ANIMATION_STEPS = 11  # from 0 to the amount, if an animation is given only one amount


@dataclass(frozen=True)
class StimulusDestination:
    """Where the results go: the path given with ``-o``, and what kind of output it names."""

    path: Path
    kind: Literal["folder", "picture", "animation"]

    @classmethod
    def from_path(cls, path: Path, step_count: int) -> "StimulusDestination":
        """Tell the kind from the suffix of ``path``, and check that it can hold the steps."""
        suffix = path.suffix.lower()
        names_a_file = has_image_suffix(path.name) or suffix == ".npy"
        if path.is_dir() or not names_a_file:
            return cls(path, "folder")
        animation_suffixes = MAX_ANIMATION_SIDE.keys()  # .gif and .webp
        if suffix in animation_suffixes:
            return cls(path, "animation")
        check_format(path, bit_depth=8)  # Every format allows 8 bits, so only the suffix can fail.
        if step_count > 1:
            raise ArgumentError(
                f"{printable(path)} can hold only one picture, but there are {step_count} amounts. "
                "Set -o to a folder, or to a .gif or .webp file for an animation."
            )
        return cls(path, "picture")

    def result_path(self, photo_name: str, step: int, step_count: int) -> Path:
        """Return the file that holds one step of one photo."""
        if self.kind == "folder":
            return self.path / result_file_name(photo_name, step, step_count)
        return self.path


class WrittenStimuli(NamedTuple):
    """What a run wrote, for its summary or its JSON record."""

    output: StimulusDestination
    options: TransformOptions
    """The options as used, with the amounts that an animation filled in."""
    rows: list[StimulusRow]
    """One for each result."""
    log: Log


class _WrittenResult(NamedTuple):
    """What is remembered of a result once its pixels are written."""

    row: StimulusRow
    placeholder: Source
    """Its name, size and landmarks, for ``--save-landmarks``."""


def write_stimuli(
    paths: Sequence[str],
    to: str,
    from_: str | None,
    output: StimulusDestination,
    options: TransformOptions,
) -> WrittenStimuli:
    """Transform the photos at ``paths``, and write the results to ``output``.

    ``to`` and ``from_`` are the command's ``--to`` and ``--from``, the two faces whose difference
    is added to each photo. The return value says what was written, for the command's summary.
    """
    photos = read_picture_argument(paths)
    references = read_reference_arguments(to, from_)
    if output.kind == "animation":
        options = _with_animation_steps(options)
        check_results_fit_in_memory(photos, options)  # All its frames are held at once.
    protected_paths = input_paths(photos, references, options)
    _check_output(output, photos.sources, step_count=len(options.amounts), inputs=protected_paths)

    with start_transform_job(photos, references, options) as job:
        if output.kind == "animation":
            _check_animation_size(output.path, photos.sources[0])
            written = _write_animation(job, output.path)
        else:
            written = _write_pictures(job, output)
        rows = [result.row for result in written]
        if output.kind == "folder":
            write_atomically(output.path / TABLE_NAME, encode_table(rows))
        job.save_landmarks([result.placeholder for result in written])
    return WrittenStimuli(output, options, rows, job.log)


def transform_record(written: WrittenStimuli, to: str, from_: str | None) -> dict[str, Any]:
    """Return the record that ``transform --json`` prints."""
    output, options, rows, log = written
    face_options = options.face_options
    folder = output.path if output.kind == "folder" else output.path.parent
    return {
        "format": 1,  # the version of this record's layout
        "output": str(output.path),
        "to": to,
        "from": from_,
        "options": {
            **options.anonymous_record(),  # shape, colour, region and mask
            "amount": list(options.amounts),
            "landmarks": str(face_options.landmarks) if face_options.landmarks else None,
            "faces": face_options.faces,
            "person": face_options.recorded_person,
            "skip_bad": options.skip_bad,
            "jobs": options.resources.threads,
        },
        "results": [row._asdict() | {"file": str(folder / row.file)} for row in rows],
        "skipped": [skipped._asdict() for skipped in log.skipped],
        "warnings": log.warnings,
    }


def _with_animation_steps(options: TransformOptions) -> TransformOptions:
    """Return ``options`` with a single amount replaced by even steps from 0 up to it."""
    if len(options.amounts) > 1:
        return options
    steps = even_steps(0, options.amounts[0], _DEFAULT_ANIMATION_STEPS)
    return replace(options, amounts=tuple(steps))


def _write_pictures(job: TransformJob, output: StimulusDestination) -> list[_WrittenResult]:
    """Run ``job``, and save each result in its own file as soon as it is ready."""
    options = job.transformer.options

    def save(result: Transform, step: int) -> _WrittenResult:
        path = output.result_path(result.name, step, len(options.amounts))
        result.save(path)
        row = _table_row(path, result, options)
        return _WrittenResult(row, result_placeholder(path.name, result))

    return job.run(save)


def _write_animation(job: TransformJob, path: Path) -> list[_WrittenResult]:
    """Run ``job``, which has one photo, and save its results as the frames of one animation."""
    options = job.transformer.options
    results = job.run(lambda result, _step: result)
    frames = [result.pixels for result in results]
    write_atomically(path, encode_animation(frames, path.suffix))

    written = []
    for step, result in enumerate(results):
        row = _table_row(path, result, options)
        # Each frame has its own landmark file, so it needs a name: "a_01.png" for "a.gif".
        frame_name = result_file_name(path.name, step, len(results))
        written.append(_WrittenResult(row, result_placeholder(frame_name, result)))
    return written


def _table_row(path: Path, result: Transform, options: TransformOptions) -> StimulusRow:
    """Return the table's row for a result that is saved at ``path``."""
    return StimulusRow(
        file=path.name,
        photo=result.name,
        amount=result.amount,
        shape=options.shape,
        colour=options.colour,
    )


def _check_output(
    output: StimulusDestination, photos: Sequence[Source], step_count: int, inputs: Sequence[Path]
) -> None:
    """Raise an error unless every result can be written without harming a file of the user's.

    ``inputs`` are the files that the job reads.
    """
    if output.kind != "folder" and len(photos) > 1:
        raise ArgumentError(
            f"{printable(output.path)} can hold the results of only one photo, but there are "
            f"{len(photos):,} photos. Set -o to a folder."
        )
    _check_distinct_names(photos)

    files = _files_to_write(output, photos, step_count)
    # The files share a folder, so if the one with the longest name can be written, all can.
    longest_path = max(files, key=lambda file: len(os.fsencode(file)))
    check_writable(longest_path)

    existing_files = [file for file in files if os.path.lexists(file)]
    _check_none_is_an_input(existing_files, inputs)
    # If -o names a file, the user means to replace it. In a folder, the user did not choose the
    # names, so only the output of an earlier transform may be replaced.
    if output.kind == "folder":
        _check_all_are_earlier_output(existing_files)


def _files_to_write(
    output: StimulusDestination, photos: Sequence[Source], step_count: int
) -> list[Path]:
    """Return the path of every picture, animation or table that the run will write."""
    if output.kind != "folder":
        return [output.path]
    pictures = [
        output.result_path(photo.name, step, step_count)
        for photo in photos
        for step in range(step_count)
    ]
    return [*pictures, output.path / TABLE_NAME]


def _check_distinct_names(photos: Sequence[Source]) -> None:
    """Raise an error if the results of two photos would have the same file name."""
    photos_by_result_name = defaultdict(list)
    for photo in photos:
        result_name = result_file_name(photo.name, step=0, step_count=1)
        photos_by_result_name[fold_name(result_name)].append(photo.name)
    for names in photos_by_result_name.values():
        if len(names) > 1:
            raise FacerepError(
                f"{format_names(names)} would give results with the same file name. "
                "Rename the photos, or transform each into a separate folder."
            )


def _check_none_is_an_input(files: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Raise an error if any of ``files`` is one of ``inputs``, even under another name."""
    input_identities = {file_identity(path) for path in inputs}
    clashes = [file for file in files if file_identity(file) in input_identities]
    if clashes:
        raise FacerepError(
            f"the results would overwrite these inputs: {format_names(clashes)}. "
            "Choose a different output with -o."
        )


def _check_all_are_earlier_output(files: Sequence[Path]) -> None:
    """Raise an error unless an earlier transform wrote all of ``files``."""
    users_files = [file for file in files if not _is_earlier_transform_output(file)]
    if users_files:
        raise FacerepError(
            "the results would overwrite files that are not recognised as the output of an "
            f"earlier transform: {format_names(users_files)}. "
            "Move them, or choose a different folder with -o."
        )


def _is_earlier_transform_output(file: Path) -> bool:
    """Return whether ``file`` is a picture that a transform wrote, or its table.

    A table to which the user has added a column no longer counts.
    """
    beginning = read_head(file, SIGNATURE_BYTES).decode("utf-8-sig", "replace")
    if file.name == TABLE_NAME:
        header = ",".join(StimulusRow._fields)
        first_lines = beginning.splitlines()[:1]  # An empty file has none.
        return first_lines == [header]
    # A picture's metadata says that facerep made it, and that it is a transformed photo.
    return RESULT_SIGNATURE in beginning and DESCRIPTION in beginning


def _check_animation_size(animation: Path, photo: Source) -> None:
    """Raise an error if ``photo`` is too large for the file format of ``animation``."""
    max_side = MAX_ANIMATION_SIDE[animation.suffix.lower()]
    if max(upright_size(photo)) > max_side:
        raise FacerepError(
            f"{printable(animation)} can be at most {max_side:,} pixels wide and high, but "
            f"{printable(photo.name)} is larger. Crop the photo, or set -o to a folder."
        )
