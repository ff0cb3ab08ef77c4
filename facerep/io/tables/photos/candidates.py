"""Gather and compare the evidence that a column of a table identifies the photos.

If the photos are called 1.jpg, 2.jpg and so on, then row numbers, ages and ratings all match some
of them. Every column that matches any photo is therefore only a *candidate*. It is judged by its
``photo_count``, the number of photos that it identifies, and by two grades, from weak to strong:

- ``kind``, for its cells: MEASUREMENTS (numbers like ratings), COUNTER (1, 2, 3), other NUMBERS,
  and NAMES ("anna.jpg", "007").
- ``hint``, for its name: MEASUREMENT ("age"), SAVED_INDEX ("Unnamed: 0"), COUNTER ("No."),
  NEUTRAL ("id") and PHOTO ("file").

A row's *values* are what the table says about the photo, such as its group or its weight. A cell is
a *bare number* if nothing but a number connects it with its photo, as with "7" and 007_03.jpg. A
column has *conflicts* if rows with the same cell often give different values, as ratings do.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import islice, pairwise

from facerep.io.tables.photos.matching import MatchesByCell, PhotoMatcher, closest_rows_by_photo
from facerep.io.tables.reading.column_names import HeaderHint, header_hint
from facerep.io.tables.reading.table import Table

_CONFLICT_SAMPLE_ROWS = 1000  # the first rows, in which conflicts are counted
_MAX_TYPOS = 2  # conflicts in that sample that typos could explain
# A column identifies "nearly as many" photos as a rival if it has this fraction of the rival's
# count. That allows for a typo or two.
_NEARLY_AS_MANY = 0.75
_FAR_MORE = 2  # times a rival's count of photos, beyond which the count alone decides

# A whole number, perhaps after some letters: "12", "S12", "sub-12", or pandas' "12.0".
_NUMBERED_CELL = re.compile(r"(?P<prefix>[^\W\d]*\W?)(?P<number>\d{1,18})(?:\.0)?")
_ZERO_PADDED_NUMBER = re.compile(r"\D*0\d")  # starts "007" and "S07", but not "70"


class CellKind(IntEnum):
    """What a column's cells look like. Higher is stronger evidence that they identify photos."""

    MEASUREMENTS = 0
    """Bare numbers that repeat, or that mostly match no photo, as ratings do."""
    COUNTER = 1
    """Bare numbers that rise by one, or that stand under a name such as "No."."""
    NUMBERS = 2
    """Any other bare numbers."""
    NAMES = 3
    """Cells such as "anna.jpg" or the zero-padded "007", which do not match by chance."""


@dataclass(frozen=True, eq=False)
class NameColumn:
    """A column that was read as the names of photos, with the evidence for that reading."""

    index: int
    """The column's index in the table."""
    cells: Sequence[str]
    matches: MatchesByCell
    """The photos that each cell may refer to."""
    rows_by_photo: dict[str, list[int]]
    """For each photo that has any, the indices of the rows that match it most closely."""
    photo_count: int
    """The number of photos that it identifies, without those whose rows give different values."""
    hint: HeaderHint
    """What the column's name suggests. The hints are ordered, and PHOTO is the highest."""
    kind: CellKind
    has_conflicts: bool
    """Whether rows with the same cell give different values, too often to be typos."""


def evaluate_column(
    table: Table,
    column: int,
    cells: Sequence[str],
    matcher: PhotoMatcher,
    row_values: Sequence[Hashable],
) -> NameColumn | None:
    """Return the evidence that ``column`` identifies the photos, or None if it matches no photo.

    ``cells`` are that column's cells. ``row_values`` has what each row says about its photo, such
    as its group. It shows whether two rows for the same photo contradict each other.
    """
    hint = header_hint(table.header[column]) if table.header else HeaderHint.NEUTRAL
    matches = matcher.match_column(cells)  # maps a cell to the photos that it may refer to
    if not matches:
        # A column called "file" may fail because it holds formulas that were never calculated.
        if hint == HeaderHint.PHOTO:
            table.refuse_unsaved_formula(table.rows[0], column)
        return None

    rows_by_photo = closest_rows_by_photo(cells, matches)
    photo_count = _count_consistent_photos(rows_by_photo, row_values)
    # Of an ambiguous cell's photos, the first stands for them all.
    bare_cells = [cell for cell, match in matches.items() if _is_bare_number(cell, match.photos[0])]
    is_mostly_bare_numbers = len(bare_cells) > len(matches) / 2
    if is_mostly_bare_numbers:
        has_repeats = any(len(rows) > 1 for rows in rows_by_photo.values())
        max_photo_count = min(len(cells), len(matcher.photo_names))
        misses_most_photos = photo_count < max_photo_count / 2
        resembles_ratings = has_repeats or misses_most_photos
        kind = _classify_numbers(cells, bare_cells, hint, resembles_ratings=resembles_ratings)
    else:
        kind = CellKind.NAMES
        # A column of real names is not marked down for being called "No." or "age".
        hint = max(hint, HeaderHint.NEUTRAL)
    return NameColumn(
        index=column,
        cells=cells,
        matches=matches,
        rows_by_photo=rows_by_photo,
        photo_count=photo_count,
        hint=hint,
        kind=kind,
        has_conflicts=_has_conflicts(cells, row_values),
    )


def counts_rows(cells: Sequence[str]) -> bool:
    """Return whether there are several cells that rise by one, as "4", "5" or "S1", "S2" do."""
    if len(cells) < 2:
        return False
    for previous, current in pairwise(map(_NUMBERED_CELL.fullmatch, cells)):
        if not previous or not current or previous["prefix"] != current["prefix"]:
            return False
        if int(current["number"]) != int(previous["number"]) + 1:
            return False
    return True


def _classify_numbers(
    cells: Sequence[str], bare_cells: list[str], hint: HeaderHint, *, resembles_ratings: bool
) -> CellKind:
    """Return the kind of a column that matches photos mostly by bare numbers.

    ``cells`` is the whole column, and ``bare_cells`` are the bare numbers that match a photo.
    ``resembles_ratings`` says that the numbers repeat, or that they miss most of the photos.
    """
    if counts_rows(cells):
        return CellKind.COUNTER
    if resembles_ratings and hint != HeaderHint.PHOTO:
        return CellKind.MEASUREMENTS
    if any(_ZERO_PADDED_NUMBER.match(cell) for cell in bare_cells):
        return CellKind.NAMES  # "007" is bare, but only an identifier is padded with zeros.
    if hint in (HeaderHint.SAVED_INDEX, HeaderHint.COUNTER):
        return CellKind.COUNTER  # Row numbers fall out of order when a table is sorted.
    return CellKind.NUMBERS


def _is_bare_number(cell: str, photo: str) -> bool:
    """Return whether nothing but a number connects ``cell`` with the ``photo`` that it matches.

    "12" is always bare. "S12" is bare for 12.jpg, but not for S12.jpg, which has the letter too.
    """
    match = _NUMBERED_CELL.fullmatch(cell)
    if not match:
        return False
    return not match["prefix"] or cell.casefold() not in photo.casefold()


def _count_consistent_photos(
    rows_by_photo: dict[str, list[int]], row_values: Sequence[Hashable]
) -> int:
    """Return the number of photos whose rows all give the same values."""
    count = 0
    for rows in rows_by_photo.values():
        first_values = row_values[rows[0]]
        if all(row_values[row] == first_values for row in rows):
            count += 1
    return count


def _has_conflicts(cells: Sequence[str], row_values: Sequence[Hashable]) -> bool:
    """Return whether rows with the same cell give different values, too often to be typos.

    A column of ratings has conflicts: the rating "5" occurs both in the red and in the blue group.
    """
    sample = islice(zip(cells, row_values, strict=False), _CONFLICT_SAMPLE_ROWS)
    distinct_pairs = {(cell, values) for cell, values in sample if cell}
    distinct_cells = {cell for cell, _ in distinct_pairs}
    # Each further set of values for the same cell is one conflict.
    conflict_count = len(distinct_pairs) - len(distinct_cells)
    return conflict_count > _MAX_TYPOS


def rules_out(candidate: NameColumn, rival: NameColumn) -> bool:
    """Return whether the evidence for ``candidate`` is so much better that ``rival`` is dropped.

    It is common for neither of two columns to rule out the other.
    """
    if candidate.kind < rival.kind:  # A weaker kind never wins, however many photos it identifies.
        return False
    if candidate.kind == CellKind.NAMES and rival.kind != CellKind.NAMES:
        return _names_rule_out_numbers(candidate, rival)
    if candidate.kind == CellKind.COUNTER and rival.kind == CellKind.COUNTER:
        return _counter_rules_out_counter(candidate, rival)
    if candidate.kind == CellKind.NUMBERS and rival.kind == CellKind.COUNTER:
        return _numbers_rule_out_counter(candidate, rival)

    # Here the rival holds measurements, or else both columns are NAMES or both are NUMBERS.
    if candidate.photo_count > _FAR_MORE * rival.photo_count:
        return True
    return rival.kind == CellKind.MEASUREMENTS and _rules_out_measurements(candidate, rival)


def _names_rule_out_numbers(names: NameColumn, numbers: NameColumn) -> bool:
    """Return whether a column of real names rules out a column of bare numbers.

    The names need to identify only half as many photos. Otherwise one mistyped file name would let
    the row numbers win. If the numbers are a counter, the names also win by a stronger hint: a
    column called "file" beats one called "No.", however few photos it identifies.
    """
    if names.photo_count >= numbers.photo_count / 2:
        return True
    return numbers.kind == CellKind.COUNTER and names.hint > numbers.hint


def _counter_rules_out_counter(candidate: NameColumn, rival: NameColumn) -> bool:
    """Return whether one counter rules out another because its column has a likelier name.

    For example, a column called "face_id" rules out one called "No.".
    """
    if _is_only_one_called_photo(candidate, rival):
        return True
    # A "No." column that does not rise by one may hold the photos' own numbers, so it stays.
    if rival.hint == HeaderHint.COUNTER and not counts_rows(rival.cells):
        return False
    return _has_better_hint_and_enough_photos(candidate, rival)


def _numbers_rule_out_counter(numbers: NameColumn, counter: NameColumn) -> bool:
    """Return whether irregular numbers, such as 4, 1, 6, rule out a counter, such as 1, 2, 3.

    A counter matches numbered photos by chance, so the irregular numbers win a tie.
    """
    if numbers.hint == counter.hint:
        return numbers.photo_count >= counter.photo_count
    if _is_only_one_called_photo(numbers, counter):
        return True
    return _has_better_hint_and_enough_photos(numbers, counter)


def _rules_out_measurements(candidate: NameColumn, measurements: NameColumn) -> bool:
    """Return whether a column of numbers rules out a column that looks like ratings.

    The candidate must identify at least as many photos, and have one more advantage: either only
    its name suggests photos, or only the measurements have conflicts.
    """
    if candidate.photo_count < measurements.photo_count:
        return False
    if _is_only_one_called_photo(candidate, measurements):
        return True
    # Row numbers never repeat, so their lack of conflicts proves nothing.
    has_doubtful_name = candidate.hint < HeaderHint.NEUTRAL  # such as "No." or "index"
    is_more_consistent = measurements.has_conflicts and not candidate.has_conflicts
    return is_more_consistent and not has_doubtful_name


def _is_only_one_called_photo(candidate: NameColumn, rival: NameColumn) -> bool:
    """Return whether ``candidate`` has a name such as "file" or "face_id", and ``rival`` not."""
    return candidate.hint == HeaderHint.PHOTO and rival.hint != HeaderHint.PHOTO


def _has_better_hint_and_enough_photos(candidate: NameColumn, rival: NameColumn) -> bool:
    """Return whether ``candidate`` has the likelier name, and identifies nearly as many photos."""
    has_enough_photos = candidate.photo_count >= _NEARLY_AS_MANY * rival.photo_count
    return candidate.hint > rival.hint and has_enough_photos
