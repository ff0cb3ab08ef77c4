"""Split text into rows of cells, whatever its delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from facerep.basics.text import shown
from facerep.errors import FacerepError
from facerep.tables.numbers import is_meant_as_number, is_number

_SAMPLE = 200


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


def split_rows(text: str, path: Path, numeric: bool) -> Grid:
    """Only the rows of a ``numeric`` table are known by their digits."""
    if declared := re.match(r'"?sep=(.)"?[^\n\w]*\n', text):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, r"\d" if numeric else r"\w")
    lines = text.rstrip("\n").split("\n")
    grid = grid_of(_records(lines, delimiter, path), delimiter)
    return grid._replace(quoted=lines[-1].startswith('"'))


def grid_of(records: Iterable[Row], delimiter: str) -> Grid:
    """Trim the cells, set the comments apart, and drop the empty rows and columns."""
    rows, comments = [], []
    for line, record in records:
        cells = [cell.strip().strip("\u200b") for cell in record]
        if not any(cells):
            continue
        bare = delimiter != " " and cells[0] == "#"
        if cells[0].startswith("#") and not bare and _is_comment(cells):
            cells[0] = cells[0].lstrip("# ")
            comments.append(Row(line, cells[delimiter == " " and not cells[0] :]))
        else:
            rows.append(Row(line, cells))
    rows = _without_empty_columns(rows)
    if not delimiter:  # A workbook leaves out the empty cells that end a row.
        width = max((len(row.cells) for row in rows), default=0)
        for row in rows:
            row.cells.extend([""] * (width - len(row.cells)))
    return Grid(rows, comments, delimiter)


def _delimiter(text: str, sign_of_data: str) -> str:
    """The first candidate that most rows of data have outside quotes; a space for blanks."""
    start = "\n".join(line[:5000] for line in text.split("\n", 20 * _SAMPLE)[: 20 * _SAMPLE])
    unquoted = re.sub(r'(?<!\d)"[^"]*"', "0", start)  # After a digit it stands for seconds.
    lines = [line.strip(" ") for line in unquoted.split("\n") if re.search(sign_of_data, line)]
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
            if broken and any("\n" in cell and cell.count(delimiter) > 1 for cell in record):
                raise csv.Error("a quotation mark is not closed")
            yield Row(line, record)
            line = reader.line_num + 1
    except csv.Error as error:
        raise line_error(path, line, f"{error}. Mend its quotation marks") from error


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
    return FacerepError(f"{shown(path)}, line {line}: {problem}.")
