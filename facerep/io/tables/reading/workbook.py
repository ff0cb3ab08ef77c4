"""The cells of an .xlsx workbook, as text."""

import io
import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import closing
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL  # type: ignore[import-untyped]

from facerep.errors import FacerepError, error_reason
from facerep.io.tables.reading.numbers import is_number
from facerep.io.tables.reading.pruning import pruned
from facerep.io.tables.reading.rows import Grid, Row, grid_of
from facerep.support.text import format_names, printable

MOST_UNPACKED = 200_000_000
_SAMPLE = 50

Top = list[dict[int, str]]
"""The first rows of a sheet: their cells that hold anything, by column."""


def read_workbook(
    content: bytes, path: Path, wanted: Collection[str], numeric: bool, advice: str
) -> Grid:
    """The first visible sheet that has a ``wanted`` column, or else that looks like a table."""
    try:
        file = pruned(content, path, MOST_UNPACKED, advice)
        with warnings.catch_warnings(action="ignore"):  # about styles and charts that it drops
            return _read(file, path, {name.casefold() for name in wanted}, numeric)
    except (FacerepError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails wherever the damage is met.
        raise FacerepError(
            f"{printable(path)} is not an .xlsx workbook, or is damaged ({printable(error_reason(error))}). "
            "Save it as .xlsx or CSV."
        ) from error


def _read(file: io.BytesIO, path: Path, wanted: set[str], numeric: bool) -> Grid:
    with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        tops = {sheet.title: [*dict(islice(_rows(sheet), _SAMPLE)).values()] for sheet in visible}
        ranks = {title: _rank(top, tops.values(), wanted, numeric) for title, top in tops.items()}
        title = max(ranks, key=ranks.__getitem__)
        filled = dict(_rows(book[title]))
    columns = sorted({column for cells in filled.values() for column in cells})
    rows = (Row(line, [cells.get(c, "") for c in columns]) for line, cells in filled.items())
    others = [other for other, top in tops.items() if top and other != title]
    warning = (
        f"{printable(path)}: the sheet {printable(title)} was read, and not {format_names(others)}. "
        "For another, save it as a file of its own."
    )
    return grid_of(rows, "")._replace(warnings=(warning,) if others else ())


def _rank(top: Top, tops: Iterable[Top], wanted: set[str], numeric: bool) -> tuple[bool, ...]:
    """Whether it has a wanted column, as a table has and not a codebook; looks like a table."""
    data = [
        cells
        for cells in top
        if len(cells) > 1 and (not numeric or any(map(is_number, cells.values())))
    ]
    if not (data and (place := _place_of(wanted, top))):
        return False, False, len(data) > 1, bool(top)
    row, column = place
    # A codebook has another sheet's headings down a column, and has a header of its own above.
    down = {cells.get(column, "").casefold() for cells in top}
    headers = (t[found[0]] for t in tops if t is not top and (found := _place_of(wanted, t)))
    describes = any(len(down & {c.casefold() for c in header.values()}) > 1 for header in headers)
    heads = row + 1 < len(top) and (not row or len(top[row - 1]) < len(top[row]))
    return not describes, heads, len(data) > 1, True


def _place_of(wanted: set[str], top: Top) -> tuple[int, int] | None:
    """The row and column of the first wanted name."""
    cells = ((row, *cell) for row, each in enumerate(top) if len(each) > 1 for cell in each.items())
    return next(((row, column) for row, column, text in cells if text.casefold() in wanted), None)


def _rows(sheet: Any) -> Iterator[tuple[int, dict[int, str]]]:
    """The rows that hold anything, each with its number."""
    sheet.reset_dimensions()  # Some programs declare too few rows, and others vastly too many.
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        real = (cell for cell in cells if cell is not EMPTY_CELL)
        if texts := {cell.column: text for cell in real if (text := _text(cell).strip())}:
            yield line, texts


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
