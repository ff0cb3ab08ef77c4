import zipfile

import pytest
from helpers import run

from facerep import FacerepError
from facerep.support.log import Log, skipped_warnings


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


def log_with_rejected(count):
    log = Log(skip_bad=False)
    for number in range(count):
        log.reject(f"{number}.jpg", "it is empty")
    return log


def test_a_zip_of_many_empty_files_gives_a_few_errors_and_a_count():
    with zipfile.ZipFile("empty.zip", "w") as archive:
        for number in range(2_000):
            archive.writestr(f"{number}.jpg", b"")
    lines = run("compute", "empty.zip", status=1).stderr.splitlines()
    assert len(lines) == 13
    assert lines[1].startswith("  empty.zip/0.jpg: ")
    assert lines[-2] == "  ... and 1,990 more"


@pytest.mark.parametrize(
    ("count", "last_listed"), [(20, "  19.jpg: it is empty"), (100_000, "  ... and 99,990 more")]
)
def test_only_the_first_rejected_images_are_listed(count, last_listed):
    log = log_with_rejected(count)
    with pytest.raises(FacerepError, match=f"^{count:,} images cannot be used") as caught:
        log.raise_if_rejected()
    lines = str(caught.value).splitlines()
    assert lines[-2] == last_listed
    assert len(lines) <= 22
    assert len(log.skipped) == count


def test_only_the_first_skipped_images_get_a_warning_each():
    assert skipped_warnings(log_with_rejected(1).skipped) == ["Skipped 0.jpg: it is empty."]
    warnings = skipped_warnings(log_with_rejected(5_000).skipped)
    assert warnings[9:] == ["Skipped 9.jpg: it is empty.", "Skipped 4,990 more images."]


def test_many_different_notes_are_counted_and_hide_no_general_warning():
    log = Log(skip_bad=False)
    for number in range(1_000):
        log.warn_about(f"{number}.tif", [f"its values were rescaled, {number} as white"])
    log.warn("The result is not a blend.")
    assert log.warnings[20:] == [
        "Not shown: 980 more warnings, about 20.tif, 21.tif, 22.tif and 977 more.",
        "The result is not a blend.",
    ]
    assert len(log.notes) == 1_000
