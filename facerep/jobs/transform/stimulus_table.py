"""The table stimuli.csv, which lists the pictures in a folder of results for an experiment."""

import csv
import io
from collections.abc import Sequence
from typing import NamedTuple

from facerep.io.images.formats import has_image_suffix

TABLE_NAME = "stimuli.csv"


class StimulusRow(NamedTuple):
    """One result. The names of the fields are the table's header."""

    file: str
    """The name of the result's file, relative to the table."""
    photo: str
    """The name of the photo that it was made from."""
    amount: float
    shape: float
    """The multiplier of the amount for the change of shape."""
    colour: float
    """The multiplier of the amount for the change of colour."""


def encode_table(rows: Sequence[StimulusRow]) -> bytes:
    """Return the content of a CSV file with a header and these rows."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\r\n")
    writer.writerow(StimulusRow._fields)
    for row in rows:
        names = [_escape_file_name(name) for name in (row.file, row.photo)]
        numbers = [f"{number:.12g}" for number in (row.amount, row.shape, row.colour)]
        writer.writerow(names + numbers)

    text = buffer.getvalue()
    # Excel needs a byte order mark to read UTF-8. The parsers of PsychoPy and jsPsych skip it.
    encoding = "ascii" if text.isascii() else "utf-8-sig"
    # A file name that is not valid UTF-8 keeps its original bytes.
    return text.encode(encoding, errors="surrogateescape")


def _escape_file_name(name: str) -> str:
    """Return ``name``, with "./" in front if a spreadsheet might take it for a formula or number.

    For example, "=a.png" and "007" are escaped, but "a.png" and "_DSC1.jpg" are safe. To a
    program, the result still names the same file.
    """
    is_ordinary_image_name = name[:1].isalnum() and has_image_suffix(name)
    if is_ordinary_image_name or name.startswith("_"):
        return name
    return f"./{name}"
