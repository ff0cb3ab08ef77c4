"""Landmarks and aligned photos are saved in their folder, and over nobody's work."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import faces, save_all
from PIL import Image

from facerep import FacerepError, representative_face
from facerep.align.formats import read_entries

POINTS = "20 30\n60 31\n40 50\n41 70\n"
OPTIONS = {"align": "shape", "size": "50x60", "landmarks": "marks"}


def photos(*names):
    for name in names:
        Path("marks", name).parent.mkdir(parents=True, exist_ok=True)
        Path("marks", f"{name}.txt").write_text(POINTS)
    return save_all(Path("set"), faces(len(names), (90, 80)), names)


def files(folder):
    return sorted(p.relative_to(folder).as_posix() for p in Path(folder).rglob("*") if p.is_file())


def test_a_file_for_each_face_and_one_for_the_result():
    folder = photos("a.png", "b.png", "b.tif", "sub/a.png")
    face = representative_face(folder, save_landmarks="out", **OPTIONS)
    assert files("out") == ["a.pts", "b.png.pts", "b.tif.pts", "representative.pts", "sub/a.pts"]
    assert read_entries(Path("out/a.pts"))[0].shape.tolist() == [
        20 + 30j,
        60 + 31j,
        40 + 50j,
        41 + 70j,
    ]
    again = representative_face(folder, **OPTIONS | {"landmarks": "out"})
    np.testing.assert_array_equal(again.image, face.image)


def test_the_results_landmarks_lie_on_its_features():
    folder = photos("a.png")
    dotted = np.zeros((90, 80), np.uint8)
    dotted[49:52, 39:42] = 255
    Image.fromarray(dotted).save("set/a.png")
    image = representative_face(folder, save_landmarks="out", **OPTIONS | {"size": "300x360"}).image
    row, column = (np.average(axis, weights=image) for axis in np.indices(image.shape))
    assert abs(read_entries(Path("out/representative.pts"))[0].shape[2] - column - 1j * row) < 0.5


def test_a_corrected_file_is_kept_with_a_warning():
    folder = photos("a.png", "b.png", "c.png")
    representative_face(folder, save_landmarks="out", **OPTIONS)
    assert not representative_face(folder, save_landmarks="out", **OPTIONS).warnings
    corrected = Path("out/b.pts").read_text().replace("60.0000", "61.5")
    Path("out/b.pts").write_text(corrected)
    (warning,) = representative_face(folder, save_landmarks="out", **OPTIONS).warnings
    assert "b.pts" in warning and "a.pts" not in warning
    assert Path("out/b.pts").read_text() == corrected


def test_aligned_photos_give_the_same_face_with_no_alignment():
    folder = photos("a.png", "b.png", "c.png")
    for _ in range(2):  # The second run replaces the files of the first.
        face = representative_face(folder, save_aligned="out", **OPTIONS)
    assert files("out") == ["a.png", "b.png", "c.png"]
    np.testing.assert_allclose(representative_face("out").image, face.image, atol=1e-9)


@pytest.mark.parametrize("place", ["set", "other"])
def test_aligned_photos_replace_no_picture_of_the_users(place):
    folder = photos("a.png", "b.png")
    save_all(Path("other"), faces(1), ["b.png"])
    before = {name: Path(place, name).read_bytes() for name in files(place)}
    with pytest.raises(FacerepError, match=r"would overwrite.*b\.png"):
        representative_face(folder, save_aligned=place, **OPTIONS)
    assert {name: Path(place, name).read_bytes() for name in files(place)} == before


def test_names_from_a_zip_stay_in_the_folder():
    photos("a.png", "b.png")
    with zipfile.ZipFile("set.zip", "w") as archive:
        archive.writestr("../../../a.png", Path("set/a.png").read_bytes())
        archive.writestr("/x\\..\\b.png", Path("set/b.png").read_bytes())
    representative_face("set.zip", save_aligned="deep/out", save_landmarks="deep/out", **OPTIONS)
    assert len(files("deep")) == len(files("deep/out")) == 5


def test_a_place_that_cannot_be_written_is_refused_before_the_work():
    Path("taken").touch()
    with pytest.raises(FacerepError, match="cannot write taken"):
        representative_face(
            photos("a.png"), save_landmarks="taken", **OPTIONS | {"landmarks": "no"}
        )
