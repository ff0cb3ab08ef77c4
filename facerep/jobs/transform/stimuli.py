"""Write a transform's results: one picture, an animation, or a folder with its table."""

import csv
import io
import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from facerep.errors import ArgumentError, FacerepError
from facerep.faces.photos import upright_size
from facerep.io.images.animation import LONGEST_SIDE, encode_animation
from facerep.io.images.encode import check_format
from facerep.io.images.formats import SIGNATURE_BYTES, has_image_suffix
from facerep.io.sources.source import Source
from facerep.jobs.transform.given import Given
from facerep.jobs.transform.naming import file_name, stand_in
from facerep.jobs.transform.options import TransformOptions, even_steps
from facerep.jobs.transform.pipeline import check_room, ends_of, input_paths, start_job
from facerep.jobs.transform.result import DESCRIPTION, Transform
from facerep.support.files import MARK, check_writable, file_identity, write_atomically
from facerep.support.log import Log
from facerep.support.text import fold_name, format_names, printable

TABLE = "stimuli.csv"

_FRAMES = 11  # of an animation that is given one amount


class Row(NamedTuple):
    file: str
    photo: str
    amount: float
    shape: float
    colour: float


@dataclass(frozen=True)
class Output:
    path: Path
    kind: str
    """folder, picture or animation."""

    @classmethod
    def of(cls, path: Path, steps: int) -> "Output":
        if path.is_dir() or not (has_image_suffix(path.name) or path.suffix.lower() == ".npy"):
            return cls(path, "folder")
        if path.suffix.lower() in LONGEST_SIDE:
            return cls(path, "animation")
        check_format(path, 8)
        if steps > 1:
            raise ArgumentError(
                f"{printable(path)} holds one picture, but there are {steps} amounts. "
                "Give -o a folder, or a .gif or .webp."
            )
        return cls(path, "picture")

    def file(self, photo: str, step: int, steps: int) -> Path:
        return self.path / file_name(photo, step, steps) if self.kind == "folder" else self.path


class WrittenStimuli(NamedTuple):
    output: Output
    options: TransformOptions
    rows: list[Row]
    log: Log


def write_stimuli(
    paths: Sequence[str], to: str, from_: str | None, output: Output, options: TransformOptions
) -> WrittenStimuli:
    photos, ends = Given.of(paths), ends_of(to, from_)
    if output.kind == "animation":
        if len(options.amounts) == 1:
            options = replace(options, amounts=tuple(even_steps(0, options.amounts[0], _FRAMES)))
        check_room(photos, options)
    steps, frames = len(options.amounts), dict[int, Transform]()
    _check_targets(output, photos.inputs.sources, steps, input_paths(photos, ends, options))

    def keep(result: Transform, step: int) -> tuple[Row, Source]:
        file = output.file(result.name, step, steps)
        if output.kind == "animation":
            frames[step] = result
        else:
            result.save(file)
        row = Row(file.name, result.name, result.amount, options.shape, options.colour)
        return row, stand_in(file_name(file.name, step, steps) if frames else file.name, result)

    with start_job(photos, ends, options) as job:
        if output.kind == "animation":
            _check_size(output.path, photos.inputs.sources[0])
        rows, marked = zip(*job.run(keep), strict=True)
        if output.kind == "folder":
            write_atomically(output.path / TABLE, _table(rows))
        elif frames:
            pictures = [frames.pop(step).pixels for step in range(steps)]
            write_atomically(output.path, encode_animation(pictures, output.path.suffix))
        job.save_landmarks(marked)
    return WrittenStimuli(output, options, list(rows), job.log)


def transform_record(written: WrittenStimuli, to: str, from_: str | None) -> dict[str, Any]:
    """What ``transform --json`` prints."""
    output, options, rows, log = written
    folder = output.path if output.kind == "folder" else output.path.parent
    return {
        "format": 1,
        "output": str(output.path),
        "to": to,
        "from": from_,
        "options": options.anonymous()
        | {
            "amount": list(options.amounts),
            "landmarks": options.face_options.landmarks and str(options.face_options.landmarks),
            "faces": options.face_options.faces,
            "person": options.face_options.recorded_person,
            "skip_bad": options.skip_bad,
            "jobs": options.resources.threads,
        },
        "results": [row._asdict() | {"file": str(folder / row.file)} for row in rows],
        "skipped": [skipped._asdict() for skipped in log.skipped],
        "warnings": log.warnings,
    }


def _check_targets(
    output: Output, photos: Sequence[Source], steps: int, inputs: list[Path]
) -> None:
    if output.kind != "folder" and len(photos) > 1:
        raise ArgumentError(
            f"{printable(output.path)} is for one photo, but there are {len(photos):,}. "
            "Give -o a folder."
        )
    namesakes = defaultdict(list)
    for photo in photos:
        namesakes[fold_name(file_name(photo.name, 0, 1))].append(photo.name)
    if twice := next((names for names in namesakes.values() if len(names) > 1), None):
        raise FacerepError(
            f"{format_names(twice)} have one name, so their results would too. "
            "Rename them, or transform each into a folder of its own."
        )
    files = [output.file(photo.name, step, steps) for photo in photos for step in range(steps)]
    files += [output.path / TABLE] * (output.kind == "folder")
    check_writable(max(files, key=lambda file: len(os.fsencode(file))))
    there, precious = (
        [*filter(os.path.lexists, dict.fromkeys(files))],
        set(map(file_identity, inputs)),
    )
    if taken := [file for file in there if file_identity(file) in precious]:
        raise FacerepError(
            f"{format_names(taken)} is one of the inputs, and would be overwritten. Give -o another name."
        )
    # A file that -o names is meant to be replaced.
    if output.kind == "folder" and (taken := [file for file in there if not _is_ours(file)]):
        raise FacerepError(
            f"files of yours would be overwritten: {format_names(taken)}. "
            "Move them, or give -o another folder."
        )


def _check_size(animation: Path, photo: Source) -> None:
    if max(upright_size(photo)) > (most := LONGEST_SIDE[animation.suffix.lower()]):
        raise FacerepError(
            f"{printable(animation)} can be {most:,} pixels wide and high, and {printable(photo.name)} is "
            "larger. Crop it, or give -o a folder."
        )


def _is_ours(file: Path) -> bool:
    """An earlier transform's picture, or its table with no column added."""
    with suppress(OSError):
        if file.is_file():
            with file.open("rb") as opened:
                head = opened.read(SIGNATURE_BYTES).decode("utf-8-sig", "replace")
            if file.name == TABLE:
                return head.splitlines()[:1] == [",".join(Row._fields)]
            return MARK in head and DESCRIPTION in head
    return False


def _table(rows: Sequence[Row]) -> bytes:
    file = io.StringIO()
    writer = csv.writer(file, lineterminator="\r\n")
    writer.writerow(Row._fields)
    for row in rows:
        writer.writerow([*map(_as_text, row[:2]), *(f"{number:.12g}" for number in row[2:])])
    # Excel needs the mark to read UTF-8; PsychoPy and jsPsych's parsers pass over it.
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "surrogateescape")


def _as_text(name: str) -> str:
    """With ./ before it, a name is the same file to a program, and no formula to a spreadsheet."""
    is_text = name[:1].isalnum() and has_image_suffix(name)
    return name if is_text or name[:1] == "_" else f"./{name}"
