"""What the readers of all landmark formats share: lines of text, points, and checks on a shape.

A *shape* is a complex array of landmarks x + iy. Functions take the file's ``path`` only to name
it in the `FacerepError` that they raise for bad content.
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from facerep.errors import FacerepError
from facerep.faces.landmarks.schemes import remove_pupils
from facerep.imaging.geometry import Shape, rms_radius
from facerep.support.text import printable

_IGNORED_LINE = re.compile(
    r"""
    (?i:version) | [{}]          # the header and the braces of a .pts file
    | //                         # a comment
    | \#(?!N/A|[A-Z/0]+[!?])     # a comment, but not a spreadsheet's #N/A or #REF!: a lost point
    """,
    re.VERBOSE,
)
# A semicolon, a comma with a space after it, or just space. A bare comma may be a decimal comma.
_FIELD_SEPARATOR = re.compile(r"\s*;\s*|\s*,\s+|\s+")
# An error quotes at most this many characters of a line.
_MAX_QUOTED_LENGTH = 40

# Files mark a hidden landmark by putting it at one of these positions.
_HIDDEN_POSITIONS = (0, -1 - 1j)
# No landmark lies further than this from the origin, in pixels.
_MAX_DISTANCE = 1e7
# The landmarks of a face have at least this RMS radius, if they are in pixels.
_MIN_RADIUS = 1


class LandmarkEntry(NamedTuple):
    """One face in a landmark file."""

    shape: Shape
    """Its landmarks in pixels. A hidden one is NaN."""
    image_name: str = ""
    """The name of its photo, if the file gives one."""
    y_is_upward: bool = False
    """Whether y counts upwards from the photo's bottom row."""
    error: str = ""
    """Why it has no landmarks. In a file for a whole set, this spoils only its own photo."""


class NumberedLine(NamedTuple):
    number: int
    """Its line number in the file, counted from 1."""
    text: str


def data_lines(text: str) -> list[NumberedLine]:
    """Return the lines that hold data, without outer space and trailing separators."""
    lines = []
    for number, line in enumerate(text.splitlines(), start=1):
        content = line.strip().rstrip(",;\t ")
        if content and not _IGNORED_LINE.match(content):
            lines.append(NumberedLine(number, content))
    return lines


def parse_point(path: Path, line: NumberedLine) -> complex:
    """Return x + iy from a line of two finite numbers, which may have decimal commas or quotes."""
    fields = _FIELD_SEPARATOR.split(line.text)
    if len(fields) == 1:
        # Nothing else separates the numbers, so the comma does.
        fields = line.text.split(",")
    try:
        x, y = map(_parse_number, fields)
    except ValueError:  # A field is not a number, or there are not two fields.
        x = y = math.nan
    if not math.isfinite(x + y):  # The sum is NaN or infinite if either number is.
        quoted = printable(line.text[:_MAX_QUOTED_LENGTH])
        raise FacerepError(
            f"{printable(path)}, line {line.number}: '{quoted}' is not a point; "
            "expected two numbers, x and y"
        )
    return complex(x, y)


def shape_from_points(path: Path, points: list[complex]) -> Shape:
    """Check that the points can be a face's landmarks in pixels, and return them as a shape.

    Hidden landmarks become NaN. The R package webmorphR puts two pupils before the usual 68
    landmarks of iBUG. Those pupils are dropped, so that both kinds of file give the same shape.
    """
    name = printable(path)
    if not points:
        raise FacerepError(f"{name} has no landmarks")
    shape = np.array(points, np.complex128)
    if abs(shape).max() > _MAX_DISTANCE:
        raise FacerepError(f"the coordinates in {name} are too large to be pixels")

    is_hidden = np.isin(shape, _HIDDEN_POSITIONS)
    visible = shape[~is_hidden]
    if len(visible) == 0:
        raise FacerepError(f"its landmarks in {name} have not been placed yet")
    if len(visible) < len(shape) / 2:
        raise FacerepError(f"most of the landmarks in {name} are marked as hidden")
    if len(visible) < 2 or rms_radius(visible) < _MIN_RADIUS:
        raise FacerepError(
            f"the landmarks in {name} are too close together; they must be in pixels"
        )
    return remove_pupils(np.where(is_hidden, np.nan, shape))


def _parse_number(field: str) -> float:
    unquoted = field.strip('"')
    return float(unquoted.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
