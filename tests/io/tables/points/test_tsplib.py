from pathlib import Path

import numpy as np
import pytest

from facerep import FacerepError
from facerep.io.tables.points.read import read_points

TOWNS = """NAME: three
COMMENT : 3 towns, 2 roads
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
 1 16.30 -9.45
 2 1.0e+01  20
 3 -0.15\t5.06
EOF
"""
POINTS = [[16.3, -9.45], [10, 20], [-0.15, 5.06]]


def read(text):
    Path("a.tsp").write_text(text)
    return read_points(Path("a.tsp"), None, None)


@pytest.mark.parametrize(
    "text", [TOWNS, TOWNS.replace("EOF\n", ""), TOWNS.replace("EUC_2D", "ATT")]
)
def test_nodes_in_the_plane(text):
    table = read(text)
    assert (table.points.tolist(), table.weights, table.globe) == (POINTS, None, None)
    assert (table.labels, table.warnings) == (["1", "2", "3"], [])


def test_geo_is_degrees_and_minutes_on_the_globe():
    table = read(TOWNS.replace("EUC_2D", "GEO"))
    assert table.points == pytest.approx(np.array([[16.5, -9.75], [10, 20], [-0.25, 5.1]]))
    assert table.globe == [0, 1] and "decimal degrees" in table.warnings[0]


def test_three_dimensions_and_demands():
    assert read("NODE_COORD_SECTION\n1 1 2 3\n2 4 5 6").points.tolist() == [[1, 2, 3], [4, 5, 6]]
    table = read(TOWNS.replace("EOF", "DEMAND_SECTION\n1 0\n3 4\n2 7\nDEPOT_SECTION\n1\n-1\nEOF"))
    assert (table.points.tolist(), table.weights.tolist()) == (POINTS, [0, 7, 4])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (": 3\n", ": 4\n", "3 nodes, but its DIMENSION is 4"),
        ("  20", "", "line 7: a node needs id, x, y"),
        ("NODE_COORD", "EDGE_WEIGHT", "without a NODE_COORD_SECTION"),
    ],
)
def test_errors_give_the_cause(old, new, message):
    with pytest.raises(FacerepError, match=message):
        read(TOWNS.replace(old, new))
