"""Long tables: the bulk reader agrees with the cell-by-cell reader, or falls back on it."""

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
    monkeypatch.setattr("facerep.io.tables.points.bulk._CHUNK_CHARACTERS", 10_000)


def read(text):
    PATH.write_bytes(text.encode())
    table = read_points(PATH, None, None)
    return np.column_stack([table.points, table.weights])


def insert_line(line, text=CLEAN):
    """Return the text with an extra line 2001, which lies far below the sampled lines."""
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
        insert_line(""),
    ],
    ids=range(9),
)
def test_plain_tables_are_not_read_cell_by_cell(text, monkeypatch):
    monkeypatch.setattr("facerep.io.tables.reading.table.MAX_TEXT_CHARACTERS", 30_000)
    assert np.array_equal(read(text), VALUES)


@pytest.mark.parametrize("line", ["# old,1,2,3", ",,,", "  "])
def test_comments_and_blank_rows_are_skipped(line):
    assert np.array_equal(read(insert_line(line)), VALUES)


def test_grouped_digits_far_down():
    semicolons = CLEAN.replace(",", ";").replace(".", ",")
    assert read(insert_line("a;1.234;5;6", semicolons))[1999].tolist() == [1234, 5, 6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (insert_line("a,1,nan,3"), "line 2001: 'nan' in y"),
        (insert_line("a,1,,3"), "line 2001: y is empty"),
        (insert_line("a,1,2,3,4"), "line 2001: this row has 5 cells"),
        (insert_line("a,1,2"), "line 2001: this row has 3 cells"),
        (insert_line("a,1,2,-3"), "row 2000: the weight -3"),
        (
            insert_line('a,1,2,3,"open', CLEAN.replace("\n", ",note\n")),
            "line 2001: a quotation mark",
        ),
        (CLEAN + "Total,1,2,3\n", "line 4002: the row 'Total'"),
        (
            insert_line("1,S,2,E", "lat,ns,lon,ew\n" + "1.25,N,2.25,E\n" * 9000),
            "hold the hemispheres",
        ),
    ],
    ids=range(8),
)
def test_a_fault_below_the_sample_is_reported(text, message):
    with pytest.raises(FacerepError, match=message):
        read(text)


@pytest.mark.parametrize("limit", ["encoding.MAX_FILE_BYTES", "table.MAX_TEXT_CHARACTERS"])
def test_past_a_limit_the_advice_fits_the_command(limit, monkeypatch):
    monkeypatch.setattr(f"facerep.io.tables.reading.{limit}", 50_000)
    with pytest.raises(FacerepError, match=r"a\.csv is over the limit of 0\.05 MB.*\.npy"):
        read(insert_line(",,,"))
    with pytest.raises(FacerepError, match=r"over the limit.*one row for each image"):
        read_table(PATH)
    np.save("a.npy", VALUES)
    assert np.array_equal(read_points(Path("a.npy"), None, None).points, VALUES)


def test_very_many_columns():
    values = np.random.default_rng(0).integers(0, 99, (3, 20_000))
    np.savetxt(PATH, values, "%d", ",")
    assert np.array_equal(read_points(PATH, None, None).points, values)
