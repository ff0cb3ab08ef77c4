"""Split text into rows of cells, whatever its delimiter."""

import csv
import io
import re
from pathlib import Path
from typing import NamedTuple

from facerep.basics.text import shown
from facerep.errors import FacerepError
from facerep.tables.numbers import is_meant_as_number, is_number

_SAMPLE = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_rows(text: str, path: Path, numeric: bool) -> tuple[str, list[Row], list[Row]]:
    """Return the delimiter, the rows and the comments. Only ``numeric`` rows must have digits."""
    if declared := re.match(r'"?sep=(.)"?[^\n\w]*\n', text):  # Excel's hint
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, r"\d" if numeric else r"\w")
    rows, comments = _split(text, delimiter, path)
    return delimiter, _without_empty_columns(rows), comments


def _delimiter(text: str, sign_of_data: str) -> str:
    """The first candidate that most rows of data have outside quotes; a space for blanks."""
    unquoted = re.sub(r'"[^"]*"', "0", text[:1_000_000])
    lines = [line.strip(" ") for line in unquoted.split("\n") if re.search(sign_of_data, line)]
    lines = [line for line in lines if not line.startswith("# ")][:_SAMPLE]
    for candidate in ";\t|":
        # Tabs may only be padding after commas.
        if 2 * sum(candidate in re.sub(r",\t+", ",", line) for line in lines) >= max(1, len(lines)):
            return candidate
    spaced = [line for line in lines if re.search(r"\d +[-+]?\d", line)]
    if 2 * sum(all(map(is_number, line.split())) for line in spaced) > len(lines):
        return " "
    return "," if 2 * sum("," in line for line in lines) >= len(lines) else " "


def _split(text: str, delimiter: str, path: Path) -> tuple[list[Row], list[Row]]:
    """The rows that are not empty, and apart from them the comments."""
    rows, comments = [], []
    lines = (line.strip() + "\n" if delimiter == " " else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = [cell.strip().strip("\u200b") for cell in record]
            if any(cell.count("\n") and cell.count(delimiter) > 1 for cell in record):
                raise csv.Error("a quotation mark is not closed")
            bare = delimiter != " " and cells[:1] == ["#"]
            if cells and not bare and _is_comment(cells):
                cells[0] = cells[0].lstrip("# ")
                comments.append(Row(line, cells[delimiter == " " and not cells[0] :]))
            elif any(cells):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise line_error(path, line, f"{error}. Mend its quotation marks") from error
    return rows, comments


def _is_comment(cells: list[str]) -> bool:
    """ "# anything" is a comment; "#1,2,3" is a row with a label."""
    first = cells[0]
    if first == "#" or first.startswith("# "):
        return True
    return re.match(r"#[^\W\d]|##", first) is not None and not any(map(is_meant_as_number, cells))


def _without_empty_columns(rows: list[Row]) -> list[Row]:
    """Spreadsheets keep the empty columns around a table."""
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    return [Row(line, [cells[i] for i in used if i < len(cells)]) for line, cells in rows]


def line_error(path: Path, line: int, problem: str) -> FacerepError:
    return FacerepError(f"{shown(path)}, line {line}: {problem}.")
