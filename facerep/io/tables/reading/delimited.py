"""Split text into rows of cells, after detecting its delimiter.

The `csv` module does the splitting. This module also guards against stray quotation marks, with
which `csv` would silently join several rows into one cell.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from facerep.io.tables.reading.numbers import is_number
from facerep.io.tables.reading.rows import (
    WHITESPACE_DELIMITER,
    CellGrid,
    TableRow,
    build_grid,
    line_error,
)
from facerep.support.process_state import SharedContext

# The delimiter is detected from a sample, and these limits bound the time that it takes.
_MAX_SEARCHED_CHARACTERS = 5_000_000  # from the start of the text
_MAX_SEARCHED_LINES = 4000  # in which lines of data are looked for
_MAX_SAMPLE_LINES = 200  # lines of data that are examined
_MAX_SAMPLE_LINE_LENGTH = 5000  # characters that are examined in each line
_MAX_SAMPLE_CELLS = 100  # cells in each line that are tested for being numbers

_MAX_CELL_LENGTH = 2**31 - 1  # characters; the largest limit that `csv` accepts on every platform

# Excel's optional first line: sep=; or "sep=;", perhaps followed by padding such as ;;;
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[^\n\w]*\n')
# A cell such as "Paris, Texas". A mark that follows a digit means seconds (46"N) and opens none.
_QUOTED_CELL = re.compile(r'"(?<!\d")[^"]*"')
_COMMA_PADDED_WITH_TABS = re.compile(r",\t+")
_SPACE_BETWEEN_NUMBERS = re.compile(r"\d +[-+]?\d")  # the "5 -2" in "1,5 -2"


@contextmanager
def _lift_cell_length_limit() -> Iterator[None]:
    """Let `csv` read cells of any length. Its limit is a setting of the whole process."""
    previous_limit = csv.field_size_limit(_MAX_CELL_LENGTH)
    try:
        yield
    finally:
        csv.field_size_limit(previous_limit)


_LONG_CELLS_ALLOWED = SharedContext(_lift_cell_length_limit)


def split_text(text: str, path: Path, *, numeric: bool) -> CellGrid:
    """Return the rows and cells of ``text``, which was read from ``path``.

    ``numeric`` says that the table is expected to hold numbers. Lines without a digit then play no
    part in detecting the delimiter.
    """
    if declaration := _DECLARED_DELIMITER.match(text):
        delimiter = declaration[1]
        text = text[declaration.end() - 1 :]  # Its line break stays, to keep the line numbers.
    else:
        delimiter = _detect_delimiter(_sample_data_lines(text, numeric))

    lines = text.rstrip("\n").split("\n")
    if delimiter == "\t" and _every_tab_is_delimiter(lines):
        grid = build_grid(_split_at_tabs(lines), delimiter)
    else:
        with _LONG_CELLS_ALLOWED:  # This lifts the limit that `csv` puts on a cell's length.
            grid = build_grid(_split_as_csv(lines, delimiter, path), delimiter)
    # R quotes its row names, so quoted first cells help to recognise them later. The last line is
    # tested, because the first may be a title or a header.
    return grid._replace(first_cells_quoted=lines[-1].startswith('"'))


def _sample_data_lines(text: str, numeric: bool) -> list[str]:
    """Return the first lines of ``text`` that look like data, from which to detect the delimiter.

    Comments are skipped. In a ``numeric`` table a line needs a digit; in others a letter will do.
    Each quoted cell is replaced by "0", which still counts as data but has no punctuation.
    """
    text_without_quotes = _QUOTED_CELL.sub("0", text[:_MAX_SEARCHED_CHARACTERS])
    lines_and_remainder = text_without_quotes.split("\n", maxsplit=_MAX_SEARCHED_LINES)
    first_lines = lines_and_remainder[:_MAX_SEARCHED_LINES]
    data_character = re.compile(r"\d" if numeric else r"\w")
    sample = []
    for whole_line in first_lines:
        line = whole_line[:_MAX_SAMPLE_LINE_LENGTH].strip(" ")
        if data_character.search(line) and not line.startswith("# "):
            sample.append(line)
    return sample[:_MAX_SAMPLE_LINES]


def _detect_delimiter(lines: list[str]) -> str:
    """Return the delimiter of these sample lines, or a comma if there are no lines.

    It is the first of these that fits:

    1. a semicolon, a tab or a bar, in at least half of the lines;
    2. whitespace, if most lines are numbers between spaces, such as "1,5 2,5";
    3. a comma in at least half of the lines, which comes late because it may be a decimal mark;
    4. whitespace.
    """
    if not lines:
        return ","

    def is_in_half_of_lines(delimiter: str) -> bool:
        # Tabs after a comma are padding that aligns the columns, so they are not counted.
        unpadded_lines = (_COMMA_PADDED_WITH_TABS.sub(",", line) for line in lines)
        lines_with_delimiter = [line for line in unpadded_lines if delimiter in line]
        return len(lines_with_delimiter) >= len(lines) / 2

    for delimiter in (";", "\t", "|"):
        if is_in_half_of_lines(delimiter):
            return delimiter
    spaced_lines = [line for line in lines if _is_numbers_between_spaces(line)]
    if len(spaced_lines) > len(lines) / 2:
        return WHITESPACE_DELIMITER
    return "," if is_in_half_of_lines(",") else WHITESPACE_DELIMITER


def _is_numbers_between_spaces(line: str) -> bool:
    """Return whether ``line`` is several numbers with spaces between them, such as "1,5 -2"."""
    if not _SPACE_BETWEEN_NUMBERS.search(line):
        return False
    cells = line.split()[:_MAX_SAMPLE_CELLS]
    return all(map(is_number, cells))


def _split_as_csv(lines: list[str], delimiter: str, path: Path) -> Iterator[TableRow]:
    """Yield the rows by the rules of CSV, in which a quoted cell may span several lines.

    Raise an error if a stray quotation mark would join several rows into one cell.
    """
    # The line breaks are put back, so that a cell that spans several lines keeps them.
    if delimiter == WHITESPACE_DELIMITER:  # Blanks at the ends of a line must not make cells.
        terminated_lines = (line.strip() + "\n" for line in lines)
    else:
        terminated_lines = (line + "\n" for line in lines)
    reader = csv.reader(terminated_lines, delimiter=delimiter, skipinitialspace=True)

    row_first_line = 1
    try:
        for cells in reader:
            row_last_line = reader.line_num
            # An unclosed quotation mark joins the next lines to its row, if there are any.
            spans_several_lines = row_last_line > row_first_line
            ends_file = row_last_line == len(lines)
            if spans_several_lines or ends_file:
                row_lines = lines[row_first_line - 1 : row_last_line]
                if _has_stray_quote(cells, row_lines, delimiter):
                    raise csv.Error("a quotation mark is not closed")
            yield TableRow(row_first_line, cells)
            row_first_line = row_last_line + 1
    except csv.Error as error:
        raise line_error(path, row_first_line, f"{error}. Fix the quotation marks") from error


def _has_stray_quote(cells: list[str], lines: list[str], delimiter: str) -> bool:
    """Return whether ``lines`` were joined into one row of ``cells`` by a stray quotation mark.

    A cell is suspect if it has a line break and several delimiters, though it may be real text.
    The mark is judged stray if strict CSV rejects the quoting, or if each line has just the number
    of delimiters for a whole row. `csv` joins these lines into one row of three cells,
    although each has the two commas of such a row:

        "a,1,2
        b 5",3,4
    """
    has_suspect_cell = any("\n" in cell and cell.count(delimiter) > 1 for cell in cells)
    if not has_suspect_cell:
        return False
    strict_reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        next(strict_reader)
    except csv.Error:
        return True
    delimiters_per_row = len(cells) - 1
    return all(line.count(delimiter) == delimiters_per_row for line in lines)


def _every_tab_is_delimiter(lines: list[str]) -> bool:
    """Return whether the lines can be split at every tab, regardless of quotation marks.

    Many programs write tab-separated files without quoting, so a mark as in 5" nail is just text.
    That is assumed if every line that has a quotation mark has the usual number of tabs.
    """
    tab_counts = Counter(line.count("\t") for line in lines if "\t" in line)
    if not tab_counts:
        return False
    usual_count, _ = tab_counts.most_common(1)[0]
    return all(line.count("\t") == usual_count for line in lines if '"' in line)


def _split_at_tabs(lines: list[str]) -> Iterator[TableRow]:
    """Yield one row for each line, split at every tab."""
    for line_number, line in enumerate(lines, start=1):
        cells = line.split("\t")
        if '"' in line:
            cells = [_unquote(cell) for cell in cells]
        yield TableRow(line_number, cells)


def _unquote(cell: str) -> str:
    """Return the text inside a properly quoted cell. Return any other cell unchanged.

    A properly quoted cell starts and ends with a quotation mark, and doubles those in between.
    """
    trimmed = cell.strip()
    is_enclosed = len(trimmed) > 1 and trimmed[0] == trimmed[-1] == '"'
    if not is_enclosed:
        return cell
    inside = trimmed[1:-1]
    has_lone_quote = '"' in inside.replace('""', "")
    return cell if has_lone_quote else inside.replace('""', '"')
