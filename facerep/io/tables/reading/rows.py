"""The rows of a table, and the tidying that text files and workbooks have in common.

A *grid* is all the rows of a file, before its titles, its header and its data are told apart.
"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from facerep.errors import FacerepError
from facerep.io.tables.reading.numbers import is_meant_as_number
from facerep.support.text import format_count, printable

WHITESPACE_DELIMITER = " "  # stands for any run of blanks between cells
NO_DELIMITER = ""  # the "delimiter" of a workbook

_ZERO_WIDTH_SPACE = "\u200b"  # invisible, and not removed by `str.strip`
_HASH_THEN_LETTER_OR_HASH = re.compile(r"#[^\W\d]|##")  # starts "#note" and "## note", not "#1"


class TableRow(NamedTuple):
    """One row of a table, with every cell as text."""

    line: int
    """The line of the file on which the row starts, or its number in a sheet, counted from 1."""
    cells: list[str]

    def count_filled(self) -> int:
        """Return the number of cells that are not empty."""
        return len(self.cells) - self.cells.count("")


class CellGrid(NamedTuple):
    """All the rows of a file that hold anything. They may differ in length."""

    rows: list[TableRow]
    comments: list[TableRow]
    """The rows that are comments, without their leading "#"."""
    delimiter: str
    """The character between cells, or `WHITESPACE_DELIMITER` or `NO_DELIMITER`."""
    first_cells_quoted: bool = False
    """Whether the rows start with a quotation mark, as R's row names do."""
    warnings: tuple[str, ...] = ()


def build_grid(raw_rows: Iterable[TableRow], delimiter: str) -> CellGrid:
    """Trim the cells, set the comments apart, and drop the empty rows and columns."""
    rows = []
    comments = []
    for line, raw_cells in raw_rows:
        cells = list(map(str.strip, raw_cells))
        if _ZERO_WIDTH_SPACE in "".join(cells):  # One test for the row is quicker than one a cell.
            cells = [cell.strip(_ZERO_WIDTH_SPACE) for cell in cells]
        if not any(cells):
            continue
        if cells[0].startswith("#") and _is_comment(cells, delimiter):
            comments.append(TableRow(line, _strip_comment_mark(cells, delimiter)))
        else:
            rows.append(TableRow(line, cells))
    return CellGrid(_drop_empty_columns(rows), comments, delimiter)


def enforce_width(rows: list[TableRow], width: int, path: Path) -> None:
    """Check that every row has ``width`` cells, after removing surplus empty cells in place."""
    for row in rows:
        if len(row.cells) > width and not any(row.cells[width:]):
            del row.cells[width:]
        if len(row.cells) != width:
            cell_count = format_count(len(row.cells), "cell")
            column_count = format_count(width, "column")
            raise line_error(
                path,
                row.line,
                f"this row has {cell_count}, but the table has {column_count}. Fix or remove it",
            )


def counts_from_one(cells: list[str]) -> bool:
    """Return whether the cells are exactly "1", "2", "3" and so on."""
    return cells == [str(number) for number in range(1, len(cells) + 1)]


def counts_from_zero(cells: list[str]) -> bool:
    """Return whether the cells are exactly "0", "1", "2" and so on."""
    return cells == [str(number) for number in range(len(cells))]


def line_error(path: Path, line: int, problem: str) -> FacerepError:
    """Return an error that names a line of a file. ``problem`` has no final full stop."""
    return FacerepError(f"{printable(path)}, line {line}: {problem}.")


def _is_comment(cells: list[str], delimiter: str) -> bool:
    """Return whether a row that starts with "#" is a comment.

    For example:

        # anything      a comment
        #some words     a comment, because no cell is a number
        #a,2,3          data with the label "#a"
        #1,2,3          data with the label "#1"
        #,x,y           a header whose first column is called "#"
    """
    first_cell = cells[0]
    if first_cell == "#":
        # Splitting at whitespace makes the "#" of "# anything" a cell of its own.
        return delimiter == WHITESPACE_DELIMITER
    if first_cell.startswith("# "):
        return True
    if not _HASH_THEN_LETTER_OR_HASH.match(first_cell):
        return False
    return not any(map(is_meant_as_number, cells))


def _strip_comment_mark(cells: list[str], delimiter: str) -> list[str]:
    """Return a comment's cells without the "#": both "# x,y" and "# x y" give ["x", "y"]."""
    first_cell = cells[0].lstrip("# ")
    if not first_cell and delimiter == WHITESPACE_DELIMITER:
        return cells[1:]
    return [first_cell, *cells[1:]]


def _drop_empty_columns(rows: list[TableRow]) -> list[TableRow]:
    """Remove the columns that are empty in every row, which spreadsheets leave around a table."""
    width = max((len(row.cells) for row in rows), default=0)
    has_full_row = any(len(row.cells) == width and all(row.cells) for row in rows)
    if has_full_row:  # No column is empty then, so the rows need not be copied.
        return rows

    used_columns = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell})
    narrowed_rows = []
    for line, cells in rows:
        kept_cells = [cells[column] for column in used_columns if column < len(cells)]
        narrowed_rows.append(TableRow(line, kept_cells))
    return narrowed_rows
