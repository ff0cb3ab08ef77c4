"""Divide photos into groups: by their folders, by columns of a table, or by given labels.

Each way of dividing them, such as the folder or one column, is a *factor*, and gives each photo a
label. With several factors there is a group for each combination of labels, such as "female, 2".
Photos are known by their names, which are paths such as "women/anna.jpg".

A `GroupLabel` has a ``value`` to show and a ``sort_key``. Labels that differ only in case or
spacing have the same `label_key`, and are merged. A *labelling* holds each factor's labels by
photo, and the *exclusions*: the reason for each photo that can be in no group. A table's *name
column* is the one that says which photo each row is about. Its ``matches`` give the photos that
each cell may refer to, and its ``rows_by_photo`` the indices of each photo's rows.
"""

import re
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from facerep.errors import FacerepError
from facerep.io.tables.photos.labels import (
    GroupLabel,
    LabelsByPhoto,
    label_key,
    labels_from_column,
    merge_spellings,
    warn_of_similar_labels,
)
from facerep.io.tables.photos.matching import (
    PhotoMatcher,
    closest_rows_by_photo,
    explain_unmatched_photos,
    warn_of_unmatched_cells,
)
from facerep.io.tables.photos.name_column import find_name_column
from facerep.io.tables.reading.column_names import MAX_LISTED_COLUMNS
from facerep.io.tables.reading.rows import TableRow
from facerep.io.tables.reading.table import GARBAGE_COLLECTOR_PAUSED, Table, read_table
from facerep.support.log import Log
from facerep.support.text import format_names, printable

FOLDER = "folder"  # the factor that groups photos by their folders, and not by a column

_MISSING_LABEL = re.compile(
    r"""
                        # an empty cell
    | \#? N /? A        # NA, N/A, #N/A
    | \#? n/a
    | nan | NaN | NULL | null
    | -+ | \?
    | \# [A-Z/0]+ [!?]  # a spreadsheet's error: #REF!, #DIV/0!, #NAME?
    """,
    re.VERBOSE,
)


class PhotoGroups(NamedTuple):
    """The result of dividing photos into groups."""

    members: dict[Hashable, list[str]]
    """The names of each group's photos, by the group's label. The groups are in sorted order."""
    name_column: str | None
    """The name of the table's column that identified the photos, if there was a table."""


class _PhotoLabelling(NamedTuple):
    """The photos' labels, before the groups are formed."""

    factors: list[LabelsByPhoto]
    """For each factor, the label of every photo that is not excluded."""
    exclusions: dict[str, str]
    """The reason, for each photo that can be in no group."""
    name_column: str | None = None
    """The name of the table's column that identified the photos, if there was a table."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """The user's instructions for dividing photos into groups."""

    by: Sequence[str] = ()
    """The factors. Each is `FOLDER`, or the name of a column in ``table``."""
    table: Path | None = None
    given: Mapping[str, Hashable] | None = None
    """A label for each photo, by its name or a part of it. If present, it replaces ``by``."""

    def groups(self, names: Sequence[str], log: Log) -> dict[Hashable, list[str]]:
        """Return the names of each group's photos, by the group's label and in sorted order."""
        return self.divide(names, log, name_column=None).members

    def divide(self, names: Sequence[str], log: Log, name_column: str | None) -> PhotoGroups:
        """Divide the photos with these ``names`` into groups, and log those that are in none.

        ``name_column`` is the user's choice of the table's column that identifies the photos. If it
        is None, the column is detected.
        """
        labelling = self._label_photos(names, log, name_column)
        photos_by_labels = defaultdict(list)
        for photo in names:
            if photo in labelling.exclusions:
                log.leave_out(photo, labelling.exclusions[photo])
            else:
                labels = tuple(factor[photo] for factor in labelling.factors)
                photos_by_labels[labels].append(photo)
        if not photos_by_labels:
            raise log.nothing_usable_error()

        members = _sort_and_name_groups(photos_by_labels)
        warn_of_similar_labels(members, log)
        return PhotoGroups(members, labelling.name_column)

    def _label_photos(
        self, photo_names: Sequence[str], log: Log, name_column: str | None
    ) -> _PhotoLabelling:
        """Return the photos' labels for every factor.

        ``self.given`` may map photos to labels directly, and is then the only factor. Otherwise
        ``self.by`` lists the factors. Each is `FOLDER`, or a column of the file ``self.table``.
        """
        if self.given is not None:
            return _label_from_mapping(self.given, photo_names, log)

        from_table = _PhotoLabelling(factors=[], exclusions={})
        if self.table:
            column_names = [factor for factor in self.by if factor != FOLDER]
            with GARBAGE_COLLECTOR_PAUSED:
                from_table = _label_from_table(
                    self.table, column_names, photo_names, name_column, log
                )

        # Put the folder's factor among the table's factors, at its place in ``by``.
        column_factors = iter(from_table.factors)
        factors = []
        exclusions = from_table.exclusions
        for factor in self.by:
            if factor == FOLDER:
                from_folders = _label_from_folders(photo_names)
                factors += from_folders.factors
                exclusions = exclusions | from_folders.exclusions
            else:
                factors.append(next(column_factors))
        return _PhotoLabelling(factors, exclusions, from_table.name_column)


def _sort_and_name_groups(
    photos_by_labels: Mapping[tuple[GroupLabel, ...], list[str]],
) -> dict[Hashable, list[str]]:
    """Sort the groups by their labels, one from each factor, and give each group a single name."""
    combinations = sorted(photos_by_labels, key=lambda labels: [label.sort_key for label in labels])
    groups: dict[Hashable, list[str]] = {}
    for labels in combinations:
        values = [label.value for label in labels]
        group_name: Any = values[0] if len(values) == 1 else ", ".join(map(str, values))
        # Two combinations can give one name: "a, b" with "c", and "a" with "b, c".
        while group_name in groups:
            group_name += "'"
        groups[group_name] = photos_by_labels[labels]
    return groups


def _label_from_folders(photo_names: Sequence[str]) -> _PhotoLabelling:
    """Label each photo with its folder, at the first level at which the photos' folders differ.

    For set/men/old/a.jpg and set/women/b.jpg, the labels are "men" and "women". A photo that has no
    folder at that level is excluded.
    """
    folders_by_photo = {photo: photo.split("/")[:-1] for photo in photo_names}
    folder_paths = [folders for folders in folders_by_photo.values() if folders]
    level = _first_differing_level(folder_paths)

    raw_labels = {}
    exclusions = {}
    for photo, folders in folders_by_photo.items():
        if level < len(folders):
            raw_labels[photo] = folders[level]
        else:
            exclusions[photo] = "it is not in a subfolder"
    return _PhotoLabelling([merge_spellings(raw_labels)], exclusions)


def _first_differing_level(folder_paths: list[list[str]]) -> int:
    """Return the first level, from 0, at which the paths do not all have the same folder.

    Each path is a list of folder names. If they agree above the deepest level, that is returned.
    """
    deepest_level = max(map(len, folder_paths), default=1) - 1
    for level in range(deepest_level):
        some_path_has_ended = any(len(path) <= level for path in folder_paths)
        if some_path_has_ended or len({path[level] for path in folder_paths}) > 1:
            return level
    return deepest_level


def _label_from_mapping(
    given: Mapping[str, Hashable], photo_names: Sequence[str], log: Log
) -> _PhotoLabelling:
    """Label the photos from the ``groups`` argument of the Python interface.

    ``given`` is like {"anna": "red", "007.jpg": "blue"}. It is read as a table with a row for each
    item, so a key may be just a part of a photo's name. Messages call that table "groups".
    """
    given = dict(given.items())  # A pandas Series has items(), but is not a true mapping.
    keys = [str(key) for key in given]
    values = list(given.values())
    matches = PhotoMatcher(photo_names).match_column(keys)
    warn_of_unmatched_cells(keys, matches, "groups", log)
    exclusions = explain_unmatched_photos(photo_names, matches, "groups")

    raw_labels = {}
    for photo, rows in closest_rows_by_photo(keys, matches).items():
        distinct_labels = {label_key(str(values[row])) for row in rows}
        if len(distinct_labels) > 1:
            raise FacerepError(
                f"groups gives {printable(photo)} several labels. Remove all but one."
            )
        label = values[rows[0]]
        if _is_empty_label(label):
            exclusions[photo] = "its label is empty"
        else:
            raw_labels[photo] = label
    return _PhotoLabelling([merge_spellings(raw_labels)], exclusions)


def _is_empty_label(label: Hashable) -> bool:
    """Return whether a label is None, NaN or blank text."""
    is_nan = label != label
    return label is None or is_nan or not str(label).strip()


def _label_from_table(
    path: Path,
    column_names: Sequence[str],
    photo_names: Sequence[str],
    requested_name_column: str | None,
    log: Log,
) -> _PhotoLabelling:
    """Label the photos from the table at ``path``, with a factor for each of the ``column_names``.

    A photo is excluded if it has no row, or if its row has no label in one of those columns.
    ``requested_name_column`` is the user's choice of the name column, or None to detect it.
    """
    table = read_table(path, column_names, numeric=False)
    for warning in table.warnings:
        log.warn(warning)
    label_columns = [_find_label_column(table, name) for name in column_names]
    name_column = find_name_column(table, photo_names, requested_name_column, label_columns, log)
    warn_of_unmatched_cells(name_column.cells, name_column.matches, printable(path), log)
    exclusions = explain_unmatched_photos(photo_names, name_column.matches, printable(path))

    row_by_photo = {}  # of the photos that have every label
    for photo, row_indices in name_column.rows_by_photo.items():
        # A photo may have several rows, provided that they agree with its first.
        row = table.rows[row_indices[0]]
        for index in row_indices[1:]:
            _refuse_different_labels(table, photo, row, table.rows[index], label_columns)
        reason = _explain_missing_label(table, row, label_columns)
        if reason:
            exclusions[photo] = reason
        else:
            row_by_photo[photo] = row

    factors = _labels_by_column(table, row_by_photo, label_columns)
    return _PhotoLabelling(factors, exclusions, name_column=table.names[name_column.index])


def _labels_by_column(
    table: Table, row_by_photo: dict[str, TableRow], label_columns: list[int]
) -> list[LabelsByPhoto]:
    """Return, for each of the ``label_columns``, the label that it gives to each photo.

    A label depends on its whole column: ages, for example, are split into quartiles. Rows that are
    not in ``row_by_photo`` must not affect that, so they are dropped first.
    """
    photo_names = list(row_by_photo)
    one_row_per_photo = replace(table, rows=list(row_by_photo.values()))
    return [labels_from_column(one_row_per_photo, column, photo_names) for column in label_columns]


def _find_label_column(table: Table, column_name: str) -> int:
    """Return the index of the only column with this name, ignoring case and spacing."""
    key = label_key(column_name)
    columns = [column for column, name in enumerate(table.names) if label_key(name) == key]
    if len(columns) != 1:
        problem = "several columns" if columns else "no column"
        listing = format_names(table.names, MAX_LISTED_COLUMNS)
        raise FacerepError(
            f"{printable(table.path)} has {problem} '{printable(column_name)}'. "
            f"Its columns are {listing}."
        )
    return columns[0]


def _refuse_different_labels(
    table: Table, photo: str, first_row: TableRow, later_row: TableRow, label_columns: list[int]
) -> None:
    """Raise an error if two rows for the same photo put it into different groups."""
    for column in label_columns:
        if label_key(first_row.cells[column]) != label_key(later_row.cells[column]):
            raise table.row_error(
                later_row,
                f"{printable(photo)} is in a different group on line {first_row.line}. "
                "Remove one of the two rows",
            )


def _explain_missing_label(table: Table, row: TableRow, label_columns: list[int]) -> str | None:
    """Return why the row's photo is excluded if a label is empty or like "NA", and otherwise None.

    Of several missing labels, the last is named. A formula without a saved value is an error.
    """
    reason = None
    for column in label_columns:
        table.refuse_unsaved_formula(row, column)
        cell = row.cells[column]
        if _MISSING_LABEL.fullmatch(cell):
            content = f"'{cell}'" if cell else "empty"
            column_name = printable(table.names[column])
            reason = f"its {column_name} is {content} on line {row.line} of {printable(table.path)}"
    return reason
