"""The frame follows the photos, and turned heads keep their size."""

from pathlib import Path

import numpy as np
import pytest
from helpers import run
from PIL import ImageOps
from skimage.draw import ellipse

from facerep import representative_portrait
from facerep.faces.landmarks.readers import read_entries
from facerep.jobs.portrait.framing import content


@pytest.fixture
def cut_below(samples, marks, altered):
    """Some samples, which end at some pixels below one of their landmarks."""

    def cut(paths, point, below, pad=0):
        def crop(path, image):
            row = read_entries(marks / f"{path.stem}.pts")[0].shape[point].imag
            image = image.crop((0, 0, image.width, round(row) + below))
            return ImageOps.expand(image, (0, 0, pad, pad), "black")

        return [altered(path, lambda image, p=path: crop(p, image), f"cut{pad}") for path in paths]

    return cut


def eye_distance(portrait):
    return np.linalg.norm(portrait.landmarks[36:42].mean(0) - portrait.landmarks[42:48].mean(0))


def test_the_frame_ends_where_most_photos_do(portray, samples, cut_below):
    portrait = portray(cut_below(samples[2:7], 8, 20), texture=0)
    assert 10 < 600 - portrait.landmarks[8, 1] < 50  # The usual frame leaves 100.
    assert eye_distance(portrait) > 130 and not portrait.warnings


def test_a_few_short_photos_change_neither_frame_nor_chin(portray, samples, cut_below):
    mixed, chin = (
        portray([*cut_below(samples[2:4], 57, -4), *samples[4:7]]),
        np.s_[450:500, 220:280],
    )
    assert eye_distance(mixed) == pytest.approx(120)
    assert np.abs(mixed.image - portray(samples[4:7]).image)[chin].mean() < 14 / 255


def test_padding_is_no_part_of_a_photo(portray, samples, cut_below):
    plain, padded = (portray(cut_below(samples[2:7], 8, 40, pad), texture=0) for pad in (0, 120))
    assert np.abs(padded.landmarks - plain.landmarks).max() < 20
    assert padded.image[-10:].mean() == pytest.approx(plain.image[-10:].mean(), abs=0.05)


@pytest.mark.parametrize("colour", [0, 128, 255])
def test_bars_are_found_and_backdrops_are_not(colour):
    generator = np.random.default_rng(colour)
    picture = generator.integers(20, 100, (200, 160, 3), np.uint8)
    padded = np.pad(picture, ((30, 10), (0, 25), (0, 0)), constant_values=colour)
    assert content(padded) == pytest.approx((0, 30, 160, 230), abs=1)
    backdrop = np.linspace(colour, 255 - colour, 200).astype(np.uint8).repeat(160).reshape(200, 160)
    head = ellipse(150, 80, 100, 40, shape=backdrop.shape)
    backdrop[head] = picture[..., 0][head]
    assert content(backdrop) == (0, 0, 160, 200)


def test_an_unknown_scheme_fills_the_frame(shared):
    cats = shared / "data" / "cats"
    portrait = representative_portrait(sorted(cats.glob("*.jpg"))[:5], landmarks=cats)
    assert np.ptp(portrait.landmarks[:, 0]) > 400


def test_opposite_views_are_mirrored_and_keep_their_size(shared):
    sides = [sorted((shared / "data" / "london_turned" / s).iterdir()) for s in ("left", "right")]
    photos = [*sides[0][:3], *sides[1][:2]]
    result = run("portrait", *photos, "-o", "out.png", "--save-landmarks", "marks")
    assert "smaller side was mirrored (2 photos)" in result.stdout and not result.stderr
    shape = read_entries(Path("marks", "out.pts"))[0].shape
    assert (shape[8] - shape[36:48].mean()).imag == pytest.approx(1.83 * 120, rel=0.06)
    assert shape[30].real < 200  # The nose points to the left, as most do.
    # What is saved of a photo fits that photo, and not its mirror image.
    own = read_entries(next(Path("marks").rglob(f"{photos[4].stem}.pts")))[0].shape
    assert own[30].real > own[:17].real.mean()


def test_only_a_strong_turn_counts_less_and_is_named(shared):
    data = shared / "data"
    turned, slightly = min((data / "london_turned" / "left").iterdir()), data / "celeba" / "05.jpg"
    portrait = representative_portrait([turned, slightly, *sorted(data.glob("canada/*"))[:6]])
    assert portrait.influence.argmin() == 0 and portrait.influence[0] < 0.75 / 8
    (warning,) = (each for each in portrait.warnings if "strongly turned" in each)
    assert turned.name in warning and "05.jpg" not in warning
