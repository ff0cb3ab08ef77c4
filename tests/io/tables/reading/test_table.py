from pathlib import Path

import pytest

from facerep import FacerepError
from facerep.io.tables.reading.table import read_table

WORDS = "file,hair,note\nleft,dark,\n001,,new\nright,fair\nlast,average,mean\n"
CELLS = [
    ["left", "dark", ""],
    ["001", "", "new"],
    ["right", "fair", ""],
    ["last", "average", "mean"],
]


def read(text, wanted=()):
    Path("a.csv").write_text(text, encoding="utf-8")
    return read_table(Path("a.csv"), wanted, numeric=False)


@pytest.mark.parametrize("wanted", [(), ("Hair",)])
@pytest.mark.parametrize("title", ["", "Sitters\n\n", "Sitters,,\n", "Sitters, spring\n"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_table_of_words(delimiter, title, wanted):
    table = read((title + WORDS).replace(",", delimiter), wanted)
    assert (table.names, [row.cells for row in table.rows]) == (["file", "hair", "note"], CELLS)
    assert table.rows[0].line == title.count("\n") + 2


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "needs a header"), ("file,hair\n", "needs a header"), (WORDS + "a,b,c,d", "line 6")],
)
def test_text_that_is_not_a_table_is_refused(text, message):
    with pytest.raises(FacerepError, match=message):
        read(text)
