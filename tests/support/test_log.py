import pytest

from facerep.support.log import Log


@pytest.mark.parametrize(
    ("note", "of_several"),
    [
        ("its head is turned", "each one's head is turned"),
        ("it is very dark", "each is very dark"),
        ("several faces were found", "several faces were found"),
    ],
)
def test_a_note_fits_one_name_or_several(note, of_several):
    log = Log(skip_bad=False)
    log.warn_about("a.jpg", [note])
    assert log.warnings == [f"a.jpg: {note}."]
    log.warn_about("b.jpg", [note])
    assert log.warnings == [f"a.jpg, b.jpg: {of_several}."]
    assert log.notes["b.jpg"] == [note]
