"""Choose the sheet of an .xlsx workbook that holds the table, and read its cells as text.

A sheet is chosen by its *preview*, which is its first rows that hold anything. The main risk is to
choose a *codebook*: a sheet that explains another sheet's columns, and so mentions their names.

    the table          its codebook
    file   team        variable   meaning
    a      red         file       the photo
    b      blue        team       red or blue

``expected_names`` are the column names that the caller hopes to find. A *sparse row* is a
dictionary from column number to text, with only the filled cells, so its length counts those.
"""

import io
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import closing
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL  # type: ignore[import-untyped]

from facerep.errors import FacerepError, error_reason
from facerep.io.tables.reading.numbers import is_number
from facerep.io.tables.reading.pruning import prune_workbook
from facerep.io.tables.reading.rows import NO_DELIMITER, CellGrid, TableRow, build_grid
from facerep.support.text import format_names, printable

MAX_UNPACKED_BYTES = 200_000_000  # of the XML in a workbook, which is held in memory

_PREVIEW_ROWS = 50
_MAX_WHOLE_NUMBER = 1e16  # from here on, a float no longer holds all the digits of an integer
_ZERO_PADDING_FORMAT = re.compile("0+")  # the number format "000" shows 1 as 001

SparseRow = dict[int, str]
"""The text of a row's filled cells, by column number."""
SheetPreview = list[SparseRow]


class _SheetRank(NamedTuple):
    """How likely a sheet is to hold the table. Ranks compare as tuples, so earlier fields win."""

    has_expected_name: bool
    """Whether it has data and an expected name, and is not another sheet's codebook."""
    name_is_in_header: bool
    """Whether that name stands in a row that looks like a header."""
    has_several_data_rows: bool
    has_content: bool


class _CellPosition(NamedTuple):
    row: int
    """An index into a sheet's preview."""
    column: int


def read_best_sheet(
    content: bytes, path: Path, expected_names: Collection[str], size_advice: str, *, numeric: bool
) -> CellGrid:
    """Return the cells of the visible sheet that is likeliest to hold the table.

    ``numeric`` says that the table should hold numbers. ``size_advice`` ends the error message if
    the workbook is too large.
    """
    folded_names = {name.casefold() for name in expected_names}
    try:
        file = prune_workbook(content, path, MAX_UNPACKED_BYTES, size_advice)
        # openpyxl warns about the styles and charts that it drops, which do not matter here.
        with warnings.catch_warnings(action="ignore"):
            return _read_grid(file, path, folded_names, numeric)
    except (FacerepError, MemoryError):
        raise
    except Exception as error:  # Damage can cause any kind of error, wherever it is met.
        reason = printable(error_reason(error))
        raise FacerepError(
            f"{printable(path)} is not an .xlsx workbook, or is damaged ({reason}). "
            "Save it as .xlsx or CSV."
        ) from error


def _read_grid(file: io.BytesIO, path: Path, expected_names: set[str], numeric: bool) -> CellGrid:
    """Choose a sheet and return its cells, with a warning if other sheets have content too."""
    workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
    with closing(workbook):
        visible_sheets = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
        previews = {sheet.title: _read_preview(sheet) for sheet in visible_sheets}
        # Of sheets with equal ranks, the first is chosen.
        chosen_title = max(
            previews, key=lambda title: _rank_sheet(title, previews, expected_names, numeric)
        )
        rows_by_number = dict(_iter_filled_rows(workbook[chosen_title]))
    grid = build_grid(_to_dense_rows(rows_by_number), NO_DELIMITER)

    ignored_titles = [title for title in previews if previews[title] and title != chosen_title]
    if not ignored_titles:
        return grid
    warning = (
        f"{printable(path)}: the sheet {printable(chosen_title)} was read, "
        f"ignoring {format_names(ignored_titles)}. "
        "To use another sheet, save it as a separate file."
    )
    return grid._replace(warnings=(warning,))


def _rank_sheet(
    title: str, previews: dict[str, SheetPreview], expected_names: set[str], numeric: bool
) -> _SheetRank:
    """Return how likely the sheet ``title`` is to hold the table, given every sheet's preview.

    The rank is four booleans, the most important first. Ranks compare as tuples, and higher is
    likelier. ``numeric`` says that a row counts as data only if it has a number.
    """
    preview = previews[title]
    data_rows = [row for row in preview if _could_be_data(row, numeric)]
    name_position = _find_expected_name(preview, expected_names)

    has_expected_name = False
    name_is_in_header = False
    if data_rows and name_position is not None:
        other_previews = [other for other in previews.values() if other is not preview]
        is_codebook = _is_codebook(preview, name_position.column, other_previews, expected_names)
        has_expected_name = not is_codebook  # A codebook only mentions the name.
        name_is_in_header = _could_be_header(preview, name_position.row)
    return _SheetRank(
        has_expected_name,
        name_is_in_header,
        has_several_data_rows=len(data_rows) > 1,
        has_content=bool(preview),
    )


def _could_be_data(row: SparseRow, numeric: bool) -> bool:
    """Return whether a row has several cells, including a number if the table is ``numeric``."""
    if len(row) <= 1:
        return False
    return not numeric or any(is_number(text) for text in row.values())


def _could_be_header(preview: SheetPreview, row_index: int) -> bool:
    """Return whether a row is placed like a header.

    It must have rows below it. The row just above it, if there is one, must have fewer filled
    cells, as a title does. A row inside a codebook fails, because the row above it is just as long.
    """
    if row_index == len(preview) - 1:
        return False
    return row_index == 0 or len(preview[row_index - 1]) < len(preview[row_index])


def _is_codebook(
    preview: SheetPreview, column: int, other_previews: list[SheetPreview], expected_names: set[str]
) -> bool:
    """Return whether ``column`` of this sheet lists several names from another sheet's header.

    Another sheet's header is taken to be its first row with one of the ``expected_names``.
    """
    listed_names = {row.get(column, "").casefold() for row in preview}
    for other_preview in other_previews:
        name_position = _find_expected_name(other_preview, expected_names)
        if name_position is None:
            continue
        other_header = other_preview[name_position.row]
        header_names = {name.casefold() for name in other_header.values()}
        shared_names = listed_names & header_names
        if len(shared_names) > 1:  # Any sheet with the expected name may share that one.
            return True
    return False


def _find_expected_name(preview: SheetPreview, expected_names: set[str]) -> _CellPosition | None:
    """Return where an expected name first appears, ignoring titles, which are rows of one cell."""
    for row_index, row in enumerate(preview):
        if len(row) <= 1:
            continue
        for column, text in row.items():
            if text.casefold() in expected_names:
                return _CellPosition(row_index, column)
    return None


def _read_preview(sheet: Any) -> SheetPreview:
    first_rows = islice(_iter_filled_rows(sheet), _PREVIEW_ROWS)
    return [row for _, row in first_rows]


def _iter_filled_rows(sheet: Any) -> Iterator[tuple[int, SparseRow]]:
    """Yield the number, from 1, and the cells of each non-empty row of an openpyxl sheet."""
    # The declared size is ignored: some programs declare too few rows, and others vastly too many.
    sheet.reset_dimensions()
    for row_number, cells in enumerate(sheet.iter_rows(), start=1):
        row = {}
        for cell in cells:
            if cell is EMPTY_CELL:
                continue
            text = _cell_text(cell).strip()
            if text:
                row[cell.column] = text
        if row:
            yield row_number, row


def _to_dense_rows(rows_by_number: dict[int, SparseRow]) -> Iterator[TableRow]:
    """Yield the rows with one cell, perhaps empty, for every column that any row fills."""
    used_columns = sorted({column for row in rows_by_number.values() for column in row})
    for row_number, row in rows_by_number.items():
        yield TableRow(row_number, [row.get(column, "") for column in used_columns])


def _cell_text(cell: Any) -> str:
    """Return the value of an openpyxl cell as text, much as a spreadsheet shows it.

    Examples are "TRUE", "7" for 7.0, "007" in the format 000, and "2024-01-05" for a date.
    Other numbers keep all their digits, however few are shown.
    """
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    is_whole_number = isinstance(value, int | float) and value % 1 == 0
    if is_whole_number and abs(value) < _MAX_WHOLE_NUMBER:
        number_format = cell.number_format or ""
        min_digits = len(number_format) if _ZERO_PADDING_FORMAT.fullmatch(number_format) else 1
        return str(int(value)).zfill(min_digits)
    if isinstance(value, datetime) and value.time() == time.min:  # Midnight means a plain date.
        return str(value.date())
    return str(value)
