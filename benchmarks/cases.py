"""The sets that portraits are tried on: real ones, seeded subsets, and spoilt copies."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageOps

from benchmarks.measure import DATA
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.schemes import eye_centres
from facerep.faces.landmarks.writers import format_pts
from facerep.io.sources.demo import SAMPLES
from facerep.io.sources.source import Source

FOLDER = Path("outputs", "gallery").resolve()
NAMES = "london london_smiling london_turned canada celeba house senate congress paintings cats fei"
SETS = {name: sorted((DATA / name).rglob("*.jpg")) for name in NAMES.split()}
SETS["demo"] = sorted(SAMPLES.glob("*.jpg"))
GIVEN = {"cats": DATA / "cats", "fei": DATA / "fei_landmarks"}
PENDANT_COLOURS = ["#e01020", "#10c030", "#1040e0", "#f0d010", "#d010d0", "#10d0d0"]


class Case(NamedTuple):
    photos: list[Path]
    landmarks: Path

    def shape(self, photo):
        return read_entries(next(self.landmarks.glob(f"{photo.stem}.[pt][tx][st]")))[0].shape


def cases():
    """Each case's name, and a function that makes it."""
    found = {}
    for name in SETS:
        found[name] = partial(picked, name, SETS[name])
        found |= {f"{name}-{count}": partial(seeded, name, count) for count in (3, 5, 12)}
    for label, name, numbers in [
        ("house-11to15", "house", range(11, 16)),
        ("celeba-1to5", "celeba", range(1, 6)),
        ("cats-1to5", "cats", range(1, 6)),
        ("celeba-beards", "celeba", (27, 33, 35, 37, 39, 40)),
        ("senate-six", "senate", (9, 49, 62, 77, 88, 95)),
    ]:
        found[label] = partial(picked, name, [SETS[name][number - 1] for number in numbers])
    left = [photo for photo in SETS["london_turned"] if photo.parent.name == "left"]
    found["london_turned-left"] = partial(picked, "london_turned", left)
    for name, count, change in [
        ("london", 12, cropped),
        ("london", 8, side_light),
        ("london", 8, padded),
        ("london", 12, pendant),
        ("london", 24, masked),
        ("house", 12, pendant),
        ("house", 8, blurred),
        ("house", 5, accompanied),
        ("senate", 8, small),
        ("senate", 8, accompanied),
        ("senate", 5, padded),
    ]:
        found[f"{name}-{change.__name__}"] = partial(spoilt, name, count, change)
    return found


def picked(name, photos):
    """The photos that show a face. Each is found once, and its landmarks kept."""
    if name in GIVEN:
        return Case(list(photos), GIVEN[name])
    (folder := FOLDER / "landmarks" / name).mkdir(parents=True, exist_ok=True)
    files = {photo: folder / f"{photo.stem}.pts" for photo in photos}
    for photo, file in files.items():
        if not file.exists() and (faces := detect_faces(Source(photo.name, photo))):
            file.write_text(format_pts(faces[0].shape))
    return Case([photo for photo, file in files.items() if file.exists()], folder)


def seeded(name, count):
    generator = np.random.default_rng([count, *name.encode()])
    return picked(name, sorted(generator.choice(SETS[name], count, replace=False)))


def spoilt(name, count, change):
    """``change`` takes a photo, its number and ``at``, which turns eye distances into pixels.

    It gives the new picture, and the factor and shift that take the landmarks there.
    """
    case, folder = seeded(name, count), FOLDER / "spoilt" / f"{name}-{change.__name__}"
    folder.mkdir(parents=True, exist_ok=True)
    copies = [folder / f"{photo.stem}.png" for photo in case.photos]
    for number, (photo, copy) in enumerate(zip(case.photos, copies, strict=True)):
        if not copy.exists():
            shape = case.shape(photo)
            image, factor, shift = change(Image.open(photo), number, partial(place, shape))
            copy.with_suffix(".pts").write_text(format_pts(factor * shape + shift))
            image.save(copy, compress_level=1)
    return Case(copies, folder)


def place(shape, x, y):
    """The pixel at x and y eye distances from between the eyes."""
    left, right = eye_centres(shape)
    point = (left + right) / 2 + (right - left) * complex(x, y)
    return round(point.real), round(point.imag)


def pendant_place(number):
    """On the neck, on the chest, by the ears and in the hair."""
    x = (0, -0.4, 0.5, -0.9, 1.0, 0.2, -1.25, 1.25, -0.6, 0.8, -1.4, 1.45)[number]
    return x, (2.1, 2.3, 2.45, 2.4, 2.3, 2.5, 0.9, 0.95, -1.4, -1.2, 2.45, 2.5)[number]


def cropped(image, number, at):
    top = at(0, -1)[1]
    return image.crop((0, top, *image.size)), 1, -1j * top


def blurred(image, number, at):
    return image.filter(ImageFilter.GaussianBlur(1 + number % 3)), 1, 0


def small(image, number, at):
    return image.reduce(4), 1 / 4, -3 / 8 * (1 + 1j)


def side_light(image, number, at):
    across = (np.arange(image.width) - at(0, 0)[0]) / (at(1, 0)[0] - at(0, 0)[0])
    gain = 0.75 + 0.4 * np.tanh(1.5 * across) * (-1) ** number
    return Image.fromarray((image * gain[:, None]).clip(0, 255).astype(np.uint8)), 1, 0


def padded(image, number, at):
    """Two photos in three end below the chin, and have black bars."""
    if number % 3 == 2:
        return image, 1, 0
    left = max(0, at(-1.8, 0)[0])
    cut = image.crop((left, 0, image.width, min(image.height, at(0, 2.3)[1])))
    return ImageOps.expand(cut, 150, "black"), 1, 150 - left + 150j


def pendant(image, number, at):
    centre = at(*pendant_place(number))
    radius = 0.08 * (at(1, 0)[0] - at(0, 0)[0])
    ImageDraw.Draw(image).circle(centre, radius, PENDANT_COLOURS[number % len(PENDANT_COLOURS)])
    return image, 1, 0


def masked(image, number, at):
    if number < 5:
        corners = [(-0.95, 0.55), (0, 0.35), (0.95, 0.55), (0.75, 1.5), (0, 1.9), (-0.75, 1.5)]
        ImageDraw.Draw(image).polygon([at(*corner) for corner in corners], (170, 205, 230))
    return image, 1, 0


def accompanied(image, number, at):
    """The photo's own face again, just behind an ear, in two photos of three."""
    if number % 3 == 2:
        return image, 1, 0
    side, (x, y) = (-1) ** (number // 3), at(0, 0)
    other, own = Image.new("L", image.size), Image.new("L", image.size)
    for mask, wide in ((other, 1.15), (own, 1.25)):
        corners = [at(wide * np.cos(a), 1.9 * np.sin(a)) for a in np.linspace(0, 2 * np.pi, 60)]
        ImageDraw.Draw(mask).polygon(corners, 255)
    both, there = image.copy(), at(2.1 * side, 0.3)
    both.paste(image, (there[0] - x, there[1] - y), other.filter(ImageFilter.GaussianBlur(1.5)))
    return Image.composite(image, both, own.filter(ImageFilter.GaussianBlur(1.5))), 1, 0
