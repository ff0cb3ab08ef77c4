import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import record, run
from PIL import Image
from typer.testing import CliRunner

from facerep.cli import app
from facerep.errors import FacerepError
from facerep.io.sources.demo import SAMPLES
from facerep.support import memory


@pytest.fixture
def photos():
    for folder, numbers in (("women", "123"), ("men", "89")):
        Path("set", folder).mkdir(parents=True)
        for number in numbers:
            shutil.copy(SAMPLES / f"0{number}.jpg", Path("set", folder))


def test_the_demo_needs_no_download():
    result = record("portrait", "--demo")
    assert (result["format"], result["shape"]) == (1, [600, 500, 3])
    assert Image.open("outputs/portrait_demo.png").size == (500, 600)
    assert [image["influence"] for image in result["images"]] == pytest.approx(
        [1 / 16] * 16, rel=0.1
    )
    assert not result["warnings"] and not result["skipped"] and not Path("cache").exists()
    assert sum(path.stat().st_size for path in SAMPLES.iterdir()) < 1e6


def test_a_portrait_for_each_folder_and_their_sheet(photos):
    result = record(
        "portrait", "set", "--group-by", "folder", "-o", "set/f.png", "--size", "250x300"
    )
    men, women = result["groups"]
    assert (men["name"], men["output"], len(women["images"])) == ("men", "set/f_men.png", 3)
    assert [difference["groups"] for difference in result["differences"]] == [["men", "women"]]
    # Five photos can be split into groups of two and three in only ten ways.
    assert result["differences"][0]["colour"]["p_value"] > 0.08
    sheet = np.asarray(Image.open("set/f.png"))
    assert list(sheet.shape) == result["shape"]
    assert (sheet[10:310, 270:520] == np.asarray(Image.open("set/f_women.png"))).all()
    assert sheet[315:, 270:520].min() < 60  # its label
    assert "from 5 faces" in run("portrait", "set").stdout  # Earlier results are skipped.


def test_a_portrait_never_replaces_an_input(photos):
    Path("set/men/08.jpg").rename("set/men/f_women.jpg")
    error = run("portrait", "set", "--group-by", "folder", "-o", "set/men/f.jpg", status=1).stderr
    assert "f_women.jpg is one of the inputs" in error and len(list(Path("set/men").iterdir())) == 2


@pytest.mark.parametrize(
    "arguments",
    [
        [],
        ["--demo", "--group-by", "age"],
        ["--demo", "--table", "t.csv"],
        ["--demo", "--texture", "9"],
        ["--demo", "--background", "transparent", "-o", "a.jpg"],
    ],
)
def test_wrong_usage(arguments):
    assert run("portrait", *arguments, status=2).stderr.startswith("Error")


def test_offline_the_background_says_what_the_user_can_do():
    error = run("portrait", "--demo", "--background", "white", status=1).stderr
    assert "fetch --from" in error and "leave out --background" in error


@pytest.mark.parametrize("suffix", [".png", ".jpg", ".tif", ".npy"])
def test_a_groups_picture_replaces_only_our_own(photos, marks, suffix):
    grouped = ("portrait", "set", "--group-by", "folder", "-o", f"f{suffix}", "--size", "50x60")
    grouped += ("--landmarks", marks, "--texture", 0)
    (other := Path(f"f_women{suffix}")).write_bytes(b"my holiday")
    error = run(*grouped, "--save-landmarks", "early", status=1).stderr
    assert f"{other} was not made by facerep" in error and other.read_bytes() == b"my holiday"
    assert not Path("early").exists()
    other.unlink()
    run(*grouped)
    run(*grouped)
    assert np.asarray((np.load if suffix == ".npy" else Image.open)(other)).shape == (60, 50, 3)


@pytest.mark.parametrize(("output", "size"), [("f.png", "1500x1800"), ("f.npy", "1000x1200")])
def test_the_memory_check_counts_the_groups_and_their_sheet(monkeypatch, output, size):
    Path("t.csv").write_text("id,kind\n" + "".join(f"{n},k{n}\n" for n in range(1, 17)))
    monkeypatch.setattr(memory, "available_memory", lambda: 600e6)
    grouped = ["--demo", "--table", "t.csv", "--group-by", "kind", "-o", output, "--size", size]
    error = CliRunner().invoke(app, ["portrait", *grouped]).exception
    assert isinstance(error, FacerepError) and f"16 portraits of {size} pixels needs" in str(error)


def test_the_summary_and_the_record_name_the_column(marks):
    rows = [f"{n},{n % 6 + 1},{'ab'[n > 3]}" for n in range(1, 7)]
    Path("t.csv").write_text("\n".join(["face,partner,kind", *rows]))
    Path("w.csv").write_text("file,weight\n" + "".join(f"{n:02}.jpg,1\n" for n in range(1, 17)))
    grouped = ("portrait", "--demo", "--table", "t.csv", "--group-by", "kind", "--size", "50x60")
    assert "both 'face' and 'partner'" in run(*grouped, status=1).stderr
    grouped += ("--name-column", "partner", "--weights", "w.csv", "--landmarks", marks)
    result, summary = record(*grouped), run(*grouped).stdout
    assert result["name_column"] == "partner"
    first_group_names = [image["name"] for image in result["groups"][0]["images"]]
    assert first_group_names == ["02.jpg", "03.jpg", "04.jpg"]
    assert "'partner' of t.csv" in summary and "'file' of w.csv" in summary
    assert (
        "with 3 and 3 faces, p cannot be below 0.1" in summary
        and f"{result['head']} head" in summary
    )
