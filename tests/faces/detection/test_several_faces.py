"""Photos of several people: all of them, or one."""

from pathlib import Path

import numpy as np
import pytest
from faces import scenes
from PIL import Image, ImageFilter
from skimage.data import astronaut

from facerep import FacerepError, representative_face
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.schemes import eye_centres
from facerep.jobs.compute.result import compute_record

HEAD = Image.fromarray(astronaut()[:260, 95:355])
OPTIONS = {"align": "shape", "size": "100x120"}


@pytest.fixture
def photos():
    """A portrait, and a row of three in which the middle face is the largest."""
    Path("set").mkdir()
    HEAD.save("set/one.jpg")
    row = Image.new("RGB", (760, 360), "gray")
    for side, left in ((160, 0), (360, 170), (220, 540)):
        row.paste(HEAD.resize((side, side)), (left, 0))
    row.save("set/row.jpg")
    return "set"


def test_faces_are_numbered_from_the_left_and_share_their_photos_weight(photos):
    Path("weights.csv").write_text("name,weight\none.jpg,5\nrow.jpg,2\n")
    face = representative_face(photos, "weights.csv", faces="all", save_landmarks="out", **OPTIONS)
    assert face.names == ["one.jpg", "row.jpg#1", "row.jpg#2", "row.jpg#3"]
    assert face.weights.tolist() == [5, 2, 2, 2]
    lefts = [read_entries(Path(f"out/row.jpg#{n}.pts"))[0].shape.mean().real for n in (1, 2, 3)]
    assert 0 < lefts[0] < 160 < lefts[1] < 530 < lefts[2]


def test_a_run_from_saved_landmarks_gives_the_same_picture(photos):
    first = representative_face(photos, faces="all", save_landmarks="out", **OPTIONS)
    again = representative_face(photos, faces="all", landmarks="out", **OPTIONS)
    assert again.names == first.names and abs(again.image - first.image).max() < 1 / 255

    largest = representative_face(photos, landmarks="out", **OPTIONS)
    assert largest.names == ["one.jpg", "row.jpg"] and "row.jpg: several" in largest.warnings[0]
    Path("out/row.jpg#2.pts").unlink()
    fewer = representative_face(photos, faces="all", landmarks="out", **OPTIONS)
    assert fewer.names == ["one.jpg", "row.jpg#1", "row.jpg#3"]


def test_every_face_in_a_collage_of_mixed_sizes_is_found(shared):
    heads = scenes.collage(list(scenes.london(shared / "data" / "london", 12)))
    found = [eye_centres(face.shape) for face in detect_faces(heads[0].source(), everyone=True)]
    assert len(found) == 12 and all(any(map(head.has_eyes_at, found)) for head in heads)


def test_one_person_is_followed_and_photos_without_them_are_listed(shared):
    person, *others = scenes.london(shared / "data" / "london", 4)
    generator = np.random.default_rng(0)
    scene = scenes.gathering([others[0], person, others[1]], generator)
    Path("set").mkdir()
    person.image.save("person.jpg")
    scene[0].image.save("set/with.jpg")
    scenes.gathering(others, generator)[0].image.save("set/without.jpg")
    face = representative_face("set", person="person.jpg", save_landmarks="out", **OPTIONS)
    assert face.names == ["with.jpg"]
    assert face.skipped == [("without.jpg", "the person shown in person.jpg was not found in it")]
    assert scene[1].has_eyes_at(eye_centres(read_entries(Path("out/with.pts"))[0].shape))
    with pytest.raises(FacerepError, match="one of the inputs"):
        face.save("person.jpg")


@pytest.mark.parametrize("kind", ["path", "pixels", "floats", "paths", "mixed", "stack"])
def test_the_person_may_be_paths_or_pixels(samples, kind):
    path, pixels = str(samples[0]), np.asarray(Image.open(samples[0]))
    person, recorded = {
        "path": (samples[0], path),
        "pixels": (pixels, "person"),
        "floats": ([pixels.mean(axis=2) / 255], "person"),
        "paths": (np.array([path, path]), [path, path]),
        "mixed": ([path, pixels], [path, "person[1]"]),
        "stack": (np.array([pixels, pixels[:, ::-1]]), ["person[0]", "person[1]"]),
    }[kind]
    face = representative_face([pixels, np.asarray(HEAD)], person=person, **OPTIONS)
    assert face.names == ["image 0"]
    assert compute_record(face, Path("a.png"), 8)["options"]["person"] == recorded


@pytest.mark.parametrize("person", [7, np.zeros(5), [None]])
def test_a_person_that_is_not_a_photo_is_refused(person):
    with pytest.raises(ValueError, match="person must be a path"):
        representative_face([np.asarray(HEAD)], person=person, **OPTIONS)


def test_every_photo_of_the_person_counts_and_two_people_get_a_warning(samples):
    both = [np.asarray(HEAD), np.asarray(Image.open(samples[0]))]
    face = representative_face(both, person=both, **OPTIONS)
    assert len(face.names) == 2 and "different people" in "".join(face.warnings)


def test_a_blurred_turned_photo_finds_the_person_and_not_their_lookalike(shared):
    data = shared / "data"
    example = Image.open(data / "london_turned/left/005_02.jpg").filter(ImageFilter.GaussianBlur(6))
    photos = [*data.glob("london/005*.jpg"), *data.glob("london/067*.jpg")]
    face = representative_face(photos, person=np.asarray(example), **OPTIONS)
    assert face.names == ["005_03.jpg"]


def test_the_person_is_found_far_behind_a_stranger(samples):
    scene = Image.new("RGB", (1100, 800), "gray")
    scene.paste(Image.open(samples[0]).resize((700, 800)))
    scene.paste(HEAD.resize((200, 200)), (850, 300))
    assert representative_face([np.asarray(scene)], person=np.asarray(HEAD), **OPTIONS).names


@pytest.mark.parametrize(("name", "cause"), [("blank.png", "no face"), ("gone.jpg", "missing")])
def test_the_photo_of_the_person_must_show_a_face(photos, name, cause):
    Image.new("L", (90, 90)).save("blank.png")
    with pytest.raises(FacerepError, match=f"{name} for --person: .*{cause}"):
        representative_face(photos, person=name, **OPTIONS)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"faces": "all"}, "--faces is for alignment"),
        ({"save_aligned": "out"}, "--save-aligned is for alignment"),
        ({"faces": "some", "align": "eyes"}, "largest, all"),
        (
            {"faces": "all", "person": "a.jpg", "align": "eyes"},
            "cannot be combined with --faces all",
        ),
        (
            {"landmarks": "set", "person": "a.jpg", "align": "eyes"},
            "cannot be combined with --landmarks",
        ),
    ],
)
def test_conflicting_options_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        representative_face([np.asarray(HEAD)], **options)
