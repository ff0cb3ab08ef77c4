"""Whole portraits: everyone's share, reproducibility, sizes, and bad input."""

import csv
import inspect
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy.ndimage import gaussian_filter

from facerep import FacerepError, representative_face, representative_portrait
from facerep.errors import BadImageError
from facerep.faces.landmarks.readers import read_entries
from facerep.jobs.portrait.options import PortraitOptions
from facerep.jobs.portrait.stages.blend import PhotoBlender

# Regions of the 500x600 portrait.
FACE = np.s_[260:460, 170:330]
CHEEKS = np.s_[325:365, np.r_[165:205, 295:335]]


def rms_levels(first, second):
    """Return the RMS difference of two images, in levels of 255."""
    return 255 * np.sqrt(np.mean((first - second) ** 2))


def grain(image):
    """Return the standard deviation of the finest detail on the cheeks."""
    gray = image @ [0.299, 0.587, 0.114]
    return (gray - gaussian_filter(gray, 1.5))[CHEEKS].std()


def test_one_photo_is_that_photo_in_the_frame_of_compute(portray, samples, marks):
    portrait = portray(samples[:1])
    aligned = representative_face(samples[:1], align="shape", landmarks=marks).image
    assert rms_levels(portrait.image, aligned) < 2
    assert portrait.influence.tolist() == [1]
    assert not portrait.outliers.any()
    eyes = [portrait.landmarks[points].mean(axis=0) for points in (slice(36, 42), slice(42, 48))]
    assert np.array(eyes) == pytest.approx(np.array([[189.5, 281.5], [309.5, 281.5]]), abs=0.01)


@pytest.mark.parametrize("picks", [[6, 7], [0, 5, 6], [4, 5, 6, 7]])
def test_the_darkest_and_the_lightest_count_alike(portray, samples, picks):
    photos = [samples[index] for index in picks]
    portrait = portray(photos)
    assert portrait.influence == pytest.approx(1 / len(picks), rel=0.1)
    tones = [portray([photo]).image[CHEEKS].mean() for photo in photos]
    assert np.ptp(tones) > 0.15
    assert portrait.image[CHEEKS].mean() == pytest.approx(np.mean(tones), abs=0.02)


def test_texture_restores_the_grain_of_an_input(portray, samples):
    photos = samples[::2]
    typical = np.median([grain(portray([photo]).image) for photo in photos])
    smooth = grain(portray(photos, texture=0).image) / typical
    full = grain(portray(photos, texture=1).image) / typical
    assert smooth < 0.65
    assert 0.7 < full < 1.2


def test_the_outline_is_sharp(portray, samples, marks):
    def haze(image):
        """Count the pixels above the brows whose tone is between the backdrop's and hair's."""
        top = image[:230].mean(axis=2)
        darker = top[:, :5].mean(axis=1, keepdims=True) - top
        return np.sum((darker > 0.04) & (darker < 0.18))

    median = representative_face(samples, align="shape", landmarks=marks).image
    assert haze(portray(samples, texture=0).image) < haze(median) / 2.5


@pytest.mark.parametrize(
    ("points", "colour"),
    [(slice(36, 48), "#101014"), (slice(48, 68), "#96c3e1")],
    ids=["eyes", "mouth"],
)
def test_an_obstacle_drops_out_only_where_it_is(portray, samples, marks, altered, points, colour):
    def box(xy, margin):
        """Return the left, top, right and bottom of a rectangle around some points."""
        return np.r_[xy.min(axis=0) - margin, xy.max(axis=0) + margin].astype(int).tolist()

    def cover(path):
        shape = read_entries(marks / f"{path.stem}.pts")[0].shape[points]
        xy = np.column_stack([shape.real, shape.imag])

        def draw_obstacle(image):
            ImageDraw.Draw(image).rectangle(box(xy, 22), colour)
            return image

        return altered(path, draw_obstacle)

    photos = [samples[index] for index in (2, 3, 4, 5, 6, 10, 11, 12)]
    clean = portray(photos)
    portrait = portray([*map(cover, photos[:2]), *photos[2:]])
    left, top, right, bottom = box(portrait.landmarks[points], 15)
    region = np.s_[top:bottom, left:right]
    # A plain mean is off by over 20.
    assert rms_levels(portrait.image[region], clean.image[region]) < 8
    relative_influence = len(photos) * portrait.influence[:2]  # 1 is an equal share.
    assert (relative_influence > 0.4).all()
    assert (relative_influence < 0.9).all()


def test_order_names_and_jobs_change_nothing(samples):
    arrays = [np.asarray(Image.open(path)) for path in samples[:5]]
    first = representative_portrait(arrays, jobs=1)
    second = representative_portrait(arrays[::-1], jobs=3)
    assert np.abs(first.image - second.image).max() < 1e-5
    assert first.influence == pytest.approx(second.influence[::-1])


def test_a_run_from_saved_landmarks_gives_the_same_picture(samples):
    found = representative_portrait(samples[:5], save_landmarks="marks", save_aligned="aligned")
    again = representative_portrait(samples[:5], landmarks="marks")
    assert np.abs(found.image - again.image).max() < 1 / 255
    assert not again.warnings
    assert read_entries(Path("marks/portrait.pts"))[0].shape == pytest.approx(
        found.landmarks @ [1, 1j], abs=0.01
    )
    assert [Image.open(path).size for path in Path("aligned").iterdir()] == [(500, 600)] * 5


def test_one_class_photo_gives_a_portrait(samples):
    row = np.hstack([Image.open(path).resize((400, 440)) for path in samples[:3]])
    portrait = representative_portrait([row], faces="all")
    assert portrait.names == ["image 0#1", "image 0#2", "image 0#3"]
    assert portrait.influence == pytest.approx(1 / 3, rel=0.1)


@pytest.fixture
def small_sample(monkeypatch):
    monkeypatch.setattr("facerep.jobs.portrait.pipeline.SAMPLE_SIZE", 8)


def test_photos_beyond_the_sample_count_too(portray, samples, request):
    whole = portray(samples, texture=0)
    request.getfixturevalue("small_sample")
    streamed = portray(samples, texture=0)
    assert streamed.influence == pytest.approx(1 / 16, rel=0.1)
    assert rms_levels(streamed.image[FACE], whole.image[FACE]) < 3


def test_two_workers_agree_with_the_local_run(portray, samples, small_sample):
    remote = portray(samples, scheduler="local", jobs=2)
    assert np.abs(remote.image - portray(samples).image).max() < 1 / 255


def test_weights_move_shape_and_colour(portray, samples):
    photos = samples[6:9]
    light, dark = (portray([photo]) for photo in photos[:2])
    portrait = portray(photos, [3, 1, 0])
    assert portrait.influence == pytest.approx([0.75, 0.25, 0], abs=0.03)
    assert not portrait.outliers.any()
    expected = 0.75 * light.landmarks + 0.25 * dark.landmarks
    assert np.abs(portrait.landmarks - expected).max() < 1
    assert np.abs(light.landmarks - expected).max() > 1
    tone = (0.75 * light.image + 0.25 * dark.image)[CHEEKS].mean()
    assert portrait.image[CHEEKS].mean() == pytest.approx(tone, abs=0.02)


@pytest.mark.parametrize("size", [(1500, 1800), (251, 333), (600, 200), (3, 2)])
def test_any_size(portray, samples, size):
    image = portray(samples[:3], size=size).image
    assert image.shape == (*size[::-1], 3)
    assert 0 <= image.min() < image.max() <= 1
    if size == (1500, 1800):
        reduced = image.reshape(600, 3, 500, 3, 3).mean(axis=(1, 3))
        assert rms_levels(reduced[FACE], portray(samples[:3]).image[FACE]) < 4


def test_grey_and_16_bit_photos(portray, samples, altered):
    def to_16_bit_gray(image):
        return np.asarray(image.convert("L")).astype(np.uint16) * 257

    asked = portray(samples[:3], gray=True).image
    given = portray([altered(path, to_16_bit_gray) for path in samples[:3]]).image
    assert asked.shape == given.shape == (600, 500)
    assert rms_levels(asked[FACE], given[FACE]) < 3
    assert portray([altered(samples[0], to_16_bit_gray), samples[1]]).image.ndim == 3


def test_a_faceless_photo_is_left_out_but_a_bad_file_stops(samples, tmp_path):
    wall = tmp_path / "wall.png"
    Image.new("RGB", (200, 200), "teal").save(wall)
    photos = [shutil.copy(samples[0], tmp_path), wall]
    assert [name for name, _ in representative_portrait(photos).skipped] == ["wall.png"]
    (tmp_path / "bad.jpg").write_bytes(samples[1].read_bytes()[:9000])
    with pytest.raises(FacerepError, match=r"1 image cannot be used:\n  bad\.jpg"):
        representative_portrait(tmp_path)
    assert representative_portrait(tmp_path, skip_bad=True).names == ["01.jpg"]


def test_a_photo_that_fails_beyond_the_sample_is_named(portray, samples, small_sample, monkeypatch):
    add_photo = PhotoBlender._add_photo

    def fail_last(blender, source, sums):
        if source.name == "16.jpg":
            raise BadImageError("it has gone")
        add_photo(blender, source, sums)

    monkeypatch.setattr(PhotoBlender, "_add_photo", fail_last)
    portrait = portray(samples, skip_bad=True, texture=0)
    assert portrait.skipped == [("16.jpg", "it has gone")]
    assert len(portrait.names) == 15


def test_a_skipped_file_has_no_say_in_the_shape(portray, samples, tmp_path):
    bad = tmp_path / samples[2].name
    bad.write_bytes(samples[2].read_bytes()[:9000])
    portrait = portray([*samples[:2], bad], skip_bad=True)
    assert np.abs(portrait.image - portray(samples[:2]).image).max() < 1 / 255


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("texture", -1),
        ("texture", np.nan),
        ("background", "grenn"),
        ("weights", "paper"),
        ("faces", "two"),
        ("head", "hard"),
        ("mask", "round"),
    ],
)
def test_bad_arguments_are_named(samples, name, value):
    with pytest.raises(ValueError, match=f"^{name}"):
        representative_portrait(samples, **{name: value})


def test_the_options_have_the_defaults_of_the_public_function():
    public = inspect.signature(representative_portrait).parameters
    for name, parameter in inspect.signature(PortraitOptions.from_keywords).parameters.items():
        if parameter.kind is not parameter.VAR_KEYWORD:
            assert parameter.default == public[name].default, name


def test_without_opencv_the_error_names_the_extra(samples, monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    with pytest.raises(FacerepError, match=r"pip install .*\[align\]"):
        representative_portrait(samples)


def test_london_is_fair(shared):
    portrait = representative_portrait(shared / "data" / "london")
    with (shared / "data" / "london_info.csv").open() as file:
        ethnicity = {row["face_id"]: row["face_eth"] for row in csv.DictReader(file)}
    groups = np.array([ethnicity[name[:3]] for name in portrait.names])
    for group in ("black", "east_asian", "west_asian", "white"):
        # There are 102 photos, so 1 is an equal share.
        assert 0.9 < 102 * portrait.influence[groups == group].mean() < 1.1
    assert not portrait.outliers.any()
    assert not portrait.warnings


def test_a_size_beyond_opencv_is_refused(samples):
    with pytest.raises(ValueError, match="33000"):
        representative_portrait(samples, size="33000x20")


def test_near_copies_are_named(portray, samples):
    first = np.asarray(Image.open(samples[0]))
    others = [np.asarray(Image.open(path)) for path in samples[8:12]]
    cropped = first[7:, 3:]
    cropped_and_darkened = first[2:, 11:] // 8 * 7
    portrait = representative_portrait([*others, first, cropped, cropped_and_darkened])
    (warning,) = portrait.warnings
    assert warning.startswith("image 4, image 5, image 6 are near copies")
    assert not portray(samples).warnings
