"""Read a landmark file of any format into *entries*, one for each face in it.

Three formats are lists of ``x y`` lines for one face, and are read here:

- .pts (iBUG, FEI): the number of landmarks, and then the lines in braces.
- .tem (WebMorph): the number of landmarks, the lines, and then the curves that join them.
- .txt: just the lines, perhaps after their number or a header ``x y``.

.tps and .csv files have their own modules. A landmark that a file marks as hidden is read as NaN.
"""

import re
from pathlib import Path

from facerep.errors import FacerepError
from facerep.faces.landmarks.csv_reader import read_csv_entries
from facerep.faces.landmarks.parsing import (
    LandmarkEntry,
    NumberedLine,
    data_lines,
    parse_point,
    shape_from_points,
)
from facerep.faces.landmarks.schemes import IBUG_LANDMARK_COUNT
from facerep.faces.landmarks.tps_reader import parse_tps_entries
from facerep.io.tables.reading.encoding import read_text
from facerep.support.text import printable

# A line that gives the number of landmarks: "68" or "n_points: 68".
_COUNT_LINE = re.compile(r"(?:n_points\s*:?\s*)?(\d+)", re.IGNORECASE)
# A line of the two column names x and y, with any punctuation.
_HEADER_LINE = re.compile(r"\W*x\W+y\W*", re.IGNORECASE)


def read_entries(path: Path) -> list[LandmarkEntry]:
    """Return the faces in a landmark file. Raise `FacerepError` if it cannot be understood."""
    if path.suffix.lower() == ".csv":
        return read_csv_entries(path)
    return parse_entries(path, read_text(path))


def parse_entries(path: Path, text: str) -> list[LandmarkEntry]:
    """Return the faces in ``text``, which is the content of a .pts, .tem, .tps or .txt file.

    ``path`` is not opened. It gives the format by its extension, and is named in errors.
    """
    suffix = path.suffix.lower()
    lines = data_lines(text)
    if suffix == ".tps":
        return parse_tps_entries(path, lines)

    first_line = lines[0].text if lines else ""
    if suffix in (".pts", ".tem") or _COUNT_LINE.fullmatch(first_line):
        lines = _counted_lines(path, lines)
    elif _HEADER_LINE.fullmatch(first_line):
        lines = lines[1:]

    points = [parse_point(path, line) for line in lines]
    # Some .pts files count pixels from (1, 1). A shape always counts from (0, 0).
    origin = pts_origin(len(points)) if suffix == ".pts" else 0
    return [LandmarkEntry(shape_from_points(path, points) - origin)]


def read_tem_curves(path: Path) -> str:
    """Return the text that follows the landmarks in a .tem file, which describes its curves."""
    lines = data_lines(read_text(path))
    landmark_count = len(_counted_lines(path, lines))
    curve_lines = lines[1 + landmark_count :]
    return "".join(f"{line.text}\n" for line in curve_lines)


def pts_origin(landmark_count: int) -> complex:
    """Return the coordinates that a .pts file gives to the top left pixel.

    Files of iBUG's scheme count pixels from 1. Others, such as FEI's, count from 0.
    """
    return 1 + 1j if landmark_count == IBUG_LANDMARK_COUNT else 0


def _counted_lines(path: Path, lines: list[NumberedLine]) -> list[NumberedLine]:
    """Return the lines of the landmarks, in a file whose first line says how many there are."""
    count_match = _COUNT_LINE.fullmatch(lines[0].text) if lines else None
    if count_match is None:
        raise FacerepError(f"{printable(path)} does not begin with the number of landmarks")
    count = int(count_match[1])
    landmark_lines = lines[1 : 1 + count]
    later_lines = lines[1 + count :]

    has_too_few = len(landmark_lines) < count
    # Only the curves of a .tem file may follow, and they begin with a lone whole number.
    has_too_many = len(later_lines) > 0 and not later_lines[0].text.isdecimal()
    if has_too_few or has_too_many:
        raise FacerepError(
            f"{printable(path)} says that it has {count} landmarks, but lists a different number"
        )
    return landmark_lines
