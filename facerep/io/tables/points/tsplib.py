"""The coordinate files of TSPLIB, and of CVRPLIB with their demands."""

import math
import re
from pathlib import Path

from facerep.errors import FacerepError
from facerep.io.tables.reading.rows import Row, line_error
from facerep.io.tables.reading.table import Table
from facerep.support.text import format_count, printable

_KEYWORD = re.compile(r"^\s*(NODE_COORD_SECTION\b|EDGE_WEIGHT_TYPE\s*:)", re.MULTILINE)
_NOTES = {
    "GEO": "its degrees and minutes (DDD.MM) are converted; the answer is in decimal degrees",
    "MAN": "its distances are Manhattan ones, which --norm 1 gives",
    "MAX": "its distances are in the maximum norm, which solve does not use",
}


def is_tsplib(text: str) -> bool:
    return _KEYWORD.search(text[:5000]) is not None


def tsplib_table(text: str, path: Path) -> Table:
    entries, sections = _parts(text)
    rows = sections.get("NODE_COORD_SECTION")
    if not rows:
        raise FacerepError(
            f"{printable(path)} is a TSPLIB file without a NODE_COORD_SECTION. "
            "Give one that has coordinates, and not only distances."
        )
    if (promised := entries.get("DIMENSION", "")).isdecimal() and int(promised) != len(rows):
        raise FacerepError(
            f"{printable(path)} has {format_count(len(rows), 'node')}, but its DIMENSION is {promised}. "
            "Check that the file is whole."
        )
    kind = entries.get("EDGE_WEIGHT_TYPE", "")
    axes = ["x", "y", "z"][: 3 if len(rows[0].cells) == 4 else 2]
    header = ["id", *(["latitude", "longitude"] if kind in ("GEO", "GEOM") else axes)]
    for row in rows:
        if len(row.cells) != len(header):
            raise line_error(path, row.line, f"a node needs {', '.join(header)}. Mend it")
    if kind == "GEO":
        for row, place in zip(rows, Table(path, " ", header, rows).numbers([1, 2]), strict=True):
            row.cells[1:] = [repr(_decimal_degrees(value)) for value in place]
    if "DEMAND_SECTION" in sections:
        demands = {row.cells[0]: row.cells[-1] for row in sections["DEMAND_SECTION"]}
        header = [*header, "demand"]
        for row in rows:
            row.cells.append(demands.get(row.cells[0], ""))
    note = _NOTES.get(kind.split("_")[0])
    return Table(path, " ", header, rows, (f"{printable(path)}: {note}.",) if note else ())


def _parts(text: str) -> tuple[dict[str, str], dict[str, list[Row]]]:
    """The ``KEY: value`` entries, and the rows of each section."""
    entries: dict[str, str] = {}
    sections: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for line, content in enumerate(text.split("\n"), start=1):
        key, colon, value = (part.strip() for part in content.partition(":"))
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            rows = sections.setdefault(key, [])
        elif colon:
            entries[key] = value
        elif key:
            rows.append(Row(line, key.split()))
    return entries, sections


def _decimal_degrees(value: float) -> float:
    minutes, degrees = math.modf(value)
    return degrees + minutes * 100 / 60
