import contextlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import command, faces, record, run, save_all, textbook
from PIL import Image
from skimage.data import astronaut

IMAGES = faces(8)


@pytest.fixture(autouse=True)
def folder(tmp_path):
    return save_all(tmp_path / "team", IMAGES)


def test_a_folder_to_a_png_and_a_summary():
    result = run("compute", "team")
    assert result.stderr == ""
    assert "outputs/representative_team.png (24x30) from 8 images" in result.stdout
    assert "Most influential" in result.stdout and "gap" in result.stdout
    written = np.asarray(Image.open("outputs/representative_team.png"))
    assert np.array_equal(written, np.rint(255 * textbook(IMAGES)[0]))


def test_the_record():
    result = record("compute", "team", "-o", "a/b.npy", "--weights", "uniform", "--jobs", 1)
    image, _, objective = textbook(IMAGES, np.ones(8))
    assert np.abs(np.load("a/b.npy") - image).max() < 1e-8
    assert result.pop("objective") == pytest.approx(objective)
    assert 0 < result.pop("gap") < 1e-8 and result.pop("iterations") > 0 and result.pop("message")
    assert result.pop("options")["weights"] == "uniform"
    distance = np.linalg.norm(IMAGES[0] - IMAGES.mean(axis=0)) / 255
    assert result.pop("images")[0] == {
        "name": "0.png",
        "distance": pytest.approx(distance),
        "weight": 1,
        "influence": pytest.approx(1 / 8, abs=0.02),
        "outlier": False,
    }
    assert result == {
        "format": 1,
        "output": "a/b.npy",
        "shape": [30, 24],
        "passes": 2,
        "converged": True,
        "skipped": [],
        "warnings": [],
    }


def test_demo_and_quiet():
    result = run("compute", "--demo", "-q")
    assert (result.stdout, result.stderr) == ("", "")
    demo = Image.open("outputs/representative_demo.png")
    assert (demo.size, demo.mode) == ((250, 250), "L")


def test_the_demo_is_a_face_with_dark_eyes_and_needs_no_extra():
    for module in ("cv2", "dlib"):  # The working folder comes first on the path.
        Path(f"{module}.py").write_text("raise ImportError")
    run("compute", "--demo", "-o", "demo.npy")
    face = np.load("demo.npy")
    for column in (82, 167):
        eye = face[83:90, column - 4 : column + 4].mean()
        cheek = face[125:135, column - 4 : column + 4].mean()
        assert eye < cheek / 2
    assert not Path("cache").exists()


def test_not_converged_still_writes():
    assert "--max-iter" in run("compute", "team", "--max-iter", 1, "-o", "a.png", status=3).stderr
    assert Path("a.png").exists()


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("", "exactly one"),
        ("team --demo", "exactly one"),
        ("--set 401", "--set"),
        ("team --norm 3", "norm"),
        ("team --norm 1.5 --method newton", "newton"),
        ("team --tol nan", "tol"),
        ("team --size big", "size"),
        ("team --memory 512", "memory"),
        ("team --jobs 0", "jobs"),
        ("team --landmarks team", "--align"),
        ("team -o a.gif", "a.gif"),
        ("team -o a.jpg --bit-depth 16", "8 bits"),
        ("team --report a.png", ".html"),
    ],
)
def test_wrong_usage(arguments, named):
    assert named in run("compute", *arguments.split(), status=2).stderr


@pytest.mark.parametrize(
    ("option", "target"),
    [("-o", "team/0.png/a.png"), ("-o", "taken.png"), ("--report", "team/0.png/a.html")],
)
def test_an_unwritable_place_is_found_before_the_download(option, target):
    Path("taken.png").mkdir()
    assert f"cannot write {target}" in run("compute", "--all", option, target, status=1).stderr


def test_never_over_an_input():
    assert "one of the inputs" in run("compute", "team", "-o", "team/1.png", status=1).stderr
    assert np.array_equal(Image.open("team/1.png"), IMAGES[1])


def test_names_cannot_steer_the_terminal(folder):
    (folder / "\x1b[2J\nfake.png").touch()
    if sys.platform == "linux":
        (folder / os.fsdecode(b"caf\xe9.png")).touch()
    for options, status in [((), 1), (("--skip-bad", "--report", "r.html"), 0)]:
        error = run("compute", "team", *options, status=status).stderr
        assert "\x1b" not in error and r"\x1b[2J\nfake.png" in error


@pytest.mark.parametrize("quiet", [False, True])
def test_bars_show_on_a_terminal(quiet):
    import termios

    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    subprocess.run(command("compute", "team", *["-q"] * quiet), stderr=theirs, check=True)
    os.close(theirs)
    shown = b""
    with contextlib.suppress(OSError), open(ours, "rb", buffering=0) as terminal:
        shown = terminal.read(10_000)
    assert (b"Reading" in shown) != quiet


def test_the_main_path_imports_nothing_heavy():
    imports = run("compute", "team", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"scipy", "matplotlib", "pooch", "dlib", "dask", "skimage", "pydantic"}


def test_the_summary_suggests_alignment_only_for_the_users_unaligned_images():
    assert "combined as they are" in run("compute", "team").stdout
    assert "--align shape" in run("compute", "team").stdout
    assert "--align" not in run("compute", "--demo").stdout


def test_many_skipped_images_give_the_first_few_and_a_count(folder):
    for number in range(120):
        (folder / f"empty{number}.jpg").touch()
    warnings = run("compute", "team", "--skip-bad").stderr
    assert warnings.count("Skipped empty") == 10
    assert "Skipped 110 more images" in warnings


def test_landmarks_are_saved_beside_those_of_the_output_and_read_without_the_extra():
    Path("set").mkdir()
    for turn in (0, 10, 20):
        Image.fromarray(astronaut()[:260, 95:355]).rotate(turn).save(f"set/{turn}.jpg")
    job = ("compute", "set", "--align", "shape", "--faces", "all")
    options = record(*job, "--save-landmarks", "marks", "-o", "first.npy")["options"]
    assert (options["faces"], options["save_landmarks"], options["person"]) == (
        "all",
        "marks",
        None,
    )
    assert {path.stem for path in Path("marks").iterdir()} == {"0", "10", "20", "first"}

    for module in ("cv2", "dlib"):  # The working folder comes first on the path.
        Path(f"{module}.py").write_text("raise ImportError")
    run(*job, "--landmarks", "marks", "-o", "second.npy")
    assert abs(np.load("first.npy") - np.load("second.npy")).max() <= 1.1 / 255
