"""Every kind of landmark file gives the same points."""

from pathlib import Path

import numpy as np
import pytest
from helpers import faces, save_all

from facerep import FacerepError
from facerep.engine.budget import Resources
from facerep.engine.workers import start_workers
from facerep.faces.collect import collect_faces
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.options import FaceOptions
from facerep.io.sources.inputs import gather_inputs
from facerep.support.log import Log

HEIGHT = 90
TAB = "\t"
# The 68 landmarks of the photos a.png and b.png.
A = np.random.default_rng(0).uniform(10, 70, 136).round(2).view(complex)
B = A + 3 + 5j


def lines(shape, separator=" "):
    return "".join(f"{point.real:.2f}{separator}{point.imag:.2f}\n" for point in shape)


def tps(shape, keys):
    """Return one specimen of a .tps file, whose y counts upwards, followed by ``keys``."""
    upwards = shape.conj() + 1j * (HEIGHT - 1)
    return f"LM={len(shape)}\n{lines(upwards)}{keys}\n"


def open_face(*shapes):
    """Return OpenFace's table, with other values in the columns that resemble x_0 and y_0."""
    header = ["face", "confidence"]
    for prefix in ("eye_lmk_x", "x", "y", "X", "Y"):
        header += [f"{prefix}_{number}" for number in range(68)]
    rows = [header]
    for number, shape in enumerate(shapes):
        x, y = shape.real, shape.imag
        # Only the columns x_ and y_ hold the true x and y.
        rows.append([number, 0.98, *y, *x, *y, *-x, *x])
    return "".join(", ".join(map(str, row)) + "\n" for row in rows)


def landmarks_from(files, location="marks", log=None, **options):
    """Write ``files`` (name: text) for the photos a.png and b.png, and return each face's shape."""
    photos = save_all(Path("set"), faces(2, (HEIGHT, 80)), ["a.png", "b.png"])
    Path("marks").mkdir()
    for name, text in files.items():
        Path("marks", name).write_text(text)
    sources = gather_inputs(photos).sources
    face_options = FaceOptions(Path(location), **options)
    with start_workers(Resources()) as workers:
        found = collect_faces(workers, sources, face_options, log or Log(skip_bad=False))
    return {face.name: face.landmarks for face in found}


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("{}.pts", lambda s: f"version: 1\nn_points: 68\n{{\n{lines(s + 1 + 1j)}}}\n"),
        ("{}.tem", lambda s: "68\n" + lines(s, "\t") + "1\n0\n2\n0 1\n"),
        ("{}.png.txt", lines),
        ("{}.txt", lambda s: "x;y\n" + lines(s, ";").replace(".", ",")),
        ("{}.csv", lambda s: '"x","y"\n' + lines(s, ",")),
        ("{}.csv", open_face),
        ("{}.TPS", lambda s: tps(s, "ID=0\nSCALE=0.02")),
    ],
)
def test_a_file_for_each_photo(name, write):
    found = landmarks_from({name.format("a"): write(A), name.format("b"): write(B)})
    np.testing.assert_allclose([found["a.png"], found["b.png"]], [A, B])


@pytest.mark.parametrize("location", ["marks", "marks/all.tps"])
def test_one_tps_file_for_the_set(location):
    curves = "CURVES=1\nPOINTS=2\n1 2\n3 4\n"
    found = landmarks_from(
        {"all.tps": tps(B, curves + "IMAGE=C:\\scans\\B.PNG\nID=a") + tps(A, "ID=a")}, location
    )
    np.testing.assert_allclose([found["a.png"], found["b.png"]], [A, B])


def test_open_faces_columns_in_capitals_are_pixels_if_there_is_no_depth():
    Path("a.csv").write_text("FACE,X_0,X_1,Y_0,Y_1\n0,5,30,6,7\n")
    assert read_entries(Path("a.csv"))[0].shape.tolist() == [5 + 6j, 30 + 7j]


def test_each_row_of_open_face_is_a_face():
    found = landmarks_from({"a.csv": open_face(B, A), "b.csv": open_face(B)}, faces="all")
    assert list(found) == ["a.png#1", "a.png#2", "b.png"]
    np.testing.assert_allclose(list(found.values()), [A, B, B])


def test_other_text_beside_the_landmarks_is_ignored():
    clutter = {"a.png.txt": "A caption.", "weights.csv": "a,1", "old.tps": "?"}
    found = landmarks_from({"a.tem": f"68\n{lines(A)}", "b.tem": f"68\n{lines(B)}"} | clutter)
    np.testing.assert_allclose(found["a.png"], A)


def test_a_tps_from_webmorphr_has_negated_y():
    specimens = [f"LM=68\n{lines(shape.conj(), TAB)}ID={n}\n" for n, shape in (("a", A), ("b", B))]
    found = landmarks_from({"all.tps": "".join(specimens)})
    np.testing.assert_allclose([found["a.png"], found["b.png"]], [A, B])


@pytest.mark.parametrize(
    ("points", "cause"),
    [("0 0\n" * 68, "not been placed"), ("NA NA\n" * 68, "not been placed"), ("1 2\n", "LM=68")],
    ids=["zeros", "NA", "cut short"],
)
def test_an_unfinished_specimen_spoils_only_its_own_photo(points, cause):
    files = {"all.tps": f"LM=68\n{points}ID=a.png\n\n" + tps(B, "ID=b.png")}
    log = Log(skip_bad=True)
    found = landmarks_from(files, log=log)
    np.testing.assert_allclose(list(found.values()), [B])
    assert [(name, cause in reason) for name, reason in log.skipped] == [("a.png", True)]


def test_webmorphrs_70_points_are_ibugs_68_and_other_70_stay():
    pupils = A[[[37, 38, 40, 41], [43, 44, 46, 47]]].mean(axis=1)
    pupils_first = [*(pupils + 0.2), *A]  # webmorphR's scheme, with the pupils slightly moved
    pupils_last = [*A, *pupils]  # some other scheme
    for points, wanted in ((pupils_first, A), (pupils_last, pupils_last)):
        Path("a.tem").write_text(f"70\n{lines(points)}0\n")
        np.testing.assert_allclose(read_entries(Path("a.tem"))[0].shape, wanted, atol=0.01)


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
def test_only_ibugs_scheme_counts_from_one(encoding):
    Path("a.pts").write_text("n_points: 2\n{\n1.5\t2\n30,25\t4\n}\n", encoding)
    assert read_entries(Path("a.pts"))[0].shape.tolist() == [1.5 + 2j, 30.25 + 4j]


@pytest.mark.parametrize("hidden", ["0 0", "-1.000 -1.000", "NA NA"])
def test_hidden_landmarks_are_read_as_nan(hidden):
    Path("a.tps").write_text(f"LM=3\n5 6\n{hidden}\n20 9\n")
    assert np.isnan(read_entries(Path("a.tps"))[0].shape).tolist() == [False, True, False]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("all.tps", "LM=3\n1 2\n30 4\nID=a\n", "line 1: LM=3 is followed by 2"),
        ("all.tps", "LM3=1\n1 2 3\n", "no LM= line"),
        ("a.txt", "1 20 30\n2 40 50\n", "line 1: '1 20 30' is not a point"),
        ("a.txt", "#x y\n1 20\n#N/A 30\n40 50\n", "line 3"),
        ("a.csv", "1,20,30\n2,40,50\n", "needs columns x and y"),
        ("a.txt", "0 0\n0 0\n0 0\n20 30\n40 30\n", "hidden"),
        ("a.csv", "frame,x_0,x_1,y_0,y_1\n1,5,30,5,5\n2,6,31,5,5\n", "video"),
        ("a.csv", "face,x_0,x_1,y_0\n0,5,30,5\n", "no column y_1"),
        ("a.csv", "X_0,X_1,Y_0,Y_1,Z_0,Z_1\n5,30,5,5,400,410\n", "only 3D"),
    ],
)
def test_bad_files_are_named_with_the_cause(name, text, cause):
    with pytest.raises(FacerepError, match=rf"a\.png: .*({name}.*{cause})"):
        landmarks_from({name: text})
