import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import record, run
from PIL import Image, ImageSequence, PngImagePlugin

from facerep import FacerepError, transform
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.writers import format_pts
from facerep.jobs.transform.options import TransformOptions
from facerep.jobs.transform.stimuli import StimulusDestination, write_stimuli


def pixels(path):
    return np.asarray(Image.open(path))


def table(folder):
    with open(Path(folder, "stimuli.csv"), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def write(samples, marks):
    def write(photos, output="out", to=samples[9], **options):
        options = TransformOptions.from_keywords(**{"landmarks": marks} | options)
        output = StimulusDestination.from_path(Path(output), len(options.amounts))
        return write_stimuli(list(map(str, photos)), str(to), None, output, options)

    return write


def test_a_set_of_stimuli(samples, marks):
    ends = "--from", samples[3], "--to", samples[9], "--landmarks", marks
    made = record("transform", *samples[:2], *ends, "--amount", "-50%:0.5:3", "--color", 0.5)
    rows = table("outputs/transform")
    assert [row["file"] for row in rows] == [f"0{p}_0{s}.png" for p in (1, 2) for s in (1, 2, 3)]
    assert [*rows[3].values()] == ["02_01.png", "02.jpg", "-0.5", "1", "0.5"]
    files = [result["file"] for result in made["results"]]
    assert np.array_equal(pixels(files[4]), pixels(samples[1]))
    same = transform(samples[1], samples[9], samples[3], colour=0.5, landmarks=marks)
    assert np.array_equal(pixels(files[5]) / 255, same.image)


def test_wrong_usage_and_bad_input_have_their_statuses(samples):
    assert (
        "-3 to 3" in run("transform", samples[0], "--to", "mirror", "--amount", 50, status=2).stderr
    )
    Image.new("RGB", (90, 90)).save("blank.png")
    assert "blank.png" in run("transform", samples[0], "--to", "blank.png", status=1).stderr
    assert not Path("outputs").exists()


@pytest.mark.parametrize(
    ("amount", "wanted"),
    [("50%", [0.5]), ("-.5, 1", [-0.5, 1]), ("-0.3:0.1:5", [-0.3, -0.2, -0.1, 0, 0.1]),
     (np.array([1, 2]), [1, 2]), (np.float32(0.25), [0.25])],
)  # fmt: skip
def test_amounts(amount, wanted):
    assert list(TransformOptions.from_keywords(amount=amount).amounts) == wanted


@pytest.mark.parametrize(
    "options",
    [*({"amount": a} for a in ("", "nan", 3.1, "0:1", "0:1:1", "0:1:9999999", [], None, "0:4:3")),
     {"shape": 7}, {"colour": "1"}, {"shape": np.nan}, {"region": "hair"}, {"mask": "box"}],
)  # fmt: skip
def test_bad_options(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        transform("a.jpg", "b.jpg", **options)


@pytest.mark.parametrize("suffix", [".gif", ".webp"])
def test_an_animation_goes_there_and_back(write, samples, marks, suffix):
    write(samples[:1], f"a{suffix}", amount="0:1:4")
    frames = [
        np.asarray(f.convert("RGB")) / 255 for f in ImageSequence.Iterator(Image.open(f"a{suffix}"))
    ]
    steps = [r.image for r in transform(samples[0], samples[9], amount="0:1:4", landmarks=marks)]
    nearest = [np.argmin([((frame - step) ** 2).sum() for step in steps]) for frame in frames]
    assert nearest == [0, 1, 2, 3, 2, 1]


def test_names_stay_text_and_still_name_their_files(write, samples):
    names = ["=1+1.jpg", "-2.jpg", '@é,"x".jpg']
    write([shutil.copy(samples[0], name) and f"./{name}" for name in names], landmarks=None)
    for row, name in zip(table("out"), names, strict=True):
        assert row["photo"] == f"./{name}" and row["file"].startswith("./")
        assert Path("out", row["file"]).is_file()


def test_no_file_of_the_users_is_replaced(write, samples):
    for folder in "ab":
        Path(folder).mkdir()
        Image.open(samples[0]).save(f"{folder}/01.png")
    before = Path("a/01.png").read_bytes()
    for photos, output, message in [
        (["a"], "a", "inputs"),
        (["a"], "a/01.png", "inputs"),
        (["b"], "a", "not recognised"),
        (["a", "b"], "out", "same file name"),
        (samples[:2], "one.gif", "one photo"),
    ]:
        with pytest.raises(FacerepError, match=message):
            write(photos, output)
    assert Path("a/01.png").read_bytes() == before and not Path("out").exists()
    write(["a"]), write(["a"], amount=1)
    assert table("out")[0]["amount"] == "1"
    Path("out/stimuli.csv").write_text("file,photo,amount,shape,colour,rating\n")
    with pytest.raises(FacerepError, match=r"stimuli\.csv"):
        write(["a"])


def test_a_bad_photo_stops_all_or_is_skipped(write, samples):
    Path("02.jpg").write_bytes(samples[1].read_bytes()[:3000])
    photos = [shutil.copy(samples[0], "."), "02.jpg"]
    with pytest.raises(FacerepError, match=r"02\.jpg"):
        write(photos)
    assert not Path("out").exists()
    assert [name for name, _ in write(photos, skip_bad=True).log.skipped] == ["02.jpg"]
    assert [row["file"] for row in table("out")] == ["01.png"]


def test_a_portrait_brings_its_points_unless_resized(samples, marks):
    from facerep import representative_portrait

    Path("few").mkdir()
    for path in samples[9:11]:
        shutil.copy(path, "few")
        shape = read_entries(marks / f"{path.stem}.pts")[0].shape
        Path("few", f"{path.stem}.pts").write_text(format_pts(shape[::2]))
    representative_portrait("few", landmarks="few", size="200x240").save("p.png")
    with pytest.raises(FacerepError, match=r"schemes differ: p\.png has 34"):
        transform(samples[0], "p.png")
    image, text = Image.open("p.png"), PngImagePlugin.PngInfo()
    text.add_text("facerep", image.info["facerep"])
    image.resize((250, 300)).save("q.png", pnginfo=text)
    assert transform(samples[0], "q.png").landmarks.shape == (68, 2)


def test_a_folder_stands_for_its_portrait_and_its_points_are_saved(samples, portray):
    Path("few").mkdir()
    photos = [shutil.copy(path, "few") for path in samples[9:12]]
    first = transform(samples[0], "few", save_landmarks="points")
    again = transform(samples[0], "few", landmarks="points")
    for other in again, transform(samples[0], portray(photos)):
        assert abs(first.image - other.image).mean() < 0.001


def test_a_face_never_takes_the_points_of_a_photo_of_its_name(samples, marks):
    Path("other").mkdir()
    Image.open(samples[9]).save("other/01.png")
    result = transform(samples[0], "other/01.png", landmarks=marks, amount=1)
    assert abs(result.image - transform(samples[0], samples[9], amount=1).image).mean() < 0.004


@pytest.mark.parametrize("format", ["pts", "tem", "tps"])
def test_a_results_points_are_read_back(write, samples, marks, format):
    write(samples[:1], amount="0.5,1", save_landmarks="points", landmark_format=format)
    made = transform(samples[0], samples[9], amount=1, landmarks=marks)
    read = transform("out/01_02.png", "mirror", amount=0, landmarks="points")
    assert read.landmarks == pytest.approx(made.landmarks, abs=0.001)


def test_a_saved_portrait_is_no_cause_for_a_warning(samples, portray):
    portray(samples[9:12], size="200x240").save("p.png")
    assert transform(samples[0], "p.png").warnings == []
    assert transform("p.png", "mirror").warnings == []
