"""The sheet of several groups' portraits, and the names of their files."""

from pathlib import Path

import numpy as np

from facerep.jobs.compare.groups import file_stems
from facerep.report.sheet import SheetEntry, draw_sheet

FACE = np.full((60, 50), 0.5)


def draw(entries):
    """Return the sheet and its warnings, for tuples of label, face count and image."""
    return draw_sheet([SheetEntry(*entry) for entry in entries])


def test_file_names_from_labels_are_distinct_and_stay_in_the_folder():
    labels = ["../../x", "x", "X", "x_2", "", "?", "a/b", "a\\b", "女性", "é", "e\u0301", "n" * 999]
    paths = [Path("out", f"{stem}.png") for stem in file_stems(labels, "f").values()]
    assert {path.parent for path in paths} == {Path("out")}
    assert len({path.name.casefold() for path in paths}) == len(labels)
    assert max(len(path.name.encode()) for path in paths) < 100
    assert paths[8].name == "f_女性.png"


def test_a_label_that_no_font_has_falls_back_with_a_warning():
    picture, warnings = draw([("Ελένη", 3, FACE), ("\U0003f000", 3, FACE)])
    assert (picture == draw([("Ελένη", 3, FACE), ("Group 2", 3, FACE)])[0]).all()
    assert len(warnings) == 1 and "'Group 2' for" in warnings[0]


def test_a_long_label_keeps_to_its_cell():
    long, _ = draw([("Wide words " * 9, 3, FACE), ("", 3, FACE)])
    short, _ = draw([("x" * 9, 3, FACE), ("", 3, FACE)])
    assert long.shape[1] == short.shape[1]

    # The first cell is the left half of the sheet. Its label lies between rows 75 and 110.
    half = long.shape[1] // 2
    assert long[75:110, :half].min() < 0.3
    assert (long[:110, half:] == short[:110, half:]).all()
