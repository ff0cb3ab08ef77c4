import csv
from pathlib import Path

import numpy as np
import pytest

from facerep import FacerepError
from facerep.io.tables.points.read import read_points

CLEAN = "name,x,y,weight\nSão,1.5,-2,2\nB,1234.25,4,1\nC,0,0.125,0.5\n"
POINTS, WEIGHTS = [[1.5, -2], [1234.25, 4], [0, 0.125]], [2, 1, 0.5]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


def read(content, weights=None, columns=None):
    Path("a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_points(Path("a.csv"), weights, columns)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(name)
            for name in (
                "utf-8-sig",
                "utf-16",
                "utf-16-le",
                "utf-16-be",
                "utf-32",
                "cp1252",
                "cp850",
            )
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",\n\n,,,\n"),
        CLEAN.replace("-", "\u2212").replace("1234.25", '"1,234.25"'),
        CLEAN.replace("São", '"Paris, Texas"').replace("weight", "Weight (t)"),
        CLEAN.replace("name", "id").replace("São", "7").replace("B", "8").replace("C", "9"),
        CLEAN.replace("name", "").replace("São", "0").replace("B", "1").replace("C", "2"),
        "Depots, spring 2024\n\n" + CLEAN,
        "2024 survey,,,\n" + CLEAN + "# 1,2,3,4\n",
        SEMICOLONS,
        SEMICOLONS.replace("1234", "1.234"),
        SEMICOLONS.replace(";", "\t"),
        "sep=;\n" + SEMICOLONS,
        '"name" "x" "y" "weight"\n"3" "A" 1.5 -2 2\n"1" "B b" 1234.25 4 1\n"8" "C" 0 0.125 0.5\n',
        '"x","y","weight"\n"1",1.5,-2,2\n"2",1234.25,4,1\n"3",0,0.125,0.5\n',
        "x y weight\n1 1.5 -2 2\n2 1234.25 4 1\n3 0 0.125 0.5\n",
        "# x y weight\n1.5e0 -2 2\n1234.25 4 1\n0 .125 0.5\n",
    ],
)
def test_the_same_as_the_clean_file(content):
    table = read(content)
    assert (table.points.tolist(), table.weights.tolist(), table.columns) == (
        POINTS,
        WEIGHTS,
        ["x", "y"],
    )


@pytest.mark.parametrize(
    "content",
    [
        "1.5,-2\n3,4\n",
        "A,1.5,-2\nB,3,4",
        "Sites\n1.5,-2\n3,4",
        "1,5;-2\n3;4",
        "1,5 -2\n3,0 4",
        ",0,1\n0,1.5,-2\n1,3,4",
        "name,2023,2024\nA,1.5,-2\nB,3,4",
    ],
)
def test_without_a_plain_header(content):
    table = read(content)
    assert (table.points.tolist(), table.weights) == ([[1.5, -2], [3, 4]], None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("4,1", "4o,1"), "line 3: '4o' in y"),
        (CLEAN.replace("1.5", "NaN"), "line 2: 'NaN' in x"),
        (CLEAN.replace("1.5", "1e999"), "line 2: '1e999' in x"),
        (CLEAN.replace("1.5,-2,2", ",,"), "line 2: x is empty"),
        (CLEAN.replace(",4,1", ",4"), "line 3: this row has 3 cells"),
        ("1\n2\n3 4\n5\n", "line 3: this row has 2 cells, but the table has 1 column\\."),
        (CLEAN.replace("0.5", "-0.5"), "line 4: the weight -0.5 is negative"),
        (CLEAN.replace("São", '"São'), "line 2: a quotation mark"),
        (CLEAN + "Total,1,2,3\n", "line 5: the row 'Total'"),
        ("a,b\none,two\n1,2\n3,4\n", "line 2: 'one' in a"),
        ("1,oops\n2,3\n4,5\n", "line 1: 'oops'"),
        ("x,y\n1,2 km\n3,4 km\n", "line 2: '2 km'"),
        ("x;y\n1.200;3\n4;5\n", "line 2: '1.200' is ambiguous.*thousands"),
        ("x;y\n1,5;3\n4.5;5\n", "line 3: '4.5' does not use the decimal mark"),
        ("x\n1,5\n2,5\n", "line 1: this may be a title"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "line 1: the header has 2 cells"),
        ("x y\n7 5 2\n3 5 4\n", "line 1: the header has 2 cells.*one name.$"),
        ("x,weight\n1,0\n", "all zero"),
        ("x,y\n", "no rows of numbers"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_errors_give_the_line_and_the_cause(content, message):
    with pytest.raises(FacerepError, match=rf"a\.csv.*{message}"):
        read(content)


def test_choosing_columns():
    table = read(CLEAN, weights="4", columns=["Y"])
    assert (table.points[:, 0].tolist(), table.ignored) == ([-2, 4, 0.125], ["name", "x"])
    with pytest.raises(FacerepError, match=r"no column 'mass'.*name, x, y, weight"):
        read(CLEAN, weights="mass")


@pytest.mark.parametrize(
    "content", ["NO,10,60\nSE,18,59\n", "ID,10,60\nWA,18,59", "row,col\n10,60\n18,59"]
)
def test_data_that_resembles_a_label_heading_is_kept(content):
    assert read(content).points.tolist() == [[10, 60], [18, 59]]


def test_a_counting_column_is_pointed_out():
    assert "looks like row numbers" in read("1,5,3\n2,8,1\n3,0,4\n").warnings[0]


def test_a_first_row_that_may_be_the_header_of_pandas():
    table = read("0,1\n1.5,2\n7,4\n")
    assert len(table.points) == 3 and "line 1 (0, 1) is ambiguous" in table.warnings[0]
    assert read("1.5,2\n0,1\n7,4\n").warnings == []


def test_a_truncated_npy():
    with Path("a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**11, 2)}
        np.lib.format.write_array_header_1_0(file, header)
        file.write(bytes(64))
    with pytest.raises(FacerepError, match=r"a\.npy is truncated.*it has 64"):
        read_points(Path("a.npy"), None, None)


def test_npy():
    np.save("a.npy", np.column_stack([POINTS, WEIGHTS]))
    table = read_points(Path("a.npy"), "3", None)
    assert (table.points.tolist(), table.weights.tolist()) == (POINTS, WEIGHTS)
    for array, cause in [
        (np.array([{}]), "pickle"),
        ([[1, np.nan]], "finite"),
        (np.ones((2, 2, 2)), "shape"),
    ]:
        np.save("a.npy", array)
        with pytest.raises(FacerepError, match=rf"a\.npy.*{cause}"):
            read_points(Path("a.npy"), None, None)


def read_txt_file(text, **options):
    Path("p.txt").write_text(text)
    return read_points(Path("p.txt"), None, None, **options)


@pytest.mark.parametrize(
    "aliases",
    [
        ["x", '"Old town', "y"],
        ['"New', "x", 'town"'],
        ['"Big" Ben', '5" nail', '"'],
        ['"a\tb"', '"two\nlines"', "y"],
    ],
)
@pytest.mark.parametrize("times", [1, 9000])
def test_quotation_marks_between_tabs(aliases, times):
    rows = [f"{alias}\t{n}\t{n + 10}\n" for n, alias in enumerate(aliases)]
    table = read_txt_file("alias\tlat\tlon\n" + "".join(rows) * times)
    assert table.points.tolist() == [[0, 10], [1, 11], [2, 12]] * times


@pytest.mark.parametrize("piece", ["1.5 2.5, ", "word; ", "one, two, three\n"])
@pytest.mark.parametrize("rows", [1, 3])
def test_a_long_cell(piece, rows):
    limit = csv.field_size_limit()
    text = "x,y,outline\n" + f'1,2,"POLYGON {piece * 30_000}"\n' * rows + "3,4,none\n"
    assert read_txt_file(text).points.tolist() == [[1, 2]] * rows + [[3, 4]]
    assert csv.field_size_limit() == limit


def test_two_stray_quotation_marks_swallow_no_row():
    with pytest.raises(FacerepError, match="line 2: a quotation mark"):
        read_txt_file('name,x,y\n"a,1,2\nb 5",3,4\nc,5,6\n')


@pytest.mark.parametrize(
    ("heading", "way"), [("population", "weights, choose"), ("weight", "rename")]
)
def test_a_gap_in_detected_weights_says_how_to_do_without_them(heading, way):
    with pytest.raises(FacerepError, match=f"line 3: {heading} is empty.*{way}.*--columns"):
        read_txt_file(f"x,y,{heading}\n1,2,3\n4,5,\n")
