"""Tell a table's header from its data, and read columns of numbers from it."""

import math
import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from facerep.basics.text import counted, shown
from facerep.errors import FacerepError
from facerep.tables.encoding import read_text
from facerep.tables.numbers import is_meant_as_number, is_number, value_of
from facerep.tables.rows import Row, line_error, split_rows

LABELS = re.compile(
    r"|#|id|idx|index|no\.?|nr\.?|name|label|file|filename|image|unnamed: \d+|.*[ _]id",
    re.IGNORECASE,
)
"""Headings of columns that name their rows, even when they do it with numbers."""

_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}
_SAMPLE = 200


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    header: list[str] | None
    rows: list[Row]
    """All of one width."""

    @property
    def names(self) -> list[str]:
        header = self.header or [""] * len(self.rows[0].cells)
        return [name or f"column {number}" for number, name in enumerate(header, start=1)]

    def error(self, row: Row, problem: str) -> FacerepError:
        return line_error(self.path, row.line, problem)

    def numbers(self, columns: Sequence[int]) -> list[list[float]]:
        """Those columns, row by row. One decimal mark holds for them all."""
        decimal = self._decimal_mark(columns)
        return [[self._number(row, column, decimal) for column in columns] for row in self.rows]

    def _number(self, row: Row, column: int, decimal: str) -> float:
        cell = row.cells[column]
        value = value_of(cell, decimal)
        if value is not None and math.isfinite(value):
            return value
        name = shown(self.names[column])
        if not cell:
            raise self.error(row, f"{name} is empty. Fill it in, or remove the row")
        if value is None and is_number(cell):
            raise self.error(
                row, f"'{shown(cell)}' does not use the decimal mark '{decimal}' of the rows above"
            )
        raise self.error(
            row, f"'{shown(cell[:40])}' in {name} is not a finite number. Write it in digits alone"
        )

    def _decimal_mark(self, columns: Sequence[int]) -> str:
        """The mark that some number proves; else the delimiter's own, if it is the one in use."""
        doubt = None
        for row in self.rows:
            for cell in (row.cells[column] for column in columns):
                point, comma = value_of(cell, "."), value_of(cell, ",")
                if (point is None) != (comma is None):
                    return "," if point is None else "."
                if point != comma and ("," if self.delimiter == ";" else ".") not in cell:
                    doubt = doubt or (row, cell)
        if doubt:
            row, cell = doubt
            raise self.error(
                row,
                f"'{cell}' may be thousands or a decimal. "
                f"Write {re.sub('[.,]', '', cell)} for the one, or {cell}0 for the other",
            )
        return "," if self.delimiter == ";" else "."


def read_table(path: Path, wanted: Collection[str] = (), *, numeric: bool = True) -> Table:
    """Read a table in any form. Its header is by preference a row naming a ``wanted`` column.

    A table that is not ``numeric`` need have no numbers, but always has a header.
    """
    text = read_text(path)
    return parse_table(text, path, wanted) if numeric else _text_table(text, path, wanted)


def _text_table(text: str, path: Path, wanted: Collection[str]) -> Table:
    delimiter, rows, _ = split_rows(text, path, numeric=False)
    keys = {name.casefold() for name in wanted}
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0
    full = [i for i, row in enumerate(rows) if sum(map(bool, row.cells)) >= min(2, width)]
    naming = [i for i in full if keys & {cell.casefold() for cell in rows[i].cells}]
    start = (naming or [i for i in full if len(rows[i].cells) >= width] or [0])[0]
    if len(rows) < start + 2:
        raise FacerepError(f"{shown(path)} needs a header with rows below it. Check the file.")
    header, data = rows[start].cells, rows[start + 1 :]
    for row in data:
        row.cells.extend([""] * (len(header) - len(row.cells)))
    _fit(data, len(header), path)
    return Table(path, delimiter, header, data)


def parse_table(text: str, path: Path, wanted: Collection[str] = ()) -> Table:
    """Above the numbers are titles and a header, by preference one naming a ``wanted`` column."""
    delimiter, rows, comments = split_rows(text, path, numeric=True)
    numeric = _numeric_columns(rows)
    if not numeric:
        raise FacerepError(
            f"{shown(path)} has no rows of numbers. Check that it is the right file."
        )
    first = next(index for index, row in enumerate(rows) if _is_data(row, numeric))
    above, data = rows[:first], rows[first:]
    if len(data) > 1 and not above and _is_numeric_header(data[0], data[1]):
        above, data = data[:1], data[1:]

    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    if not above:  # numpy.savetxt writes its header as a comment.
        above = [row for row in comments if row.line < data[0].line and len(row.cells) == width][
            -1:
        ]
    start = _header_row(above, width, numeric, {name.casefold() for name in wanted})
    if start is None:
        _check_no_decimal_commas(above, data, width, path)
        header = None
    else:
        # Whatever stands below the header is data, to be reported if it is no number.
        data = above[start + 1 :] + data
        header = _header(above[start], data, width, path)
    _fit(data, len(header) if header else width, path)
    if total := next((c for c in data[-1].cells if c.casefold().rstrip(":") in _TOTALS), None):
        raise line_error(path, data[-1].line, f"the row '{total}' looks like a summary. Remove it")
    return Table(path, delimiter, header, data)


def _fit(data: list[Row], width: int, path: Path) -> None:
    for row in data:
        if len(row.cells) > width and not any(row.cells[width:]):
            del row.cells[width:]
        if len(row.cells) != width:
            raise line_error(
                path,
                row.line,
                f"it has {counted(len(row.cells), 'cell')}, but the table has {width} columns. "
                "Mend or remove it",
            )


def _numeric_columns(rows: list[Row]) -> set[int]:
    counts = Counter(
        index for row in rows[-_SAMPLE:] for index, cell in enumerate(row.cells) if is_number(cell)
    )
    return {index for index, count in counts.items() if 2 * count >= max(counts.values())}


def _is_data(row: Row, numeric: set[int]) -> bool:
    cells = [cell for index, cell in enumerate(row.cells) if index in numeric and cell]
    if any(map(is_number, cells)):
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


def _header(row: Row, data: list[Row], width: int, path: Path) -> list[str]:
    line, cells = row
    if len(cells) < width and not any(cell for row in data for cell in row.cells[len(cells) :]):
        return cells
    if len(cells) < width or any(cells[width:]):
        raise line_error(
            path,
            line,
            f"the header has {counted(len(cells), 'cell')}, but the rows have {width}. "
            "Give each column one heading, and quote numbers with decimal commas",
        )
    return cells[:width]
