"""Read a table from a text file or a workbook, and convert its columns to numbers.

Two arguments recur. ``expected_names`` are column names that the caller hopes to find, in any
case; a row that has one is preferred as the header. A ``numeric`` table must have numbers but
need not have a header, whereas any other table must have a header but need not have numbers.

A table's ``rows`` are its data. Each has its ``cells`` as text, and its ``line`` in the file.
"""

import gc
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn

from facerep.errors import FacerepError
from facerep.io.tables.reading.angles import parse_angle
from facerep.io.tables.reading.delimited import split_text
from facerep.io.tables.reading.encoding import (
    ZIP_SIGNATURE,
    decode_text,
    needs_windows_1252,
    open_binary,
    read_limited,
    too_large_error,
)
from facerep.io.tables.reading.numbers import is_number, parse_number
from facerep.io.tables.reading.numeric_header import split_numeric_table
from facerep.io.tables.reading.rows import NO_DELIMITER, CellGrid, TableRow, line_error
from facerep.io.tables.reading.text_header import split_text_table
from facerep.support.process_state import SharedContext
from facerep.support.text import printable

MAX_TEXT_CHARACTERS = 100_000_000  # as cells, text takes over ten times its size in memory

_MAX_QUOTED_CHARACTERS = 40  # of a faulty cell, in an error message
_SIZE_ADVICE = "Keep only one row for each image, and only the columns that you need"

# What the workbook reader puts in place of a formula without a saved value: "#UNSAVED_D4!".
_UNSAVED_FORMULA = re.compile(r"#UNSAVED_(?P<address>\w*)!")


@contextmanager
def _pause_garbage_collector() -> Iterator[None]:
    """Turn off garbage collection, which would waste time walking the rows of a long table."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


GARBAGE_COLLECTOR_PAUSED = SharedContext(_pause_garbage_collector)
"""A context that saves time while a long table is held.

The rows form no reference cycles, yet the collector would walk through them many times.
"""


@dataclass(frozen=True)
class Table:
    """A table whose cells are still text. Columns are addressed by their index from 0."""

    path: Path
    delimiter: str
    """The character between the cells in the file; `NO_DELIMITER` for a workbook."""
    header: list[str] | None
    """The header's cells, some of which may be empty; None if the table has no header."""
    rows: list[TableRow]
    """The rows of data, all of one length."""
    warnings: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        """The name of each column. One without a name is called "column 1", "column 2", etc."""
        header = self.header or [""] * len(self.rows[0].cells)
        return [name or f"column {number}" for number, name in enumerate(header, start=1)]

    def column_cells(self, column: int) -> list[str]:
        """Return the cells of one column, from top to bottom."""
        return [row.cells[column] for row in self.rows]

    def row_error(self, row: TableRow, problem: str) -> FacerepError:
        """Return an error that names the file and the row's line. ``problem`` has no full stop."""
        return line_error(self.path, row.line, problem)

    def refuse_unsaved_formula(self, row: TableRow, column: int) -> None:
        """Raise an error if the cell is a workbook's formula whose value was never calculated."""
        if match := _UNSAVED_FORMULA.fullmatch(row.cells[column]):
            location = match["address"] or printable(self.names[column])
            raise self.row_error(
                row,
                f"the formula in {location} has no saved value. "
                "Open the workbook in a spreadsheet program, and save it again",
            )

    def numbers(
        self, columns: Sequence[int], hemispheres: Mapping[int, Sequence[str]] | None = None
    ) -> list[list[float]]:
        """Return the numbers in ``columns``, as one list for each row.

        Any cell that is not a finite number is an error. ``hemispheres`` marks the columns that
        may also hold angles such as "33.9 S", by mapping each to ("N", "S") or to ("E", "W").
        """
        decimal_mark = self.detect_decimal_mark(columns)
        hemispheres = hemispheres or {}
        columns_with_hemispheres = [(column, hemispheres.get(column, ())) for column in columns]

        def parse_row(row: TableRow) -> list[float]:
            values = []
            for column, allowed_hemispheres in columns_with_hemispheres:
                value = parse_number(row.cells[column], decimal_mark)
                if value is None or not math.isfinite(value):  # It may still be an angle.
                    value = _parse_degrees(row.cells[column], allowed_hemispheres)
                if value is None:
                    self._refuse_cell(row, column, decimal_mark, allowed_hemispheres)
                values.append(value)
            return values

        return [parse_row(row) for row in self.rows]

    def detect_decimal_mark(self, columns: Sequence[int]) -> str:
        """Return the decimal mark, "." or ",", of the numbers in ``columns``.

        Either mark may also group thousands, so "1.234" can be read in two ways. The first number
        that can be read in only one way, such as "1,5" or "0.25", decides.

        If there is none, the *usual mark* is assumed: a comma if the delimiter is a semicolon, and
        otherwise a point. A number with the other mark is then refused as ambiguous.
        """
        if self.delimiter == NO_DELIMITER:
            # This is a workbook. Its numbers are always turned into text with a decimal point, so
            # a comma can come only from a cell that was typed as text.
            cells = (row.cells[column] for row in self.rows for column in columns)
            if any("." in cell for cell in cells):
                return "."

        usual_mark = "," if self.delimiter == ";" else "."
        first_ambiguous = None
        for row in self.rows:
            for column in columns:
                cell = row.cells[column]
                if cell.isdecimal():  # Plain digits have no mark, so parsing them would waste time.
                    continue
                with_point = parse_number(cell, ".")
                with_comma = parse_number(cell, ",")
                if with_point == with_comma:  # It has no mark, or is not a number at all.
                    continue
                if with_comma is None:
                    return "."
                if with_point is None:
                    return ","
                # Both readings are valid. That is a problem only if the mark is not the usual one.
                if first_ambiguous is None and usual_mark not in cell:
                    first_ambiguous = (row, cell)
        if first_ambiguous:
            self._refuse_ambiguous_number(*first_ambiguous)
        return usual_mark

    def _refuse_ambiguous_number(self, row: TableRow, cell: str) -> NoReturn:
        """Raise the error for a cell such as "1.234", which may be 1234 or a decimal number.

        The advice is to write "1.2340", because four digits cannot be a group of thousands.
        """
        without_mark = cell.replace(".", "").replace(",", "")
        raise self.row_error(
            row,
            f"'{cell}' is ambiguous: its separator may mark thousands or decimals. "
            f"Write {without_mark} for a whole number, or {cell}0 for a decimal",
        )

    def _refuse_cell(
        self, row: TableRow, column: int, decimal_mark: str, hemispheres: Sequence[str]
    ) -> NoReturn:
        """Raise an error that explains why a cell could not be read as a number.

        ``hemispheres`` is ("N", "S") or ("E", "W") if the column may hold angles, and else empty.
        """
        self.refuse_unsaved_formula(row, column)
        cell = row.cells[column]
        name = printable(self.names[column])
        excerpt = printable(cell[:_MAX_QUOTED_CHARACTERS])
        if not cell:
            problem = f"{name} is empty. Fill it in, or remove the row"
        elif is_number(cell) and parse_number(cell, decimal_mark) is None:
            problem = (
                f"'{printable(cell)}' does not use the decimal mark '{decimal_mark}' "
                "of the other rows. Use the same mark throughout"
            )
        elif hemispheres:
            problem = (
                f"'{excerpt}' in {name} cannot be read as degrees. "
                f"Write it as -12.5 or as 12.5 {hemispheres[1]}"
            )
        else:
            problem = f"'{excerpt}' in {name} is not a finite number. Enter a plain number"
        raise self.row_error(row, problem)


def read_table(path: Path, expected_names: Collection[str] = (), *, numeric: bool = True) -> Table:
    """Return the table in a text file or an .xlsx workbook. The content tells which it is."""
    with open_binary(path) as file:
        content = read_limited(file, path, _SIZE_ADVICE)
    if is_workbook(content):
        return parse_workbook(content, path, expected_names, _SIZE_ADVICE, numeric=numeric)

    text = decode_text(content, path)
    table = parse_text(text, path, expected_names, _SIZE_ADVICE, numeric=numeric)
    del text  # This frees memory before `needs_windows_1252` copies the content.
    # A wrong guess of the encoding can garble words, but not numbers.
    if not numeric and needs_windows_1252(content):
        warning = (
            f"{printable(path)} was read as Windows-1252. "
            "If any text looks wrong, save the file as UTF-8."
        )
        return replace(table, warnings=(*table.warnings, warning))
    return table


def is_workbook(content: bytes) -> bool:
    """Return whether a file's content starts as that of an .xlsx workbook does."""
    return content.startswith(ZIP_SIGNATURE)


def parse_workbook(
    content: bytes,
    path: Path,
    expected_names: Collection[str],
    size_advice: str,
    *,
    numeric: bool = True,
) -> Table:
    """Return the table in a workbook. ``size_advice`` ends the error if it is too large."""
    # openpyxl is slow to import, so it is loaded only for a workbook.
    from facerep.io.tables.reading.workbook import read_best_sheet

    grid = read_best_sheet(content, path, expected_names, size_advice, numeric=numeric)
    return _grid_to_table(grid, path, expected_names, numeric)


def parse_text(
    text: str,
    path: Path,
    expected_names: Collection[str],
    size_advice: str,
    *,
    numeric: bool = True,
) -> Table:
    """Return the table in delimited text. ``size_advice`` ends the error if it is too long."""
    if len(text) > MAX_TEXT_CHARACTERS:
        file_kind = "a table that is read cell by cell"
        raise too_large_error(path, MAX_TEXT_CHARACTERS, file_kind, size_advice)
    grid = split_text(text, path, numeric=numeric)
    return _grid_to_table(grid, path, expected_names, numeric)


def _grid_to_table(
    grid: CellGrid, path: Path, expected_names: Collection[str], numeric: bool
) -> Table:
    """Separate all the rows of a file into a header and data, dropping any titles."""
    folded_names = {name.casefold() for name in expected_names}
    if numeric:
        header, rows = split_numeric_table(grid, folded_names, path)
    else:
        header, rows = split_text_table(grid, folded_names, path)
    return Table(path, grid.delimiter, header, rows, grid.warnings)


def _parse_degrees(cell: str, hemispheres: Sequence[str]) -> float | None:
    """Return the signed degrees of an angle such as "33.9 S" or "-33.9°", or else None.

    ``hemispheres`` are the letters that the angle may have. If there are none, the cell's column
    holds no angles, and the result is always None.
    """
    if not hemispheres:
        return None
    angle = parse_angle(cell)
    if angle is None or (angle.hemisphere and angle.hemisphere not in hemispheres):
        return None
    return angle.degrees
