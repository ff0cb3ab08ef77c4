import gc
from pathlib import Path

import openpyxl
import pytest

from facerep import FacerepError
from facerep.io.tables.photos.groups import Grouping
from facerep.support.log import Log

NAMES = ["001_03.jpg", "002_03.jpg", "010_03.jpg", "trip/Anna.JPG"]
TABLE = "id,age,sex\n001,2,Female\n002,1,male\n010,1,female \nanna,2,female\n"
SEXES = {"female": [NAMES[0], NAMES[2], NAMES[3]], "male": [NAMES[1]]}


def group_by_table(text, *by, names=NAMES, encoding="utf-8"):
    Path("t.csv").write_text(text, encoding)
    log = Log(False)
    return Grouping(by, Path("t.csv")).groups(names, log), log


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        TABLE.replace(",", ";"),
        "Our people\n\n" + TABLE,
        TABLE.replace("\n00", "\n").replace("\n0", "\n"),
    ],
    ids=["plain", "semicolons", "title", "zeros dropped"],
)
def test_rows_find_their_photos(text, encoding):
    groups, log = group_by_table(text, "SEX", encoding=encoding)
    assert groups == SEXES and not log.warnings and not log.skipped


def test_a_workbook():
    book = openpyxl.Workbook()
    for line in TABLE.splitlines():
        book.active.append([int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    book.save("t.xlsx")
    assert Grouping(["sex"], Path("t.xlsx")).groups(NAMES, Log(False)) == SEXES


def test_two_columns():
    assert list(group_by_table(TABLE, "sex", "age")[0]) == ["female, 1", "female, 2", "male, 1"]


def test_all_that_does_not_match_is_reported():
    names = ["a_1.jpg", "a_2.jpg", "b.jpg", "c.jpg", "d.jpg", "e.jpg", "bb.jpg"]
    groups, log = group_by_table("file,kind\na,x\nb,x\nc,\nd,NA\nz,x\n", "kind", names=names)
    assert groups == {"x": ["b.jpg"]}
    reasons = dict(log.skipped)
    assert "ambiguous" in reasons["a_1.jpg"] and "empty on line 4" in reasons["c.jpg"]
    assert "'NA' on line 5" in reasons["d.jpg"]
    assert "no row" in reasons["e.jpg"]
    assert reasons["bb.jpg"] == reasons["e.jpg"]  # The row "b" is not a match for bb.jpg.
    assert "a_1.jpg, a_2.jpg" in log.warnings[0] and log.warnings[1].endswith("set: z.")


@pytest.mark.parametrize(("delimiter", "half"), [(",", ""), (";", ",5")])
def test_many_numbers_are_split_into_quartiles(delimiter, half):
    """The ages are 3 to 14, or else 3,5 to 14,5 with a decimal comma."""
    rows = "".join(f"p{n}{delimiter}{n + 3}{half}\n" for n in range(12))
    groups, _ = group_by_table(
        f"file{delimiter}age\n{rows}", "age", names=[f"p{n}.png" for n in range(12)]
    )
    end = half.replace(",", ".")
    assert list(groups) == [f"{low}{end} to {low + 2}{end}" for low in (3, 6, 9, 12)]
    assert list(groups.values())[1] == ["p3.png", "p4.png", "p5.png"]


@pytest.mark.parametrize(
    ("text", "by", "cause"),
    [
        (TABLE, "gender", "no column 'gender'. Its columns are id, age, sex"),
        (TABLE + "002,1,female\n", "sex", "line 6: 002_03.jpg is in a different group on line 3"),
        ("id,sex\nx,f\ny,m\n", "sex", "matches any of the photos"),
    ],
)
def test_unusable_tables_are_refused(text, by, cause):
    with pytest.raises(FacerepError, match=cause):
        group_by_table(text, by)
    assert gc.isenabled()


@pytest.mark.parametrize("top", ["", "set.zip/all/"])
def test_folders(top):
    names = [
        top + name for name in ("Men/a.jpg", "men/old/b.jpg", "men/c.jpg", "women/d.jpg", "e.jpg")
    ]
    log = Log(False)
    groups = Grouping(["folder"]).groups(names, log)
    assert groups == {"men": names[:3], "women": names[3:4]}
    assert log.skipped == [(names[4], "it is not in a subfolder")]


def test_one_value_in_two_spellings_and_a_guessed_code_page():
    text = "id,kind\n001,2\n002,2.0\n010,été\nanna,ÉTÉ\n"
    groups, log = group_by_table(text, "kind", encoding="cp1252")
    assert groups == {"2": NAMES[:2], "ÉTÉ": NAMES[2:]}
    assert "Windows-1252" in log.warnings[0] and not group_by_table(text, "kind")[1].warnings


@pytest.mark.parametrize(
    "labels",
    [
        ["-2", "-1", "0", "0.25", "0.5", "10", "other"],
        ["-1,5", "0,25", "0,5", "1,250", "2"],
        ["-50%", "-5%", "0.25 mg", "0.5 mg", "a2", "a10"],
    ],
)
def test_numbers_are_ordered_by_value(labels):
    names = [f"p{n}.png" for n in range(len(labels))]
    rows = "".join(f"{name};{label}\n" for name, label in zip(names, labels[::-1], strict=True))
    assert list(group_by_table(f"file;dose\n{rows}", "dose", names=names)[0]) == labels


def test_a_stray_byte_garbles_no_other_label():
    Path("t.csv").write_bytes("id,kind\n001,été\n002,été\n010,caf".encode() + b"\xe9")
    log = Log(False)
    groups = Grouping(["kind"], Path("t.csv")).groups(NAMES[:3], log)
    assert groups == {"café": NAMES[2:3], "été": NAMES[:2]} and "1252" in log.warnings[0]


def test_labels_that_differ_by_a_full_stop_get_a_warning():
    groups, log = group_by_table(TABLE.replace("Female", "female."), "sex")
    assert len(groups) == 3 and "'female', 'female.' are separate" in log.warnings[0]


def test_the_reason_for_a_missing_label_escapes_the_column_and_the_path():
    path = Path("t\u202e.csv")  # This character reverses the text that follows it.
    path.write_text("file,kind\x1b[2J\na,x\nb,\n")
    log = Log(skip_bad=False)
    Grouping(["kind\x1b[2J"], path).groups(["a.jpg", "b.jpg"], log)
    assert log.skipped == [("b.jpg", r"its kind\x1b[2J is empty on line 3 of t\u202e.csv")]
