"""Read the numbers of a long table quickly, with `numpy.loadtxt`.

A *sample*, which is the first lines and the last line, is read cell by cell to learn the table's
layout. NumPy then reads all the rows with that layout. If anything is in doubt, these functions
return None. The caller then reads the whole table cell by cell, which also explains any fault.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from facerep.errors import FacerepError
from facerep.io.tables.reading.rows import WHITESPACE_DELIMITER
from facerep.io.tables.reading.table import Table, parse_text
from facerep.solvers.solution import Matrix

_SAMPLE_CHARACTERS = 20_000  # from the start of the text
_EXTRA_SAMPLE_LINES = 5  # after those characters, so that even very long lines give several rows
_MIN_TEXT_TO_SAMPLE_RATIO = 4  # a text that is not this many times longer is read cell by cell
_CHUNK_CHARACTERS = 500_000  # split into lines at one time, which bounds the memory for the lines

# A line such as "# note" or "#note", perhaps indented or quoted, but not a label such as "#1".
_COMMENT_LINE = re.compile(r'^[ \t"]*#(?!\d)', re.MULTILINE)


def read_sample(text: str, path: Path, expected_names: Collection[str]) -> Table | None:
    """Return the table that the first lines and the last line of ``text`` make.

    The last line is included because it may be a row of totals, which must be refused. Return None
    if the text is too short to be worth sampling, or if the sample is not a valid table.
    ``expected_names`` are column names that help to recognise the header.
    """
    first_lines_end = _end_of_sample_lines(text)
    if first_lines_end is None:
        return None
    last_nonblank_offset = len(text) - 1  # It is found by a loop, as `rstrip` would copy the text.
    while last_nonblank_offset > 0 and text[last_nonblank_offset].isspace():
        last_nonblank_offset -= 1
    if last_nonblank_offset <= _MIN_TEXT_TO_SAMPLE_RATIO * first_lines_end:
        return None

    break_before_last_line = text.rfind("\n", 0, last_nonblank_offset)
    sample_text = text[:first_lines_end] + text[break_before_last_line:]
    try:
        # No advice is needed for the error about too long a text, since errors are discarded.
        return parse_text(sample_text, path, expected_names, size_advice="")
    except FacerepError:
        return None


def read_all_numbers(text: str, sample: Table, columns: Sequence[int]) -> Matrix | None:
    """Return the numbers in ``columns`` of the whole ``text``, with shape (rows, len(columns)).

    Return None if NumPy cannot read some row, if a number is not finite, or if NumPy reads the
    rows of the ``sample`` differently from the cell-by-cell reader.
    """
    data_start = _offset_of_line(text, sample.rows[0].line)
    record_type = _record_type(len(sample.names), numeric_columns=set(columns))
    try:
        sample_values = sample.numbers(columns)
        decimal_mark = sample.detect_decimal_mark(columns)
        parsed_chunks = [
            _parse_chunk(chunk, record_type, sample.delimiter, decimal_mark)
            for chunk in _iter_chunks(text, data_start)
        ]
    except (FacerepError, ValueError):
        return None
    records = np.concatenate(parsed_chunks)
    # NumPy names the fields of a record f0, f1 and so on.
    values = np.array([records[f"f{column}"] for column in columns]).T

    # The sample holds the first rows of the table, and then its last row.
    first_rows = range(len(sample_values) - 1)
    sampled_rows = [*first_rows, -1]
    agrees_with_sample = np.array_equal(values[sampled_rows], sample_values)
    if agrees_with_sample and np.isfinite(values).all():
        return values
    return None


def _end_of_sample_lines(text: str) -> int | None:
    """Return the offset of the line break after the sample's first lines; None in a short text."""
    try:
        line_break = text.index("\n", _SAMPLE_CHARACTERS)
        for _ in range(_EXTRA_SAMPLE_LINES):
            line_break = text.index("\n", line_break + 1)
    except ValueError:  # The text has run out of lines.
        return None
    return line_break


def _offset_of_line(text: str, line_number: int) -> int:
    """Return the offset in ``text`` at which a line starts. Lines are counted from 1."""
    offset = 0
    for _ in range(line_number - 1):
        offset = text.index("\n", offset) + 1
    return offset


def _record_type(column_count: int, numeric_columns: set[int]) -> np.dtype[np.void]:
    """Return a structured dtype for one row, with fields that NumPy names f0, f1 and so on.

    Unused columns get a field too, of one character, so that NumPy refuses a row of another length.
    """
    field_types = ["f8" if column in numeric_columns else "U1" for column in range(column_count)]
    return np.dtype([("", field_type) for field_type in field_types])


def _iter_chunks(text: str, start: int) -> Iterator[str]:
    """Yield the text from the offset ``start`` in chunks of whole lines, skipping blank chunks."""
    while start < len(text):
        line_break = text.find("\n", start + _CHUNK_CHARACTERS)
        end = len(text) if line_break < 0 else line_break + 1
        chunk = text[start:end]
        if not chunk.isspace():
            yield chunk
        start = end


def _parse_chunk(
    chunk: str, record_type: np.dtype[np.void], delimiter: str, decimal_mark: str
) -> np.ndarray:
    """Return one record for each row of ``chunk``. Raise `ValueError` if any row is in doubt."""
    if "#" in chunk and _COMMENT_LINE.search(chunk):  # The first test is far quicker.
        raise ValueError("a comment could be mistaken for a row")
    if decimal_mark == ",":
        # A point then groups thousands. Replacing it makes NumPy refuse "1.234", not misread it.
        chunk = chunk.replace(".", "?")
        chunk = chunk.replace(",", ".")
    lines = chunk.split("\n")
    records = np.loadtxt(
        lines,
        dtype=record_type,
        comments=None,
        delimiter=None if delimiter == WHITESPACE_DELIMITER else delimiter,
        quotechar='"',
        ndmin=1,
    )
    if '"' in chunk:
        filled_line_count = len(lines) - lines.count("")
        if len(records) != filled_line_count:
            raise ValueError("an unclosed quotation mark has joined several rows")
    return records
