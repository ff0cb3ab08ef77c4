"""A long table at NumPy's speed: a sample shows its layout, and the rest must be just as plain.

Where anything is in doubt these functions give None, and the table is read cell by cell.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np

from facerep.errors import FacerepError
from facerep.io.tables.reading.table import Table, text_table
from facerep.solvers.solution import Matrix

_SAMPLE = 20_000
_CHUNK = 500_000
_COMMENT = re.compile(r'^[ \t"]*#(?!\d)', re.MULTILINE)


def sample_of(text: str, path: Path, wanted: Collection[str]) -> Table | None:
    """The table of the first lines and the last one, which may be a summary."""
    end = text.find("\n", _SAMPLE)
    for _ in range(5):  # Lines may be long.
        end = text.find("\n", end + 1) if end > 0 else end
    stop = len(text) - 1
    while stop > 0 and text[stop].isspace():
        stop -= 1
    if not 0 < 4 * end < stop:
        return None
    try:
        return text_table(text[:end] + text[text.rfind("\n", 0, stop) :], path, wanted, "")
    except FacerepError:
        return None


def numbers_of(text: str, sample: Table, columns: Sequence[int]) -> Matrix | None:
    """Those columns of the whole text."""
    start = 0
    for _ in range(sample.rows[0].line - 1):
        start = text.index("\n", start) + 1
    try:
        known, decimal = sample.numbers(columns), sample.decimal_mark(columns)
        numeric = set(columns)
        # With a field for every column, a row of another length is an error.
        kind = np.dtype([("", "f8" if i in numeric else "U1") for i in range(len(sample.names))])
        parts = [_parsed(chunk, kind, sample.delimiter, decimal) for chunk in _chunks(text, start)]
    except (FacerepError, ValueError):
        return None
    records = np.concatenate(parts)
    values = np.array([records[f"f{index}"] for index in columns]).T
    agrees = np.array_equal(values[[*range(len(known) - 1), -1]], known)
    return values if agrees and np.isfinite(values).all() else None


def _chunks(text: str, start: int) -> Iterator[str]:
    while start < len(text):
        end = text.find("\n", start + _CHUNK) + 1 or len(text)
        if not (chunk := text[start:end]).isspace():
            yield chunk
        start = end


def _parsed(chunk: str, kind: np.dtype[np.void], delimiter: str, decimal: str) -> np.ndarray:
    if "#" in chunk and _COMMENT.search(chunk):
        raise ValueError("a comment could pass for a row")
    if decimal == ",":  # A point would then group digits: it must not be read as a number's.
        chunk = chunk.replace(".", "?").replace(",", ".")
    lines = chunk.split("\n")
    records = np.loadtxt(
        lines,
        kind,
        comments=None,
        delimiter=None if delimiter == " " else delimiter,
        quotechar='"',
        ndmin=1,
    )
    if '"' in chunk and len(records) != len(lines) - lines.count(""):
        raise ValueError("an open quotation mark has swallowed rows")
    return records
