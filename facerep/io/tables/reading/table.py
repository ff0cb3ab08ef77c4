"""A table from a file in any form, and the numbers in its columns."""

import gc
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from facerep.errors import FacerepError
from facerep.io.tables.reading.angles import angle_of
from facerep.io.tables.reading.encoding import as_text, content_of, is_guessed, opened, too_large
from facerep.io.tables.reading.header import above_numbers, above_words
from facerep.io.tables.reading.numbers import is_number, value_of
from facerep.io.tables.reading.rows import Grid, Row, line_error, split_rows
from facerep.support.process_state import SharedContext
from facerep.support.text import printable

MOST_CHARACTERS = 100_000_000
"""Of text that is read cell by cell, which takes over ten times its size in memory."""

_ADVICE = "Keep only a row for each image, and the columns that are used"


@contextmanager
def _without_collector() -> Iterator[None]:
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


UNCOLLECTED = SharedContext(_without_collector)
"""While a table is held. Its rows make no cycles, yet the collector would walk them many times."""


@dataclass(frozen=True)
class Table:
    path: Path
    delimiter: str
    header: list[str] | None
    rows: list[Row]
    """All of one width."""
    warnings: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        header = self.header or [""] * len(self.rows[0].cells)
        return [name or f"column {number}" for number, name in enumerate(header, start=1)]

    def error(self, row: Row, problem: str) -> FacerepError:
        return line_error(self.path, row.line, problem)

    def check_saved(self, row: Row, column: int) -> None:
        """Refuse a workbook's formula that was never worked out."""
        if unsaved := re.fullmatch(r"#UNSAVED_(\w*)!", row.cells[column]):
            raise self.error(
                row,
                f"the formula in {unsaved[1] or printable(self.names[column])} has no saved value. "
                "Open the workbook in a spreadsheet program, and save it again",
            )

    def numbers(
        self, columns: Sequence[int], hemispheres: Mapping[int, str] | None = None
    ) -> list[list[float]]:
        """Those columns, row by row. Columns that have ``hemispheres`` may also hold angles."""
        decimal = self.decimal_mark(columns)
        kinds = [(column, (hemispheres or {}).get(column, "")) for column in columns]
        return [[self._number(row, *kind, decimal) for kind in kinds] for row in self.rows]

    def _number(self, row: Row, column: int, hemispheres: str, decimal: str) -> float:
        cell = row.cells[column]
        value = value_of(cell, decimal)
        if value is not None and math.isfinite(value):
            return value
        if hemispheres and (angle := angle_of(cell)) and angle.hemisphere in hemispheres:
            return angle.degrees
        self.check_saved(row, column)
        name = printable(self.names[column])
        if not cell:
            raise self.error(row, f"{name} is empty. Fill it in, or remove the row")
        if value is None and is_number(cell):
            raise self.error(
                row,
                f"'{printable(cell)}' does not use the decimal mark '{decimal}' of the other rows",
            )
        if hemispheres:
            way = f"degrees. Write it as -12.5 or as 12.5 {hemispheres[1]}"
            raise self.error(row, f"'{printable(cell[:40])}' in {name} cannot be read as {way}")
        raise self.error(
            row,
            f"'{printable(cell[:40])}' in {name} is not a finite number. Write it in digits alone",
        )

    def decimal_mark(self, columns: Sequence[int]) -> str:
        """The mark that some number proves; else the delimiter's own, if it is the one in use."""
        if not self.delimiter and any("." in row.cells[c] for row in self.rows for c in columns):
            return "."  # A workbook's true numbers have points, whatever its text has.
        doubt = None
        for row in self.rows:
            for cell in (row.cells[c] for c in columns if not row.cells[c].isdecimal()):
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
    with opened(path) as file:
        content = content_of(file, path, _ADVICE)
    if is_workbook(content):
        return workbook_table(content, path, wanted, _ADVICE, numeric=numeric)
    table = text_table(as_text(content, path), path, wanted, _ADVICE, numeric=numeric)
    if numeric or not is_guessed(content):
        return table
    guess = (
        f"{printable(path)} was read as Windows-1252. If its words look wrong, save it as UTF-8."
    )
    return replace(table, warnings=(*table.warnings, guess))


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def workbook_table(
    content: bytes, path: Path, wanted: Collection[str], advice: str, *, numeric: bool = True
) -> Table:
    from facerep.io.tables.reading.workbook import read_workbook

    return _table(read_workbook(content, path, wanted, numeric, advice), path, wanted, numeric)


def text_table(
    text: str, path: Path, wanted: Collection[str], advice: str, *, numeric: bool = True
) -> Table:
    if len(text) > MOST_CHARACTERS:
        raise too_large(path, MOST_CHARACTERS, "a table that is read cell by cell", advice)
    return _table(split_rows(text, path, numeric), path, wanted, numeric)


def _table(grid: Grid, path: Path, wanted: Collection[str], numeric: bool) -> Table:
    find = above_numbers if numeric else above_words
    header, rows = find(grid, {name.casefold() for name in wanted}, path)
    return Table(path, grid.delimiter, header, rows, grid.warnings)
