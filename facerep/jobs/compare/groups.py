"""A portrait for each group, in one frame."""

import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from facerep.engine.budget import check_memory_available
from facerep.errors import FacerepError
from facerep.faces.alignment.frame import DEFAULT_FRAME_SIZE
from facerep.faces.photos import photos_of
from facerep.io.images.pixels import Size, convert_depth
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.source import Source
from facerep.io.tables.photos.groups import Grouping
from facerep.io.tables.photos.weights import weights_table
from facerep.jobs.compare.difference import Comparison, compare_groups
from facerep.jobs.portrait.job import WORKING_BYTES_PER_PIXEL, start_job
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.pipeline import render_portrait
from facerep.jobs.portrait.result import Portrait, Rendering
from facerep.support.log import Log, Skipped
from facerep.support.text import format_count, printable

_MOST_GROUPS = 100
_RECOGNISABLE = 2
_EVIDENCE = 12  # bytes for each pixel of the frame, which a report needs of each group
_LONGEST = 80  # bytes of a label in a file's name


@dataclass(frozen=True, eq=False)
class GroupPortraits:
    renderings: dict[Hashable, Rendering]
    comparison: Comparison | None
    skipped: list[Skipped]
    warnings: list[str]
    name_columns: dict[Path, str]
    """For each table, the column that named the photos."""

    @property
    def portraits(self) -> dict[Hashable, Portrait]:
        return {label: made.portrait for label, made in self.renderings.items()}


def make_group_portraits(
    inputs: Inputs,
    grouping: Grouping,
    options: PortraitOptions,
    *,
    compare: bool,
    name: str = "portrait",
    explain: bool = False,
    depth: DTypeLike = np.float64,
    check: Callable[[Collection[Hashable], Size], None] | None = None,
) -> GroupPortraits:
    """Faces are found once. With ``compare``, also test each pair of groups for a difference.

    The images are kept at ``depth``. Before the work, ``check`` gets the labels and the size.
    """
    log = Log(options.skip_bad, list(inputs.warnings))
    names = [source.name for source in inputs.sources]
    groups, name_column = grouping.divide(names, log, options.name_column)
    if len(groups) > _MOST_GROUPS:
        raise FacerepError(
            f"that makes {len(groups):,} groups, over the limit of {_MOST_GROUPS}. "
            "Group by a column with fewer values."
        )
    width, height = size = options.working_format.size or DEFAULT_FRAME_SIZE
    what = f"making {format_count(len(groups), 'portrait')} of {width}x{height} pixels"
    check_memory_available(needed_bytes(len(groups), size, depth, explain=explain), what)
    if check:
        check(groups, size)
    label_of = {name: label for label, names in groups.items() for name in names}
    photos = [source for source in inputs.sources if source.name in label_of]
    with start_job(inputs, photos, _for_weights(options, grouping), log) as job:
        members: dict[Hashable, list[Source]] = {label: [] for label in groups}
        origins = photos_of((face.name for face in job.faces), label_of)
        for face, photo in zip(job.faces, origins, strict=True):
            members[label_of[photo]].append(face)
        for label, faces in list(members.items()):
            if not (count := len(job.counting(faces))):
                log.warn(f"The group '{printable(label)}' has no usable photo, and so no portrait.")
                del members[label]
            elif count <= _RECOGNISABLE:
                log.warn(
                    f"The group '{printable(label)}' has only {format_count(count, 'photo')}, so its "
                    "portrait shows real people. Share it only where their photos may be shared."
                )

        made = {
            label: _kept_at(depth, render_portrait(job, faces, Log(options.skip_bad), explain))
            for label, faces in members.items()
        }
        portraits = {label: each.portrait for label, each in made.items()}
        stems = file_stems(portraits, name)
        job.save_faces({stems[label]: one for label, one in portraits.items()}, log)
        by_name = {face.name: face for face in job.faces}
        used = {label: [by_name[name] for name in one.names] for label, one in portraits.items()}
        comparison = compare_groups(job, used, log) if compare and len(used) > 1 else None

    def whole(label: Hashable, one: Rendering) -> Rendering:
        """With what the job logged of this group's photos, and of those in no group."""
        skipped = [each for each in log.skipped if label_of.get(each.name, label) == label]
        own = one.portrait
        portrait = replace(own, skipped=skipped + own.skipped, warnings=log.warnings + own.warnings)
        return replace(one, portrait=portrait, name_column=name_column or one.name_column)

    tables = ((grouping.table, name_column), (options.weights_file, job.name_column))
    return GroupPortraits(
        {label: whole(label, one) for label, one in made.items()},
        comparison,
        log.skipped + [each for one in portraits.values() for each in one.skipped],
        log.warnings
        + [
            f"In the group '{printable(label)}': {each}"
            for label, one in portraits.items()
            for each in one.warnings
        ],
        {path: column for path, column in tables if path and column},
    )


def needed_bytes(count: int, size: Size, depth: DTypeLike, *, explain: bool) -> int:
    """To work on one portrait while the others are held, each with up to four channels."""
    held = count * (4 * np.dtype(depth).itemsize + _EVIDENCE * explain)
    return (WORKING_BYTES_PER_PIXEL + held) * size[0] * size[1]


def _kept_at(depth: DTypeLike, made: Rendering) -> Rendering:
    return replace(
        made, portrait=replace(made.portrait, image=convert_depth(made.portrait.image, depth))
    )


def _for_weights(options: PortraitOptions, grouping: Grouping) -> PortraitOptions:
    """Of two tables, the weights need not have the column that is named for the groups."""
    if not (options.name_column and options.weights_file and grouping.table):
        return options
    headings = {name.casefold() for name in weights_table(options.weights_file).names}
    shared = options.name_column.casefold() in headings
    return options if shared else replace(options, name_column=None)


def file_stems(labels: Iterable[Hashable], prefix: str) -> dict[Hashable, str]:
    """Names for files, of only letters, digits and hyphens, and distinct on any file system."""
    stems, taken = {}, set[str]()
    for label in labels:
        text = unicodedata.normalize("NFC", str(label))
        kept = "".join(c if unicodedata.category(c)[0] in "LMN" or c == "-" else " " for c in text)
        stem = name = "_".join(kept.split()).encode()[:_LONGEST].decode(errors="ignore") or "group"
        number = 1
        while (key := unicodedata.normalize("NFKD", name).upper().casefold()) in taken:
            name = f"{stem}_{(number := number + 1)}"
        taken.add(key)
        stems[label] = f"{prefix}_{name}"
    return stems
