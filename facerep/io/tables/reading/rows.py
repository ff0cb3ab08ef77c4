"""Split text into rows of cells, whatever its delimiter."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from facerep.errors import FacerepError
from facerep.io.tables.reading.numbers import is_meant_as_number, is_number
from facerep.support.process_state import SharedContext
from facerep.support.text import printable

_SAMPLE = 200
_SAMPLED_CHARACTERS = 5_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    """Cells, before titles, header and data are told apart."""

    rows: list[Row]
    comments: list[Row]
    delimiter: str
    """A space stands for any blanks. A workbook has none."""
    quoted: bool = False
    """Whether the rows start with a quotation mark."""
    warnings: tuple[str, ...] = ()


@contextmanager
def _without_cell_limit() -> Iterator[None]:
    limit = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


_LONG_CELLS = SharedContext(_without_cell_limit)


def split_rows(text: str, path: Path, numeric: bool) -> Grid:
    """Only the rows of a ``numeric`` table are known by their digits."""
    if declared := re.match(r'"?sep=(.)"?[^\n\w]*\n', text):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, r"\d" if numeric else r"\w")
    lines = text.rstrip("\n").split("\n")
    if delimiter == "\t" and _quotes_hide_no_tab(lines):
        grid = grid_of(_tabbed(lines), delimiter)
    else:
        with _LONG_CELLS:
            grid = grid_of(_records(lines, delimiter, path), delimiter)
    return grid._replace(quoted=lines[-1].startswith('"'))


def grid_of(records: Iterable[Row], delimiter: str) -> Grid:
    """Trim the cells, set the comments apart, and drop the empty rows and columns."""
    rows, comments = [], []
    for line, record in records:
        cells = list(map(str.strip, record))
        if "\u200b" in "".join(cells):
            cells = [cell.strip("\u200b") for cell in cells]
        if not any(cells):
            continue
        bare = delimiter != " " and cells[0] == "#"
        if cells[0].startswith("#") and not bare and _is_comment(cells):
            cells[0] = cells[0].lstrip("# ")
            comments.append(Row(line, cells[delimiter == " " and not cells[0] :]))
        else:
            rows.append(Row(line, cells))
    return Grid(_without_empty_columns(rows), comments, delimiter)


def _delimiter(text: str, sign_of_data: str) -> str:
    """The first candidate that most rows of data have outside quotes; a space for blanks."""
    # After a digit, a quotation mark stands for seconds.
    unquoted = re.sub(r'"(?<!\d")[^"]*"', "0", text[:_SAMPLED_CHARACTERS])
    starts = (line[:5000] for line in unquoted.split("\n", 20 * _SAMPLE)[: 20 * _SAMPLE])
    lines = [line.strip(" ") for line in starts if re.search(sign_of_data, line)]
    lines = [line for line in lines if not line.startswith("# ")][:_SAMPLE]
    for candidate in ";\t|":
        # Tabs may only be padding after commas.
        if 2 * sum(candidate in re.sub(r",\t+", ",", line) for line in lines) >= max(1, len(lines)):
            return candidate
    spaced = [line for line in lines if re.search(r"\d +[-+]?\d", line)]
    if 2 * sum(all(map(is_number, line.split()[:100])) for line in spaced) > len(lines):
        return " "
    return "," if 2 * sum("," in line for line in lines) >= len(lines) else " "


def _records(lines: list[str], delimiter: str, path: Path) -> Iterator[Row]:
    ended = ((line.strip() if delimiter == " " else line) + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            broken = reader.line_num > line or line == len(lines)
            if broken and _swallows_rows(record, lines[line - 1 : reader.line_num], delimiter):
                raise csv.Error("a quotation mark is not closed")
            yield Row(line, record)
            line = reader.line_num + 1
    except csv.Error as error:
        raise line_error(path, line, f"{error}. Mend its quotation marks") from error


def _swallows_rows(record: list[str], lines: list[str], delimiter: str) -> bool:
    """Whether a cell of several lines comes of a stray quotation mark."""
    if not any("\n" in cell and cell.count(delimiter) > 1 for cell in record):
        return False
    try:
        next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    return all(line.count(delimiter) == len(record) - 1 for line in lines)


def _quotes_hide_no_tab(lines: list[str]) -> bool:
    """Whether each line with a quotation mark is a whole row. Many programs never quote tabs."""
    usual = Counter(line.count("\t") for line in lines if "\t" in line).most_common(1)
    return bool(usual) and all(line.count("\t") == usual[0][0] for line in lines if '"' in line)


def _tabbed(lines: list[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, start=1):
        cells = line.split("\t")
        yield Row(number, list(map(_unquoted, cells)) if '"' in line else cells)


def _unquoted(cell: str) -> str:
    inner = (bare := cell.strip())[1:-1]
    whole = len(bare) > 1 and bare[0] == bare[-1] == '"' and '"' not in inner.replace('""', "")
    return inner.replace('""', '"') if whole else cell


def _is_comment(cells: list[str]) -> bool:
    """ "# anything" is a comment; "#1,2,3" is a row with a label."""
    first = cells[0]
    if first == "#" or first.startswith("# "):
        return True
    return re.match(r"#[^\W\d]|##", first) is not None and not any(map(is_meant_as_number, cells))


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    """Spreadsheets keep the empty columns around a table."""
    width = max((len(row.cells) for row in rows), default=0)
    if any(len(row.cells) == width and all(row.cells) for row in rows):
        return rows
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    return [Row(line, [cells[i] for i in used if i < len(cells)]) for line, cells in rows]


def line_error(path: Path, line: int, problem: str) -> FacerepError:
    return FacerepError(f"{printable(path)}, line {line}: {problem}.")
