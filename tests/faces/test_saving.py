"""Landmarks and aligned photos are saved in their folder, and never over the user's work."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import faces, save_all
from PIL import Image

from facerep import FacerepError, representative_face
from facerep.faces.landmarks.readers import read_entries

POINTS = "20 30\n60 31\n40 50\n41 70\n"
OPTIONS = {"align": "shape", "size": "50x60", "landmarks": "landmarks"}


def write_photos(*names):
    """Write photos to set/ and their landmarks to landmarks/, and return the photos' folder."""
    for name in names:
        Path("landmarks", name).parent.mkdir(parents=True, exist_ok=True)
        Path("landmarks", f"{name}.txt").write_text(POINTS)
    return save_all(Path("set"), faces(len(names), (90, 80)), names)


def list_files(folder):
    """Return the relative paths of all the files under ``folder``, in order."""
    paths = [path for path in Path(folder).rglob("*") if path.is_file()]
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def test_a_file_for_each_face_and_one_for_the_result():
    folder = write_photos("a.png", "b.png", "b.tif", "sub/a.png")
    face = representative_face(folder, save_landmarks="out", **OPTIONS)
    assert list_files("out") == [
        "a.pts",
        "b.png.pts",
        "b.tif.pts",
        "representative.pts",
        "sub/a.pts",
    ]
    assert read_entries(Path("out/a.pts"))[0].shape.tolist() == [
        20 + 30j,
        60 + 31j,
        40 + 50j,
        41 + 70j,
    ]
    again = representative_face(folder, **OPTIONS | {"landmarks": "out"})
    np.testing.assert_array_equal(again.image, face.image)


def test_the_results_landmarks_lie_on_its_features():
    folder = write_photos("a.png")
    dotted = np.zeros((90, 80), np.uint8)
    dotted[49:52, 39:42] = 255  # a dot on the third landmark
    Image.fromarray(dotted).save("set/a.png")
    image = representative_face(folder, save_landmarks="out", **OPTIONS | {"size": "300x360"}).image
    row, column = (np.average(axis, weights=image) for axis in np.indices(image.shape))
    (entry,) = read_entries(Path("out/representative.pts"))
    dot_centre = complex(column, row)
    assert abs(entry.shape[2] - dot_centre) < 0.5


def test_a_corrected_file_is_kept_with_a_warning():
    folder = write_photos("a.png", "b.png", "c.png")
    representative_face(folder, save_landmarks="out", **OPTIONS)
    assert not representative_face(folder, save_landmarks="out", **OPTIONS).warnings
    corrected = Path("out/b.pts").read_text().replace("60.0000", "61.5")
    Path("out/b.pts").write_text(corrected)
    (warning,) = representative_face(folder, save_landmarks="out", **OPTIONS).warnings
    assert "b.pts" in warning and "a.pts" not in warning
    assert Path("out/b.pts").read_text() == corrected


def test_aligned_photos_give_the_same_face_with_no_alignment():
    folder = write_photos("a.png", "b.png", "c.png")
    for _ in range(2):  # The second run replaces the files of the first.
        face = representative_face(folder, save_aligned="out", **OPTIONS)
    assert list_files("out") == ["a.png", "b.png", "c.png"]
    np.testing.assert_allclose(representative_face("out").image, face.image, atol=1e-9)


@pytest.mark.parametrize("place", ["set", "other"])
def test_aligned_photos_never_replace_a_users_picture(place):
    folder = write_photos("a.png", "b.png")
    save_all(Path("other"), faces(1), ["b.png"])
    before = {name: Path(place, name).read_bytes() for name in list_files(place)}
    with pytest.raises(FacerepError, match=r"would overwrite.*b\.png"):
        representative_face(folder, save_aligned=place, **OPTIONS)
    assert {name: Path(place, name).read_bytes() for name in list_files(place)} == before


def test_names_from_a_zip_stay_in_the_folder():
    write_photos("a.png", "b.png")
    with zipfile.ZipFile("set.zip", "w") as archive:
        archive.writestr("../../../a.png", Path("set/a.png").read_bytes())
        archive.writestr("/x\\..\\b.png", Path("set/b.png").read_bytes())
    representative_face("set.zip", save_aligned="deep/out", save_landmarks="deep/out", **OPTIONS)
    assert len(list_files("deep")) == len(list_files("deep/out")) == 5


def test_a_place_that_cannot_be_written_is_refused_before_the_work():
    """The folder of landmarks is missing too, which would give another error if it were read."""
    Path("taken").touch()
    with pytest.raises(FacerepError, match="cannot write taken"):
        representative_face(
            write_photos("a.png"), save_landmarks="taken", **OPTIONS | {"landmarks": "no"}
        )


def test_aligned_photos_are_refused_before_any_face_is_sought():
    """The folder of landmarks is missing too, which would give another error if it were read."""
    save_all(Path("other"), faces(1), ["a.png"])
    with pytest.raises(FacerepError, match="would overwrite"):
        representative_face(
            write_photos("a.png"), save_aligned="other", **OPTIONS | {"landmarks": "no"}
        )


@pytest.mark.parametrize("kind", ["pts", "tem", "tps"])
def test_every_format_gives_the_same_picture_again(kind, samples):
    pair = np.hstack([np.asarray(Image.open(path))[:701] for path in samples[:2]])
    folder = save_all(Path("set"), [pair, np.asarray(Image.open(samples[2]))], ["a.png", "s/b.png"])
    options = {"align": "shape", "size": "100x120", "faces": "all", "weights": "uniform"}
    saving = {"save_landmarks": "out", "landmark_format": kind}
    first = representative_face(folder, **options, **saving)
    again = representative_face(folder, landmarks="out", **options, **saving)
    assert again.names == first.names == ["a.png#1", "a.png#2", "s/b.png"]
    assert list_files("out")[0] == f"a.png#1.{kind}" and again.warnings == first.warnings
    np.testing.assert_allclose(again.image, first.image, atol=1 / 255)


def test_detected_points_go_into_webmorphs_scheme_of_70(samples, marks):
    options = OPTIONS | {"landmarks": marks, "landmark_format": "tem"}
    representative_face(samples[0], save_landmarks="out", **options)
    count, *lines = Path("out", samples[0].stem + ".tem").read_text().splitlines()
    points = np.array([line.split("\t") for line in lines[:70]], float)
    ibug = np.loadtxt(marks / f"{samples[0].stem}.pts", skiprows=3, max_rows=68) - 1  # from 0
    eyes = [ibug[[37, 38, 40, 41]].mean(axis=0), ibug[[43, 44, 46, 47]].mean(axis=0)]
    np.testing.assert_allclose(points, [*eyes, *ibug], atol=1e-3)
    # After the count of curves, each has three lines: whether it is closed, its length, its points.
    curves = [list(map(int, line.split())) for line in lines[73::3]]
    assert (count, lines[70], set(lines[71::3])) == ("70", "13", {"0"})
    assert [len(curve) for curve in curves] == list(map(int, lines[72::3]))
    assert set().union(*curves) == set(range(2, 70))


def test_a_tem_keeps_the_curves_of_the_users_scheme():
    folder = write_photos("a.png")
    Path("landmarks/a.tem").write_text(f"4\n{POINTS}1\n1\n3\n0 1 3\n")
    representative_face(folder, save_landmarks="out", landmark_format="tem", **OPTIONS)
    assert Path("out/representative.tem").read_text().endswith("\n1\n1\n3\n0 1 3\n")


def test_a_tps_counts_from_the_bottom_row_and_names_its_photo():
    representative_face(
        write_photos("a.png"), save_landmarks="out", landmark_format="tps", **OPTIONS
    )
    count, first, *_, image, name = Path("out/a.tps").read_text().splitlines()
    assert (count, first, image, name) == ("LM=4", "20.0000 59.0000", "IMAGE=a.png", "ID=a.png")


def test_an_unknown_format_is_refused():
    with pytest.raises(ValueError, match="landmark_format"):
        representative_face(
            write_photos("a.png"), save_landmarks="out", landmark_format="x", **OPTIONS
        )
