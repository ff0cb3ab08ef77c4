"""Landmark files: .pts (iBUG, FEI), .tem (WebMorph), .tps (tpsDig), OpenFace's CSV and x y lines.

A point that a file marks as hidden is read as NaN.
"""

import math
import re
from itertools import pairwise, takewhile
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from facerep.errors import FacerepError
from facerep.faces.landmarks.schemes import IBUG_POINT_COUNT, without_pupils
from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.tables.reading.encoding import read_text
from facerep.support.text import printable

if TYPE_CHECKING:
    from facerep.io.tables.reading.table import Table

SUFFIXES = (".pts", ".tem", ".tps", ".csv", ".txt")

_COUNT = re.compile(r"(?:n_points\s*:?\s*)?(\d+)", re.IGNORECASE)
_HEADER = re.compile(r"\W*x\W+y\W*", re.IGNORECASE)
# A spreadsheet's #N/A or #REF! is a lost point, and no comment.
_NO_DATA = re.compile(r"(?i:version)|[{}]|//|#(?!N/A|[A-Z/0]+[!?])")
_HIDDEN = (0, -1 - 1j)
_FARTHEST = 1e7

_Line = tuple[int, str]


class Entry(NamedTuple):
    """One face in a file."""

    shape: Shape
    image: str = ""
    """Its photo, if the file says."""
    upwards: bool = False
    """Whether y counts from the bottom row of the photo."""
    fault: str = ""
    """Why it has no points. In a file for a whole set, that concerns its own photo alone."""


def read_entries(path: Path) -> list[Entry]:
    return _csv(path) if path.suffix.lower() == ".csv" else parsed(path, read_text(path))


def parsed(path: Path, text: str) -> list[Entry]:
    """The faces in ``text``, which is of the kind that ``path`` names."""
    suffix, lines = path.suffix.lower(), _lines(text)
    if suffix == ".tps":
        return _tps(path, lines)
    if suffix in (".pts", ".tem") or (lines and _COUNT.fullmatch(lines[0][1])):
        lines = _counted(path, lines)
    elif lines and _HEADER.fullmatch(lines[0][1]):
        lines = lines[1:]
    origin = pts_origin(len(lines)) if suffix == ".pts" else 0
    return [Entry(_shape(path, [_point(path, *line) for line in lines]) - origin)]


def curves_in(path: Path) -> str:
    """What a .tem file has after its points."""
    lines = _lines(read_text(path))
    return "".join(f"{text}\n" for _, text in lines[1 + len(_counted(path, lines)) :])


def pts_origin(count: int) -> complex:
    """In a .pts file, iBUG's scheme counts pixels from 1, and FEI's from 0."""
    return 1 + 1j if count == IBUG_POINT_COUNT else 0


def _lines(text: str) -> list[_Line]:
    return [
        (number, content)
        for number, line in enumerate(text.splitlines(), start=1)
        if (content := line.strip().rstrip(",;\t ")) and not _NO_DATA.match(content)
    ]


def _counted(path: Path, lines: list[_Line]) -> list[_Line]:
    if not lines or not (match := _COUNT.fullmatch(lines[0][1])):
        raise FacerepError(f"{printable(path)} does not begin with its number of points")
    count, body = int(match[1]), lines[1:]
    # A .tem file goes on with its curves, which begin with a lone count.
    if len(body) < count or (len(body) > count and not body[count][1].isdecimal()):
        raise FacerepError(f"{printable(path)} does not have the {count} points that it announces")
    return body[:count]


def _tps(path: Path, lines: list[_Line]) -> list[Entry]:
    """Each specimen is LM=count, its points, and lines of KEY=value. Curves are passed over."""
    starts = [index for index, (_, text) in enumerate(lines) if re.match(r"(?i)lm\s*=", text)]
    if not starts:
        raise FacerepError(f"{printable(path)} has no line LM=, which begins points in a plane")
    specimens = (lines[start:stop] for start, stop in pairwise([*starts, len(lines)]))
    return [entry for specimen in specimens if (entry := _specimen(path, specimen))]


def _specimen(path: Path, lines: list[_Line]) -> Entry | None:
    pairs = (text.split("=", 1) for _, text in lines if "=" in text)
    keys = {key.strip().upper(): value.strip() for key, value in pairs}
    image = keys.get("IMAGE", keys.get("ID", ""))
    body = list(takewhile(lambda line: "=" not in line[1], lines[1:]))
    try:
        if keys["LM"] != str(len(body)):
            raise FacerepError(
                f"{printable(path)}, line {lines[0][0]}: "
                f"LM={printable(keys['LM'][:20])} is followed by {len(body)} points"
            )
        if not body:  # tpsUtil lists photos with LM=0 before anyone marks them.
            return None
        points = [0 if text.split() == ["NA"] * 2 else _point(path, n, text) for n, text in body]
        shape = _shape(path, points)
    except FacerepError as error:
        return Entry(np.empty(0, np.complex128), image, fault=str(error))
    if np.median(shape[~np.isnan(shape)].imag) < 0:
        return Entry(shape.conj(), image)  # webmorphR counts upwards from the top row.
    return Entry(shape, image, upwards=True)


def _csv(path: Path) -> list[Entry]:
    from facerep.io.tables.reading.table import read_table

    table = read_table(path, ["x_0", "x"])
    if "x_0" in map(str.lower, table.names):
        return _open_face(table)
    names = [name.lower() for name in table.names] if table.header else ["x", "y"]
    if len(names) != len(table.names) or not names.count("x") == names.count("y") == 1:
        raise FacerepError(
            f"{printable(path)} needs columns x and y, or OpenFace's x_0, y_0 and so on"
        )
    rows = table.numbers([names.index("x"), names.index("y")])
    return [Entry(_shape(path, [complex(*row) for row in rows]))]


def _open_face(table: "Table") -> list[Entry]:
    """A row a face. Its X_0 and Y_0, in capitals and beside a Z_0, are millimetres in space."""
    path, column = table.path, {name: index for index, name in enumerate(table.names)}
    if "x_0" not in column:
        if "Z_0" in column:
            raise FacerepError(
                f"{printable(path)} has points in space alone; run OpenFace with -2Dfp"
            )
        column = {name.lower(): index for name, index in column.items()}
    count = sum(bool(re.fullmatch(r"x_\d+", name)) for name in column)
    names = [f"{axis}_{number}" for number in range(count) for axis in "xy"]
    if missing := [name for name in names if name not in column]:
        raise FacerepError(f"{printable(path)} has no column {missing[0]}")
    if "frame" in column and len({row.cells[column["frame"]] for row in table.rows}) > 1:
        raise FacerepError(f"{printable(path)} is of a video; give a file for each photo")
    shapes = np.array(table.numbers([column[name] for name in names])).view(np.complex128)
    if "success" in column:
        shapes = shapes[np.ravel(table.numbers([column["success"]])) != 0]
    return [Entry(_shape(path, list(shape))) for shape in shapes]


def _shape(path: Path, points: list[complex]) -> Shape:
    if not points:
        raise FacerepError(f"{printable(path)} has no points")
    shape = np.array(points, np.complex128)
    if abs(shape).max() > _FARTHEST:
        raise FacerepError(f"the points in {printable(path)} are too far out to be pixels")
    hidden = np.isin(shape, _HIDDEN)
    if hidden.all():
        raise FacerepError(f"its points in {printable(path)} have not been marked yet")
    if 2 * hidden.sum() > len(shape):
        raise FacerepError(f"most of the points in {printable(path)} are marked as hidden")
    if (~hidden).sum() < 2 or rms_radius(shape[~hidden]) < 1:
        raise FacerepError(f"the points in {printable(path)} must be in pixels, and lie apart")
    return without_pupils(np.where(hidden, np.nan, shape))


def _point(path: Path, number: int, text: str) -> complex:
    fields = re.split(r"\s*;\s*|\s*,\s+|\s+", text)
    fields = text.split(",") if len(fields) == 1 else [f.replace(",", ".") for f in fields]
    try:
        x, y = (float(field.strip('"').replace("\u2212", "-")) for field in fields)
    except ValueError:
        x = y = math.nan
    if not math.isfinite(x + y):
        raise FacerepError(
            f"{printable(path)}, line {number}: '{printable(text[:40])}' is not a point x y"
        )
    return complex(x, y)
