"""Read the coordinate files of TSPLIB, and those of CVRPLIB, whose demands become weights.

A file has *entries* of the form "KEY: value", followed by *sections* of rows:

    DIMENSION : 2
    EDGE_WEIGHT_TYPE : EUC_2D
    NODE_COORD_SECTION
    1 16.30 -9.45
    2 10.00 20.00
    EOF
"""

import math
import re
from pathlib import Path
from typing import NamedTuple

from facerep.errors import FacerepError
from facerep.io.tables.reading.rows import WHITESPACE_DELIMITER, TableRow, line_error
from facerep.io.tables.reading.table import Table
from facerep.support.text import format_count, printable

_SEARCHED_CHARACTERS = 5000  # at the start of a file, where a TSPLIB keyword must appear
# A line that starts with "NODE_COORD_SECTION" or "EDGE_WEIGHT_TYPE :".
_KEYWORD_LINE = re.compile(r"^\s*(NODE_COORD_SECTION\b|EDGE_WEIGHT_TYPE\s*:)", re.MULTILINE)

# Warnings for the user, by the first word of the EDGE_WEIGHT_TYPE: "MAN" stands for "MAN_2D" too.
_DISTANCE_WARNINGS = {
    "GEO": "its degrees and minutes (DDD.MM) were converted, and the answer is in decimal degrees",
    "MAN": "it specifies Manhattan distances. Use --norm 1 for those",
    "MAX": "it specifies distances in the maximum norm, which solve does not support",
}


class _TsplibContent(NamedTuple):
    entries: dict[str, str]
    sections: dict[str, list[TableRow]]


def is_tsplib(text: str) -> bool:
    """Return whether ``text`` is in the TSPLIB format."""
    return _KEYWORD_LINE.search(text[:_SEARCHED_CHARACTERS]) is not None


def parse_tsplib(text: str, path: Path) -> Table:
    """Return a table with a row for each node: its id, its coordinates, and any demand."""
    content = _split_entries_and_sections(text)
    nodes = _node_rows(content, path)
    distance_type = content.entries.get("EDGE_WEIGHT_TYPE", "")
    header = _node_header(distance_type, cell_count=len(nodes[0].cells))
    for node in nodes:
        if len(node.cells) != len(header):
            raise line_error(path, node.line, f"a node needs {', '.join(header)}. Fix this line")

    if distance_type == "GEO":  # This type gives degrees and minutes, as DDD.MM.
        _convert_to_decimal_degrees(nodes, header, path)
    if "DEMAND_SECTION" in content.sections:
        header.append("demand")
        _append_demands(nodes, content.sections["DEMAND_SECTION"])

    distance_family = distance_type.split("_")[0]
    warning = _DISTANCE_WARNINGS.get(distance_family)
    warnings = (f"{printable(path)}: {warning}.",) if warning else ()
    return Table(path, WHITESPACE_DELIMITER, header, nodes, warnings)


def _split_entries_and_sections(text: str) -> _TsplibContent:
    """Return the values of the "KEY: value" entries, and the rows of each section, by name."""
    entries = {}
    sections: dict[str, list[TableRow]] = {}
    current_section: list[TableRow] = []  # Rows above the first section are discarded.
    for line_number, line in enumerate(text.split("\n"), start=1):
        before_colon, colon, value = line.partition(":")
        key = before_colon.strip()
        if key == "EOF":
            break
        if key.endswith("_SECTION"):
            current_section = sections.setdefault(key, [])
        elif colon:
            entries[key] = value.strip()
        elif cells := line.split():
            current_section.append(TableRow(line_number, cells))
    return _TsplibContent(entries, sections)


def _node_rows(content: _TsplibContent, path: Path) -> list[TableRow]:
    """Return the rows of coordinates, after checking that there are as many as the file states."""
    nodes = content.sections.get("NODE_COORD_SECTION")
    if not nodes:
        raise FacerepError(
            f"{printable(path)} is a TSPLIB file without a NODE_COORD_SECTION. "
            "Use a file that has coordinates, not just distances."
        )
    stated_count = content.entries.get("DIMENSION", "")
    if stated_count.isdecimal() and int(stated_count) != len(nodes):
        node_count = format_count(len(nodes), "node")
        raise FacerepError(
            f"{printable(path)} has {node_count}, but its DIMENSION is {stated_count}. "
            "Check that the file is complete."
        )
    return nodes


def _node_header(distance_type: str, cell_count: int) -> list[str]:
    """Return the column names for nodes of ``cell_count`` cells and this EDGE_WEIGHT_TYPE."""
    if distance_type in ("GEO", "GEOM"):  # the types for places on the globe
        return ["id", "latitude", "longitude"]
    header_3d = ["id", "x", "y", "z"]
    return header_3d if cell_count == len(header_3d) else ["id", "x", "y"]


def _convert_to_decimal_degrees(nodes: list[TableRow], header: list[str], path: Path) -> None:
    """Rewrite the latitudes and longitudes of the ``nodes`` in place, from the form DDD.MM.

    In that form, 16.30 means 16 degrees and 30 minutes, and so becomes 16.5.
    """
    coordinate_columns = [1, 2]  # Column 0 is the node's id.
    values_by_node = Table(path, WHITESPACE_DELIMITER, header, nodes).numbers(coordinate_columns)
    for row, values in zip(nodes, values_by_node, strict=True):
        for column, value in zip(coordinate_columns, values, strict=True):
            fraction, degrees = math.modf(value)
            minutes = fraction * 100
            row.cells[column] = repr(degrees + minutes / 60)


def _append_demands(nodes: list[TableRow], demand_rows: list[TableRow]) -> None:
    """Add a cell to each node's row, with the demand that is listed for its id, or empty."""
    demand_by_id = {row.cells[0]: row.cells[-1] for row in demand_rows}
    for node in nodes:
        node_id = node.cells[0]
        node.cells.append(demand_by_id.get(node_id, ""))
