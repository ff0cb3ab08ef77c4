"""Long tables: the quick way gives what the careful one would, or leaves the table to it."""

from pathlib import Path

import numpy as np
import pytest

from facerep import FacerepError
from facerep.io.tables.points.read import read_points
from facerep.io.tables.reading.table import read_table

PATH = Path("a.csv")
VALUES = np.random.default_rng(0).uniform(0, 90, (4000, 3)).round(4)
LINES = ["name,x,y,weight", *(f"site{i},{x},{y},{w}" for i, (x, y, w) in enumerate(VALUES))]
CLEAN = "\n".join(LINES) + "\n"


@pytest.fixture(autouse=True)
def many_chunks(monkeypatch):
    monkeypatch.setattr("facerep.io.tables.reading.bulk._CHUNK", 10_000)


def read(text):
    PATH.write_bytes(text.encode())
    table = read_points(PATH, None, None)
    return np.column_stack([table.points, table.weights])


def spoilt(line, text=CLEAN):
    lines = text.split("\n")
    return "\n".join([*lines[:2000], line, *lines[2000:]])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "\ufeffSites\n\n" + CLEAN.replace("\n", "\r\n") + "\n\n",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", ", "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("site", '"São, Paulo" '),
        CLEAN.replace("site", "#"),
        spoilt(""),
    ],
    ids=range(9),
)
def test_plain_tables_are_not_read_cell_by_cell(text, monkeypatch):
    monkeypatch.setattr("facerep.io.tables.reading.table.MOST_CHARACTERS", 30_000)
    assert np.array_equal(read(text), VALUES)


@pytest.mark.parametrize("line", ["# old,1,2,3", ",,,", "  "])
def test_a_line_that_is_no_row(line):
    assert np.array_equal(read(spoilt(line)), VALUES)


def test_grouped_digits_far_down():
    semicolons = CLEAN.replace(",", ";").replace(".", ",")
    assert read(spoilt("a;1.234;5;6", semicolons))[1999].tolist() == [1234, 5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (spoilt("a,1,nan,3"), "line 2001: 'nan' in y"),
        (spoilt("a,1,,3"), "line 2001: y is empty"),
        (spoilt("a,1,2,3,4"), "line 2001: it has 5 cells"),
        (spoilt("a,1,2"), "line 2001: it has 3 cells"),
        (spoilt("a,1,2,-3"), "row 2000: the weight -3"),
        (spoilt('a,1,2,3,"open', CLEAN.replace("\n", ",note\n")), "line 2001: a quotation mark"),
        (CLEAN + "Total,1,2,3\n", "line 4002: the row 'Total'"),
        (spoilt("1,S,2,E", "lat,ns,lon,ew\n" + "1.25,N,2.25,E\n" * 9000), "hold the hemispheres"),
    ],
    ids=range(8),
)
def test_a_fault_far_down(text, message):
    with pytest.raises(FacerepError, match=message):
        read(text)


@pytest.mark.parametrize("limit", ["encoding.MOST_BYTES", "table.MOST_CHARACTERS"])
def test_past_a_limit_the_advice_fits_the_command(limit, monkeypatch):
    monkeypatch.setattr(f"facerep.io.tables.reading.{limit}", 50_000)
    with pytest.raises(FacerepError, match=r"a\.csv is over the limit of 0\.05 MB.*\.npy"):
        read(spoilt(",,,"))
    with pytest.raises(FacerepError, match=r"over the limit.*a row for each image"):
        read_table(PATH)
    np.save("a.npy", VALUES)
    assert np.array_equal(read_points(Path("a.npy"), None, None).points, VALUES)


def test_very_many_columns():
    values = np.random.default_rng(0).integers(0, 99, (3, 20_000))
    np.savetxt(PATH, values, "%d", ",")
    assert np.array_equal(read_points(PATH, None, None).points, values)
