"""Read landmarks in the .tps format of tpsDig, geomorph and webmorphR.

A file holds any number of *specimens*, each of which is one face::

    LM=3
    120.5 310.0
    180.0 312.5
    150.0 250.0
    IMAGE=photo.jpg
    ID=0

y counts upwards. Other keys, such as SCALE, and any curves after the landmarks are ignored.
Functions take the file's ``path`` only to name it in errors.
"""

import re
from itertools import pairwise, takewhile
from pathlib import Path

import numpy as np

from facerep.errors import FacerepError
from facerep.faces.landmarks.parsing import (
    LandmarkEntry,
    NumberedLine,
    parse_point,
    shape_from_points,
)
from facerep.support.text import printable

_SPECIMEN_START = re.compile(r"LM\s*=", re.IGNORECASE)
# An error quotes at most this many characters of the value of LM.
_MAX_QUOTED_LENGTH = 20


def parse_tps_entries(path: Path, lines: list[NumberedLine]) -> list[LandmarkEntry]:
    """Return an entry for each specimen in the lines of a .tps file, except those with LM=0."""
    starts = [index for index, line in enumerate(lines) if _SPECIMEN_START.match(line.text)]
    if not starts:
        raise FacerepError(f"{printable(path)} has no LM= line, so it holds no 2D landmarks")
    entries = []
    for start, stop in pairwise([*starts, len(lines)]):
        entry = _parse_specimen(path, lines[start:stop])
        if entry is not None:
            entries.append(entry)
    return entries


def _parse_specimen(path: Path, lines: list[NumberedLine]) -> LandmarkEntry | None:
    """Return the entry for the lines of one specimen, or None if it has no landmarks yet.

    A broken specimen gives an entry that holds its error, so that the others can still be used.
    """
    fields = _key_values(lines)
    image_name = fields.get("IMAGE", fields.get("ID", ""))
    count_line, *later_lines = lines  # The first is LM=, and the points run up to the next key.
    point_lines = list(takewhile(lambda line: "=" not in line.text, later_lines))
    try:
        if fields["LM"] != str(len(point_lines)):  # as text, since it may not be a number
            stated_count = printable(fields["LM"][:_MAX_QUOTED_LENGTH])
            raise FacerepError(
                f"{printable(path)}, line {count_line.number}: "
                f"LM={stated_count} is followed by {len(point_lines)} landmarks"
            )
        if not point_lines:
            # tpsUtil lists photos with LM=0 before anyone has placed their landmarks.
            return None
        points = [_parse_tps_point(path, line) for line in point_lines]
        shape = shape_from_points(path, points)
    except FacerepError as error:
        return LandmarkEntry(np.empty(0, np.complex128), image_name, error=str(error))

    visible = shape[~np.isnan(shape)]
    if np.median(visible.imag) < 0:
        # webmorphR puts y = 0 at the top row, so its y are negative. conj() negates them.
        return LandmarkEntry(shape.conj(), image_name)
    # Others put y = 0 at the bottom row. That is converted later, once the photo's height is known.
    return LandmarkEntry(shape, image_name, y_is_upward=True)


def _key_values(lines: list[NumberedLine]) -> dict[str, str]:
    """Return the value of each line of the form KEY=value, by its key in upper case."""
    fields = {}
    for line in lines:
        if "=" in line.text:
            key, value = line.text.split("=", 1)
            fields[key.strip().upper()] = value.strip()
    return fields


def _parse_tps_point(path: Path, line: NumberedLine) -> complex:
    """Return the point on a line. ``NA NA`` gives 0, which marks a hidden landmark."""
    if line.text.split() == ["NA", "NA"]:
        return 0
    return parse_point(path, line)
