"""Which of the library's warnings are shown below the picture."""

from facerep.app.output import general_warnings
from facerep.support.log import Log


def test_notes_on_faces_are_neither_repeated_nor_counted_below_the_picture():
    log = Log(skip_bad=True)
    for number in range(100):
        log.warn_about(f"{number}.jpg", ["it is dark", f"its face is {number} pixels wide"])
    log.warn("The photos differ in size.")
    assert general_warnings(log.warnings, log.notes) == ["The photos differ in size."]
