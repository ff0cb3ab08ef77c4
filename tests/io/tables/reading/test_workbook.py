import zipfile
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from helpers import faces, save_all
from openpyxl.styles import Font

from facerep import FacerepError, representative_face
from facerep.io.tables.photos.groups import Grouping
from facerep.io.tables.points.read import read_points
from facerep.io.tables.reading.pruning import prune_workbook
from facerep.io.tables.reading.table import read_table
from facerep.support.log import Log

PATH = Path("a.xlsx")
ROWS = [["name", "x", "y", "weight"], ["A", 1.234, -2, 2], ["B", 1e-7, 4, 1], ["C", 0, 0.125, 0.5]]


def save_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(PATH)
    return book


def edit_sheet(old, new):
    """Replace bytes in the saved XML, to make a workbook that openpyxl would never write."""
    with zipfile.ZipFile(PATH) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    assert any(old in content for content in members.values())
    with zipfile.ZipFile(PATH, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content.replace(old, new))


def read():
    table = read_points(PATH, None, None)
    assert table.points.tolist() == [row[1:3] for row in ROWS[1:]]
    assert table.weights.tolist() == [2, 1, 0.5]
    return table


@pytest.mark.parametrize(
    "sheets",
    [
        {"sites": ROWS},
        {"sites": [["Depots 2024"], [], *([None, None, *row] for row in ROWS)]},
        {"sites": [[f" {cell} " for cell in row] for row in ROWS]},
        {"sites": [[*ROWS[0], "note"], [*ROWS[1], "closed"], *ROWS[2:]]},
        {"empty": [], "sites": ROWS},
        {"hidden": [["x", "y"], [9, 9]], "sites": ROWS},
    ],
)
def test_the_same_as_the_clean_table(sheets):
    save_workbook(**sheets)
    assert read().warnings == []


def test_the_sheet_that_was_read_is_named():
    save_workbook(notes=[["Read me"], ["version", 2], ["year", 2024]], sites=ROWS, old=ROWS[:2])
    assert "the sheet sites was read, ignoring notes, old" in read().warnings[0]


def test_a_wrong_declared_size_loses_no_row():
    save_workbook(sites=ROWS)
    edit_sheet(b'ref="A1:D4"', b'ref="A1:C2"')
    assert read().labels == ["A", "B", "C"]


def test_formulas_count_by_their_saved_values():
    save_workbook(sites=[*ROWS[:3], [*ROWS[3][:3], "=D3/2"]])
    with pytest.raises(FacerepError, match="line 4: the formula in D4 has no saved value"):
        read()
    edit_sheet(b"<f>D3/2</f>", b"<f>D3/2</f><v>0.5</v>")
    assert read().weight_column == "weight"


def test_cells_are_text_as_they_are_shown():
    book = save_workbook(people=[["file", "a", "b"], ["001", 1.0, True], [7, date(2024, 1, 5)]])
    book["people"]["A3"].number_format = "000"
    book.save(PATH)
    rows = [row.cells for row in read_table(PATH, numeric=False).rows]
    assert rows == [["001", "1", "TRUE"], ["007", "2024-01-05", ""]]


@pytest.mark.parametrize(
    ("cell", "message"),
    [("#DIV/0!", "'#DIV/0!' in y"), (None, "y is empty"), ("1,5", "'1,5' does not use")],
)
def test_a_bad_cell_is_named(cell, message):
    save_workbook(sites=[*ROWS, ["D", 1, cell, 1]])
    with pytest.raises(FacerepError, match=f"line 5: {message}"):
        read()


def test_damaged_old_or_oversized_workbooks_are_refused(monkeypatch):
    save_workbook(sites=ROWS)
    whole = PATH.read_bytes()
    for content, message in [(whole[:900], "is damaged"), (b"\xd0\xcf\x11\xe0", r"an \.xls work")]:
        PATH.write_bytes(content)
        with pytest.raises(FacerepError, match=message):
            read()
    PATH.write_bytes(whole)
    monkeypatch.setattr("facerep.io.tables.reading.workbook.MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(FacerepError, match=r"limit of 0\.01 MB for an unpacked workbook"):
        read()


def test_the_weights_of_images():
    save_workbook(weights=[["file", "weight"], [0, 1.5], ["1.png", 2]])
    face = representative_face(save_all(Path("set"), faces(2)), PATH)
    assert face.weights.tolist() == [1.5, 2]


@pytest.mark.parametrize(
    "codebook",
    [
        [["variable", "meaning"], ["name", "the site"], ["x", "east"], ["y", "north"]],
        [["x", "east", 1], ["y", "north", 2], ["weight", "tons", 3]],
        [["variable", "column"], ["weight", 4], ["version", 2]],
    ],
)
def test_a_codebook_is_passed_over(codebook):
    save_workbook(codebook=codebook, sites=ROWS)
    assert "the sheet sites was read, ignoring codebook" in read().warnings[0]


@pytest.mark.parametrize("top", [[], [["variable", "meaning"]]])
def test_a_codebook_before_a_table_of_groups(top):
    people = [["file", "team"], ["a", "red"], ["b", "blue"]]
    save_workbook(codebook=[*top, ["team", "red or blue"], ["file", "the photo"]], people=people)
    groups = Grouping(["team"], PATH).groups(["a.jpg", "b.jpg"], Log(False))
    assert groups == {"blue": ["b.jpg"], "red": ["a.jpg"]}


def test_a_formula_with_no_value_matters_only_where_it_is_used():
    save_workbook(sites=[[*ROWS[0], "sum"], *([*row, "=B2+C2"] for row in ROWS[1:])])
    assert read().ignored == ["name", "sum"]
    assert len(Grouping(["weight"], PATH).groups(["A.jpg", "B.jpg"], Log(False))) == 2
    with pytest.raises(FacerepError, match="the formula in E2 has no saved value"):
        Grouping(["sum"], PATH).groups(["A.jpg", "B.jpg"], Log(False))
    save_workbook(sites=[["x", "y", "demand"], [0, 0, "=1+1"], [1, 1, "=2+2"]])
    with pytest.raises(FacerepError, match="the formula in C2 has no saved value"):
        read_points(PATH, None, None)


def test_a_vast_formatted_range_is_dropped_before_it_is_parsed():
    book = save_workbook(sites=ROWS[:3])
    for line in (*range(1, 500), 1_000_000):
        book["sites"].cell(line, 16_384).font = Font(bold=True)
    for column, value in enumerate(ROWS[3], start=1):
        book["sites"].cell(300, column, value)
    book.save(PATH)
    read()
    assert [row.line for row in read_table(PATH).rows] == [2, 3, 300]
    with zipfile.ZipFile(prune_workbook(PATH.read_bytes(), PATH, 10**8, "")) as archive:
        sheet = archive.read("xl/worksheets/sheet1.xml")
    assert (sheet.count(b"<row "), sheet.count(b"<c ")) == (4, 16)
