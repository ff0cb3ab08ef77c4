"""Tell a table's header from the titles above it and the data below."""

import re
from collections import Counter
from itertools import chain
from pathlib import Path

from facerep.errors import FacerepError
from facerep.io.tables.reading.angles import is_plainly_angle
from facerep.io.tables.reading.headings import Says, says
from facerep.io.tables.reading.numbers import is_meant_as_number, is_number
from facerep.io.tables.reading.rows import Grid, Row, line_error
from facerep.support.text import format_count, printable

LABELS = re.compile(
    r"|#|id|idx|index|no\.?|nr\.?|name|label|file|filename|image|unnamed: \d+|.*[ _]id",
    re.IGNORECASE,
)
"""Headings of columns that name their rows, even when they do it with numbers."""

_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}
_SAMPLE = 200


def above_words(grid: Grid, wanted: set[str], path: Path) -> tuple[list[str], list[Row]]:
    """The header is the first row naming a ``wanted`` column, or else the first that is full."""
    rows = grid.rows
    filled = [len(row.cells) - row.cells.count("") for row in rows]
    # A title is a lone cell; but so is the header of row numbers and one column.
    least = min(2, max(filled, default=0))
    broad = [i for i, row in enumerate(rows) if filled[i] >= least or row.cells[:-1] == [""]]
    naming = (i for i in broad if not wanted.isdisjoint(map(str.casefold, rows[i].cells)))
    # A title is shorter than the header below it; pandas leaves the header's first cell empty.
    full = (i for i in broad if filled[i] + (not rows[i].cells[0]) >= max(filled[i : i + 3]))
    start = next(chain(naming, full), 0)
    if rows and rows[0].cells == [str(len(rows) - 2)]:  # CelebA starts with the count of its rows.
        start = 1
    if len(rows) < start + 2:
        raise FacerepError(f"{printable(path)} needs a header with rows below it. Check the file.")
    header, data = rows[start].cells, rows[start + 1 :]
    if all(len(row.cells) == len(header) + 1 for row in data) and _lacks_first(header, data, grid):
        header = ["", *header]
    for row in data:
        row.cells.extend([""] * (len(header) - len(row.cells)))
    _fit(data, len(header), path)
    return header, data


def _lacks_first(header: list[str], data: list[Row], grid: Grid) -> bool:
    """Whether the cell too many is a row's name, as from R or CelebA, and not a split label."""
    names = [row.cells[0] for row in data]
    if grid.quoted or names == [str(n + 1) for n in range(len(names))]:
        return True
    named = LABELS.fullmatch(header[0]) or says(header[0]) == Says.PHOTO
    return not named and len(set(names)) == len(names)


def above_numbers(grid: Grid, wanted: set[str], path: Path) -> tuple[list[str] | None, list[Row]]:
    """Above the numbers are titles and a header, by preference one naming a ``wanted`` column."""
    rows = grid.rows
    numeric = _numeric_columns(rows)
    if not numeric:
        raise FacerepError(
            f"{printable(path)} has no rows of numbers. Check that it is the right file."
        )
    first = next(index for index, row in enumerate(rows) if _is_data(row, numeric))
    above, data = rows[:first], rows[first:]
    if len(data) > 1 and not above and _is_numeric_header(data[0], data[1]):
        above, data = data[:1], data[1:]

    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    if not above:  # numpy.savetxt writes its header as a comment.
        earlier = [row for row in grid.comments if row.line < data[0].line]
        above = [row for row in earlier if len(row.cells) == width][-1:]
    start = _header_row(above, width, numeric, wanted)
    if start is None:
        _check_no_decimal_commas(above, data, width, path)
        header = None
    else:
        # Whatever stands below the header is data, to be reported if it is no number.
        data = above[start + 1 :] + data
        header = _header(above[start], data, width, grid, path)
    _fit(data, len(header) if header else width, path)
    if total := next((c for c in data[-1].cells if c.casefold().rstrip(":") in _TOTALS), None):
        raise line_error(path, data[-1].line, f"the row '{total}' looks like a summary. Remove it")
    return header, data


def _fit(data: list[Row], width: int, path: Path) -> None:
    for row in data:
        if len(row.cells) > width and not any(row.cells[width:]):
            del row.cells[width:]
        if len(row.cells) != width:
            raise line_error(
                path,
                row.line,
                f"it has {format_count(len(row.cells), 'cell')}, but the table has {width} columns. "
                "Mend or remove it",
            )


def _numeric_columns(rows: list[Row]) -> set[int]:
    counts = Counter(
        index for row in rows[-_SAMPLE:] for index, cell in enumerate(row.cells) if _is_figure(cell)
    )
    most = max(counts.values(), default=0)
    return {index for index, count in counts.items() if 2 * count >= most}


def _is_figure(cell: str) -> bool:
    return is_number(cell) or is_plainly_angle(cell)


def _is_data(row: Row, numeric: set[int]) -> bool:
    cells = [cell for index, cell in enumerate(row.cells) if index in numeric and cell]
    if any(map(_is_figure, cells)):
        return True
    # A row of typing errors is data to be reported, but a lone "2024 survey" is a title.
    lone = sum(map(bool, row.cells)) == 1 and (len(numeric) > 1 or " " in "".join(row.cells))
    return bool(cells) and not lone and all(map(is_meant_as_number, cells))


def _is_numeric_header(first: Row, second: Row) -> bool:
    """As in "name,2023,2024", or the ",0,1" of pandas."""
    corner = first.cells[0]
    if corner:
        if all(re.fullmatch("[A-Z]{2}", row.cells[0]) for row in (first, second)):
            return False  # NO and ID are Norway and Idaho too.
        return bool(LABELS.fullmatch(corner)) and all(cell.isdecimal() for cell in first.cells[1:])
    counting = [str(number) for number in range(len(first.cells) - 1)]
    return first.cells[1:] == counting and bool(second.cells[0])


def _header_row(above: list[Row], width: int, numeric: set[int], wanted: set[str]) -> int | None:
    """The first row naming a wanted column; else the top of the full rows nearest the numbers."""
    candidates = [i for i, row in enumerate(above) if sum(map(bool, row.cells)) >= min(2, width)]
    for index in candidates:
        if wanted & {cell.casefold() for cell in above[index].cells}:
            return index

    def is_full(row: Row) -> bool:
        return len(row.cells) == width > 1 and all(row.cells[i] for i in numeric if i < width)

    start = max(candidates, default=None)
    while start and is_full(above[start - 1]) and above[start - 1].line == above[start].line - 1:
        start -= 1
    return start


def _check_no_decimal_commas(above: list[Row], data: list[Row], width: int, path: Path) -> None:
    digits = width == 2 and all(cell.lstrip("+-").isdecimal() for row in data for cell in row.cells)
    if digits and above and len(above[-1].cells) == 1:
        raise line_error(
            path,
            above[-1].line,
            "this may be a title over two columns, or a heading over decimal commas. "
            "Give each column a heading, and use decimal points",
        )


def _header(row: Row, data: list[Row], width: int, grid: Grid, path: Path) -> list[str]:
    line, cells = row
    if len(cells) < width and not any(cell for row in data for cell in row.cells[len(cells) :]):
        return cells
    if len(cells) == width - 1 and _has_row_names(data, grid):
        return ["", *cells]
    if len(cells) < width or any(cells[width:]):
        hint = ", and quote numbers with decimal commas" if grid.delimiter == "," else ""
        raise line_error(
            path,
            line,
            f"the header has {format_count(len(cells), 'cell')}, but the rows have {width}. "
            f"Give each column one heading{hint}",
        )
    return cells[:width]


def _has_row_names(data: list[Row], grid: Grid) -> bool:
    """R's write.table gives them no heading. Between commas, only quotes rule out a decimal."""
    names = [row.cells[0] for row in data]
    if grid.quoted or grid.delimiter == ",":
        return grid.quoted and len(set(names)) == len(names)
    counting = len(names) > 2 and names == [str(n + 1) for n in range(len(names))]
    return counting or not any(map(is_number, names))
