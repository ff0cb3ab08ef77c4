"""Which column of a table names the photos.

Where photos are called by numbers, row numbers, ages and ratings all seem to name some. So a column
is set aside only for one with plainly better evidence, and those that remain must agree.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from itertools import pairwise

from facerep.errors import FacerepError
from facerep.io.tables.photos.matching import PICTURE, Finder, Matches, closest_rows
from facerep.io.tables.points.columns import find_columns
from facerep.io.tables.reading.headings import Says, says
from facerep.io.tables.reading.table import Table
from facerep.support.log import Log
from facerep.support.text import printable

_NUMBERED = re.compile(r"([^\W\d]*\W?)(\d{1,18})(?:\.0)?")
_TYPOS, _SAMPLE = 2, 1000  # the most that are likely, in so many rows
_NEARLY = 0.75  # of the photos that another column finds: a typo or two cost no more


class Kind(IntEnum):
    MEASURE = 0
    """Numbers that repeat, or of which most are no photo's."""
    COUNTER = 1
    NUMBERS = 2
    NAMES = 3
    """More than a bare number, so it does not fit by chance."""


@dataclass(frozen=True, eq=False)
class Naming:
    """A column, read as the names of photos."""

    column: int
    cells: Sequence[str]
    matches: Matches
    rows: dict[str, list[int]]
    """By photo."""
    found: int
    """The photos whose rows do not contradict each other."""
    heading: Says
    kind: Kind
    muddled: bool
    """Whether equal cells are told different things more often than typos would explain."""


def find_naming(
    table: Table, names: Sequence[str], asked: str | None, taken: Sequence[int], log: Log
) -> Naming:
    """The columns that are ``taken`` tell about the photos, and name them only if no other does."""
    finder = Finder(names)
    told = [tuple(row.cells[column].casefold() for column in taken) for row in table.rows]
    free = [column for column in range(len(table.names)) if column not in taken]
    cells = list(zip(*(row.cells for row in table.rows), strict=True))
    for columns in [find_columns(table.names, [asked], table.path)] if asked else (free, taken):
        read = (_read(table, column, cells[column], finder, told) for column in columns)
        if fitting := [one for one in read if one and (asked or one.heading > Says.MEASURE)]:
            break
    else:
        subject = f"the column '{printable(asked)}' of" if asked else "no column of"
        raise FacerepError(
            f"{subject} {printable(table.path)} names {'none' if asked else 'any'} of the photos, "
            f"such as {printable(names[0])}. Add a column of file names, or see --name-column."
        )
    left = [b for b in fitting if not any(_beats(a, b) for a in fitting if a is not b)] or fitting
    best = max(left, key=lambda one: (one.found, one.kind, one.heading))
    for other in left:
        _check_agree(table, *sorted((best, other), key=lambda one: one.column))
    if not asked and best.kind <= Kind.COUNTER and best.heading < Says.PHOTO:
        _doubt(table, best, log)
    for other in fitting if best.kind == Kind.NUMBERS else ():
        if other.kind == Kind.COUNTER and other.heading == best.heading:
            lost, won = (printable(table.names[one.column]) for one in (other, best))
            log.warn(
                f"{printable(table.path)}: '{lost}' seems to count the rows, so '{won}' is taken to "
                "name the photos. If it is the other way round, see --name-column."
            )
    return best


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether each is one more than the one before."""
    numbers = map(_NUMBERED.fullmatch, cells)
    return len(cells) > 1 and all(
        a and b and a[1] == b[1] and int(b[2]) - int(a[2]) == 1 for a, b in pairwise(numbers)
    )


def _read(
    table: Table, column: int, cells: Sequence[str], finder: Finder, told: Sequence[Hashable]
) -> Naming | None:
    heading = says(table.header[column]) if table.header else Says.NOTHING
    if not (matches := finder.matches(cells)):
        if heading == Says.PHOTO:
            table.check_saved(table.rows[0], column)
        return None
    rows = closest_rows(cells, matches)
    found = sum(all(told[row] == told[each[0]] for row in each) for each in rows.values())
    bare = [cell for cell, match in matches.items() if _is_bare(cell, match.photos[0])]
    repeats = any(len(each) > 1 for each in rows.values())
    if 2 * len(bare) <= len(matches):
        kind, heading = Kind.NAMES, max(heading, Says.NOTHING)
    elif counts_rows(cells):
        kind = Kind.COUNTER
    elif heading < Says.PHOTO and (repeats or 2 * found < min(len(cells), len(finder.names))):
        kind = Kind.MEASURE
    elif any(re.match(r"\D*0\d", cell) for cell in bare):
        kind = Kind.NAMES
    else:
        kind = Kind.COUNTER if heading in (Says.INDEX, Says.COUNT) else Kind.NUMBERS
    sample = {(cell, each) for cell, each in zip(cells[:_SAMPLE], told, strict=False) if cell}
    muddled = len(sample) - len({cell for cell, _ in sample}) > _TYPOS
    return Naming(column, cells, matches, rows, found, heading, kind, muddled)


def _is_bare(cell: str, photo: str) -> bool:
    """Whether only a number ties the two: the S of S12 counts if the photo has it too."""
    number = _NUMBERED.fullmatch(cell)
    return bool(number and not (number[1] and cell.casefold() in photo.casefold()))


def _beats(a: Naming, b: Naming) -> bool:
    """Whether the evidence for ``a`` is so much better that ``b`` need not be heard."""
    nearly, far_more = a.found >= _NEARLY * b.found, a.found > 2 * b.found
    declared = a.heading == Says.PHOTO > b.heading
    if a.kind < b.kind:
        return False
    if a.kind == b.kind == Kind.COUNTER:
        # Numbers out of order under "No." may be the photos' own.
        unsure = b.heading == Says.COUNT and not counts_rows(b.cells)
        return declared or (nearly and a.heading > b.heading and not unsure)
    if a.kind == Kind.NAMES > b.kind:
        return 2 * a.found >= b.found or (b.kind == Kind.COUNTER and a.heading > b.heading)
    if b.kind == Kind.COUNTER:
        equal = a.heading == b.heading and a.found >= b.found
        return declared or equal or (nearly and a.heading > b.heading)
    plainer = declared or (b.muddled and not a.muddled and a.heading >= Says.NOTHING)
    return far_more or (b.kind == Kind.MEASURE and plainer and a.found >= b.found)


def _check_agree(table: Table, a: Naming, b: Naming) -> None:
    photo_in = {row: photo for photo, rows in a.rows.items() for row in rows}
    for photo, (row, *_) in b.rows.items():
        if photo_in.get(row, photo) != photo:
            how = f"line {table.rows[row].line} is {printable(photo_in[row])} or {printable(photo)}"
        elif set(b.rows[photo]).isdisjoint(own := a.rows.get(photo, [row])):
            how = (
                f"{printable(photo)} is on line {table.rows[own[0]].line} or {table.rows[row].line}"
            )
        else:
            continue
        first, second = (printable(table.names[one.column]) for one in (a, b))
        raise FacerepError(
            f"{printable(table.path)}: both '{first}' and '{second}' could name the photos, and they "
            f"disagree: {how}. Choose one with --name-column."
        )


def _doubt(table: Table, best: Naming, log: Log) -> None:
    """Bare numbers are all that fits. That will not do if the table has names that do not."""
    heading = printable(table.names[best.column])
    for column, cell in enumerate(table.rows[0].cells):
        if PICTURE.search(cell):
            raise FacerepError(
                f"{printable(table.path)}: the files in '{printable(table.names[column])}', such as "
                f"{printable(cell)}, are not these photos, and only the numbers in '{heading}' fit. "
                "Mend the names, or choose those numbers with --name-column."
            )
    if best.rows and (best.heading < Says.NOTHING or best.kind == Kind.MEASURE):
        photo, (row, *_) = next(iter(best.rows.items()))
        log.warn(
            f"{printable(table.path)}: only the numbers in '{heading}' fit the photos, so "
            f"{printable(best.cells[row])} is taken for {printable(photo)}. If they count or measure "
            "something else, add a column of file names."
        )
