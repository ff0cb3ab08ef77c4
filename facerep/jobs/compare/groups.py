"""Make a portrait for each group of photos, all in one frame.

The faces of all groups are found once, in one `PortraitJob`, which also fixes the frame and the
scale. A group is known by its *label*, such as "female". A *rendering* is a portrait together with
what its record and its report need. A `Grouping` says how the photos get their labels: from a
``table``, from their folders or from a mapping. A table's *name column* is the one that names the
photos.
"""

import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from facerep.engine.budget import check_memory_available
from facerep.errors import FacerepError
from facerep.faces.alignment.frame import DEFAULT_FRAME_SIZE
from facerep.faces.photos import photo_names_of
from facerep.io.images.pixels import Size, convert_depth
from facerep.io.sources.inputs import Inputs
from facerep.io.sources.source import Source
from facerep.io.tables.photos.groups import Grouping
from facerep.io.tables.photos.weights import read_weights_table
from facerep.jobs.compare.difference import GroupComparison, compare_groups
from facerep.jobs.portrait.job import WORKING_BYTES_PER_PIXEL, PortraitJob, start_job
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.pipeline import render_portrait
from facerep.jobs.portrait.result import Portrait, Rendering
from facerep.support.log import Log, Skipped
from facerep.support.text import format_count, printable

_MAX_GROUPS = 100
_MAX_RECOGNISABLE_PHOTOS = 2  # a portrait of this many photos or fewer shows real people
_MAX_CHANNELS = 4  # of a portrait: RGB and alpha
_REPORT_BYTES_PER_PIXEL = 12  # what a report needs of each group, for each pixel of the frame
_MAX_LABEL_BYTES = 80  # of a label within a file's name


@dataclass(frozen=True, eq=False)
class GroupPortraits:
    """The portraits of all groups, and what happened while they were made."""

    renderings: dict[Hashable, Rendering]
    """By the label of each group that has a usable photo."""
    comparison: GroupComparison | None
    """None unless a comparison was asked for and there are two groups to compare."""
    skipped: list[Skipped]
    warnings: list[str]
    name_columns: dict[Path, str]
    """For each table, the column that named the photos."""

    @property
    def portraits(self) -> dict[Hashable, Portrait]:
        return {label: rendering.portrait for label, rendering in self.renderings.items()}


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
    """Divide the photos into groups, and make a portrait of each.

    Parameters
    ----------
    compare
        Whether to test each pair of groups for a difference.
    name
        The start of the names under which the portraits' landmarks are saved.
    explain
        Whether to keep what an HTML report needs, such as thumbnails of the photos.
    depth
        The NumPy dtype in which the finished images are held. A small one saves memory.
    check
        Called with the labels and the frame's size before the work starts, so that the caller can
        refuse them by raising an error.
    """
    log = Log(options.skip_bad, list(inputs.warnings))
    photo_names = [source.name for source in inputs.sources]
    # ``groups_name_column`` is None if the groups do not come from a table.
    photos_by_label, groups_name_column = grouping.divide(photo_names, log, options.name_column)
    size = options.working_format.size or DEFAULT_FRAME_SIZE  # --size, if it was given
    _check_limits(len(photos_by_label), size, depth, explain=explain)
    if check:
        check(photos_by_label.keys(), size)

    # A photo that is in no group is not used.
    label_by_photo = {photo: label for label, photos in photos_by_label.items() for photo in photos}
    grouped_photos = [source for source in inputs.sources if source.name in label_by_photo]
    job_options = _options_for_weights_table(options, grouping)
    with start_job(inputs, grouped_photos, job_options, log) as job:
        members = _faces_by_group(job.faces, photos_by_label.keys(), label_by_photo)
        members = _usable_groups(job, members, log)
        renderings = {
            label: _render_group(job, faces, depth, explain=explain)
            for label, faces in members.items()
        }
        portraits = {label: rendering.portrait for label, rendering in renderings.items()}
        _save_landmarks_and_aligned(job, portraits, name, log)
        comparison = _compare_portrayed_faces(job, portraits, log) if compare else None

    # Each portrait can be used alone, so each also carries the warnings of the whole job.
    renderings = {
        label: _with_job_log(rendering, label, log, label_by_photo)
        for label, rendering in renderings.items()
    }
    # A rendering records only one name column. That of the groups replaces that of the weights.
    if groups_name_column:
        for label, rendering in renderings.items():
            renderings[label] = replace(rendering, name_column=groups_name_column)
    # The user is told which column named the photos in the tables of groups and of weights.
    tables_and_columns = [
        (grouping.table, groups_name_column),
        (options.weights_file, job.name_column),
    ]
    return GroupPortraits(
        renderings=renderings,
        comparison=comparison,
        skipped=log.skipped + _skipped_within_groups(portraits),
        warnings=log.warnings + _warnings_within_groups(portraits),
        name_columns={path: column for path, column in tables_and_columns if path and column},
    )


def needed_bytes(group_count: int, size: Size, depth: DTypeLike, *, explain: bool) -> int:
    """Return the memory that it takes to work on one portrait while all the others are held.

    The finished portraits have the dtype ``depth``. With ``explain``, each also keeps the pictures
    that an HTML report needs.
    """
    held_per_pixel = _MAX_CHANNELS * np.dtype(depth).itemsize
    if explain:
        held_per_pixel += _REPORT_BYTES_PER_PIXEL
    width, height = size
    return (WORKING_BYTES_PER_PIXEL + group_count * held_per_pixel) * width * height


def file_stems(labels: Iterable[Hashable], prefix: str) -> dict[Hashable, str]:
    """Return a file name without a suffix for each label, such as "faces_female".

    The names are distinct on any file system: a label that would repeat one gets a number.
    """
    stems = {}
    taken: set[str] = set()
    for label in labels:
        safe_label = _label_for_file_name(label)
        candidate = safe_label
        number = 1
        while _file_system_key(candidate) in taken:
            number += 1
            candidate = f"{safe_label}_{number}"
        taken.add(_file_system_key(candidate))
        stems[label] = f"{prefix}_{candidate}"
    return stems


def _label_for_file_name(label: Hashable) -> str:
    """Return the words of ``label`` joined by underscores, and shortened to fit in a file name."""
    text = unicodedata.normalize("NFC", str(label))
    characters = [character if _is_word_character(character) else " " for character in text]
    words = "".join(characters).split()
    encoded = "_".join(words).encode()
    # The cut may fall inside a character, which is then dropped.
    shortened = encoded[:_MAX_LABEL_BYTES].decode(errors="ignore")
    return shortened or "group"


def _is_word_character(character: str) -> bool:
    """Return whether ``character`` is a letter, combining mark or number of any script, or "-"."""
    return unicodedata.category(character).startswith(("L", "M", "N")) or character == "-"


def _file_system_key(name: str) -> str:
    """Return a key that is equal for names that some file system would take for the same."""
    return unicodedata.normalize("NFKD", name).upper().casefold()


def _check_limits(group_count: int, size: Size, depth: DTypeLike, *, explain: bool) -> None:
    """Raise an error if there are too many groups, or too little memory for their portraits."""
    if group_count > _MAX_GROUPS:
        raise FacerepError(
            f"the photos fall into {group_count:,} groups, but the limit is {_MAX_GROUPS}. "
            "Group by a column with fewer values."
        )
    width, height = size
    task = f"making {format_count(group_count, 'portrait')} of {width}x{height} pixels"
    check_memory_available(needed_bytes(group_count, size, depth, explain=explain), task)


def _options_for_weights_table(options: PortraitOptions, grouping: Grouping) -> PortraitOptions:
    """Return ``options`` without ``--name-column`` if the table of weights lacks that column.

    The option applies both to a table of groups and to a table of weights. If the user gives both,
    it need only fit the table of groups. The other table's name column is then detected.
    """
    if not (options.name_column and options.weights_file and grouping.table):
        return options
    header = read_weights_table(options.weights_file).names
    column_names = {name.casefold() for name in header}
    if options.name_column.casefold() in column_names:
        return options
    return replace(options, name_column=None)


def _faces_by_group(
    faces: Sequence[Source], labels: Iterable[Hashable], label_by_photo: Mapping[str, Hashable]
) -> dict[Hashable, list[Source]]:
    """Return the faces of each group, in the order of ``labels``. A face has its photo's label."""
    members: dict[Hashable, list[Source]] = {label: [] for label in labels}
    photo_names = photo_names_of([face.name for face in faces], label_by_photo)
    for face, photo_name in zip(faces, photo_names, strict=True):
        members[label_by_photo[photo_name]].append(face)
    return members


def _usable_groups(
    job: PortraitJob, members: Mapping[Hashable, list[Source]], log: Log
) -> dict[Hashable, list[Source]]:
    """Return the groups that have a face with a weight above 0. Warn of empty and tiny groups."""
    usable = {}
    for label, faces in members.items():
        weighted_count = len(job.weighted_faces(faces))
        if weighted_count == 0:
            log.warn(
                f"No portrait was made for the group '{printable(label)}': it has no usable photo."
            )
            continue
        if weighted_count <= _MAX_RECOGNISABLE_PHOTOS:
            log.warn(
                f"The group '{printable(label)}' has only {format_count(weighted_count, 'photo')}, "
                "so its portrait shows real people. Share it only where their photos may be shared."
            )
        usable[label] = faces
    return usable


def _render_group(
    job: PortraitJob, faces: Sequence[Source], depth: DTypeLike, *, explain: bool
) -> Rendering:
    """Render the portrait of one group's ``faces``, and convert its image to the type ``depth``."""
    group_log = Log(job.options.skip_bad)  # The portrait gets this group's warnings alone.
    rendering = render_portrait(job, faces, group_log, explain=explain)
    image = convert_depth(rendering.portrait.image, depth)
    return replace(rendering, portrait=replace(rendering.portrait, image=image))


def _save_landmarks_and_aligned(
    job: PortraitJob, portraits: Mapping[Hashable, Portrait], prefix: str, log: Log
) -> None:
    """Save landmarks and aligned photos, if the options ask for them.

    A portrait's landmark file is named by ``prefix`` and its group's label.
    """
    stems = file_stems(portraits, prefix)
    job.save_faces({stems[label]: portrait for label, portrait in portraits.items()}, log)


def _compare_portrayed_faces(
    job: PortraitJob, portraits: Mapping[Hashable, Portrait], log: Log
) -> GroupComparison | None:
    """Test whether the groups differ, using the faces named in each group's portrait.

    Return None if there are not two groups to compare.
    """
    if len(portraits) < 2:
        return None
    face_by_name = {face.name: face for face in job.faces}
    members = {}
    for label, portrait in portraits.items():
        members[label] = [face_by_name[name] for name in portrait.names]
    return compare_groups(job, members, log)


def _with_job_log(
    rendering: Rendering, label: Hashable, job_log: Log, label_by_photo: Mapping[str, Hashable]
) -> Rendering:
    """Return the rendering of the group ``label``, with the entries of ``job_log`` added.

    That log is shared by all groups. The portrait gets all its warnings, and its skipped photos
    except those of other groups.
    """
    skipped = [
        photo
        for photo in job_log.skipped
        if photo.name not in label_by_photo or label_by_photo[photo.name] == label
    ]
    portrait = replace(
        rendering.portrait,
        skipped=skipped + rendering.portrait.skipped,
        warnings=job_log.warnings + rendering.portrait.warnings,
    )
    return replace(rendering, portrait=portrait)


def _skipped_within_groups(portraits: Mapping[Hashable, Portrait]) -> list[Skipped]:
    """Return the photos that were skipped while the portraits were rendered."""
    return [skipped for portrait in portraits.values() for skipped in portrait.skipped]


def _warnings_within_groups(portraits: Mapping[Hashable, Portrait]) -> list[str]:
    """Return the warnings from rendering the portraits, each with the label of its group."""
    return [
        f"In the group '{printable(label)}': {warning}"
        for label, portrait in portraits.items()
        for warning in portrait.warnings
    ]
