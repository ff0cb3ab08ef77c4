"""The cells of an .xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import closing
from datetime import datetime, time
from pathlib import Path
from typing import Any

import openpyxl

from facerep.basics.text import listed, shown
from facerep.errors import FacerepError, cause
from facerep.tables.encoding import too_large
from facerep.tables.numbers import is_number
from facerep.tables.rows import Grid, Row, grid_of, line_error

MOST_UNPACKED = 200_000_000
_SAMPLE = 50


def read_workbook(
    content: bytes, path: Path, wanted: Collection[str], numeric: bool, advice: str
) -> Grid:
    """The first visible sheet that names a ``wanted`` column, or else that looks like a table."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
                raise too_large(path, MOST_UNPACKED, "a workbook once unpacked", advice)
        with warnings.catch_warnings(action="ignore"):  # about styles and charts that it drops
            return _read(content, path, {name.casefold() for name in wanted}, numeric)
    except (FacerepError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails wherever the damage is met.
        raise FacerepError(
            f"{shown(path)} is not an .xlsx workbook, or is damaged ({shown(cause(error))}). "
            "Save it as .xlsx or CSV."
        ) from error


def _read(content: bytes, path: Path, wanted: set[str], numeric: bool) -> Grid:
    with closing(_load(content, data_only=True)) as book:
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        ranks = {sheet.title: _rank(sheet, wanted, numeric) for sheet in visible}
        title = max(ranks, key=ranks.__getitem__)
        unsure: set[tuple[int, int]] = set()
        rows = list(_rows(book[title], unsure))
    if unsure:
        _check_no_formulas(content, title, unsure, path)
    others = [other for other, rank in ranks.items() if any(rank) and other != title]
    warning = (
        f"{shown(path)}: the sheet {shown(title)} was read, and not {listed(others)}. "
        "For another, save it as a file of its own."
    )
    return grid_of(rows, "")._replace(warnings=(warning,) if others else ())


def _load(content: bytes, data_only: bool) -> Any:
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs declare too few rows.
    return book


def _rank(sheet: Any, wanted: set[str], numeric: bool) -> tuple[bool, bool, bool]:
    """Whether its top names a wanted column, looks like a table, and has anything at all."""
    filled = (cells for row in _rows(sheet, set()) if (cells := [*filter(None, row.cells)]))
    top = [cells for cells, _ in zip(filled, range(_SAMPLE), strict=False)]
    data = [
        cells for cells in top if len(cells) > 1 and (not numeric or any(map(is_number, cells)))
    ]
    named = any(cell.casefold() in wanted for cells in top for cell in cells)
    return named and bool(data), len(data) > 1, bool(top)


def _rows(sheet: Any, unsure: set[tuple[int, int]]) -> Iterator[Row]:
    """Add to ``unsure`` the cells that have no value: blank ones, or formulas never worked out."""
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        unsure.update(
            (line, index)
            for index, cell in enumerate(cells)
            if cell.value is None and cell.data_type == "n" and hasattr(cell, "row")
        )
        yield Row(line, [_text(cell) for cell in cells])


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and value % 1 == 0 and abs(value) < 1e16:
        padded = re.fullmatch("0+", cell.number_format or "")  # The format 000 shows 1 as 001.
        return f"{int(value):0{len(padded[0]) if padded else 1}}"
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return "" if value is None else str(value)


def _check_no_formulas(
    content: bytes, title: str, unsure: set[tuple[int, int]], path: Path
) -> None:
    with closing(_load(content, data_only=False)) as book:
        for line, cells in enumerate(book[title].iter_rows(), start=1):
            for index, cell in enumerate(cells):
                if cell.data_type == "f" and (line, index) in unsure:
                    raise line_error(
                        path,
                        line,
                        f"the formula in {cell.coordinate} has no saved value. "
                        "Open the workbook in a spreadsheet program, and save it again",
                    )
