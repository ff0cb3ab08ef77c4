"""The sets of photos that portraits are tried on: whole sets, subsets, and altered copies.

A *shape* is a complex array of landmarks, x + iy, in pixels. *Face coordinates* count eye distances
from the point between the eyes, with x to the right and y downwards.

An *alteration* makes a photo harder. It takes a Pillow image, the photo's index in its case and its
shape, and returns the new image and its shape.
"""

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
SET_NAMES = (  # folders of the test data
    "london",
    "london_smiling",
    "london_turned",
    "canada",
    "celeba",
    "house",
    "senate",
    "congress",
    "paintings",
    "cats",
    "fei",
)
SETS = {name: sorted((DATA / name).rglob("*.jpg")) for name in SET_NAMES}
SETS["demo"] = sorted(SAMPLES.glob("*.jpg"))
GIVEN_LANDMARKS = {"cats": DATA / "cats", "fei": DATA / "fei_landmarks"}  # others are detected
SUBSET_SIZES = (3, 5, 12)
# Each case's name, its set, and the numbers of its photos in that set, counted from 1.
FIXED_SUBSETS = [
    ("house-11to15", "house", range(11, 16)),
    ("celeba-1to5", "celeba", range(1, 6)),
    ("cats-1to5", "cats", range(1, 6)),
    ("celeba-beards", "celeba", (27, 33, 35, 37, 39, 40)),
    ("senate-six", "senate", (9, 49, 62, 77, 88, 95)),
]

PENDANT_COLOURS = 2 * ["#e01020", "#10c030", "#1040e0", "#f0d010", "#d010d0", "#10d0d0"]
# In face coordinates, one for each photo: on the neck, on the chest, by the ears and in the hair.
PENDANT_POSITIONS = [
    (0, 2.1),
    (-0.4, 2.3),
    (0.5, 2.45),
    (-0.9, 2.4),
    (1.0, 2.3),
    (0.2, 2.5),
    (-1.25, 0.9),
    (1.25, 0.95),
    (-0.6, -1.4),
    (0.8, -1.2),
    (-1.4, 2.45),
    (1.45, 2.5),
]
PENDANT_RADIUS = 0.08  # eye distances
MASKED_PHOTO_COUNT = 5
MASK_CORNERS = [(-0.95, 0.55), (0, 0.35), (0.95, 0.55), (0.75, 1.5), (0, 1.9), (-0.75, 1.5)]
MASK_COLOUR = (170, 205, 230)
BAR_WIDTH = 150  # pixels


class PortraitCase(NamedTuple):
    """The input of one portrait."""

    photos: list[Path]
    landmarks: Path
    """A folder with a .pts or .txt file of landmarks for each photo."""

    def shape(self, photo):
        file = next(self.landmarks.glob(f"{photo.stem}.[pt][tx][st]"))
        return read_entries(file)[0].shape


def case_builders():
    """Return a function that builds each `PortraitCase`, by the case's name."""
    builders = {}
    for set_name, photos in SETS.items():
        builders[set_name] = partial(case_from_photos, set_name, photos)
        for count in SUBSET_SIZES:
            builders[f"{set_name}-{count}"] = partial(random_case, set_name, count)

    for name, set_name, numbers in FIXED_SUBSETS:
        photos = [SETS[set_name][number - 1] for number in numbers]
        builders[name] = partial(case_from_photos, set_name, photos)
    facing_left = [photo for photo in SETS["london_turned"] if photo.parent.name == "left"]
    builders["london_turned-left"] = partial(case_from_photos, "london_turned", facing_left)

    for name, count, alteration in [
        ("london-cropped", 12, crop_crown),
        ("london-side_light", 8, light_from_side),
        ("london-padded", 8, add_black_bars),
        ("london-pendant", 12, add_pendant),
        ("london-masked", 24, add_mask),
        ("house-pendant", 12, add_pendant),
        ("house-blurred", 8, blur),
        ("house-accompanied", 5, add_neighbour),
        ("senate-small", 8, shrink),
        ("senate-accompanied", 8, add_neighbour),
        ("senate-padded", 5, add_black_bars),
    ]:
        builders[name] = partial(altered_case, name, count, alteration)
    return builders


def case_from_photos(set_name, photos):
    """Return a case of those photos that show a face. Landmarks are detected once, and saved."""
    if set_name in GIVEN_LANDMARKS:
        return PortraitCase(list(photos), GIVEN_LANDMARKS[set_name])

    folder = FOLDER / "landmarks" / set_name
    folder.mkdir(parents=True, exist_ok=True)
    with_faces = []
    for photo in photos:
        file = folder / f"{photo.stem}.pts"
        if not file.exists():
            faces = detect_faces(Source(photo.name, photo))
            if not faces:
                continue
            file.write_text(format_pts(faces[0].shape))
        with_faces.append(photo)
    return PortraitCase(with_faces, folder)


def random_case(set_name, count):
    """Return a case of ``count`` random photos of a set. They are the same in every run."""
    generator = np.random.default_rng([count, *set_name.encode()])
    photos = generator.choice(SETS[set_name], count, replace=False)
    return case_from_photos(set_name, sorted(photos))


def altered_case(name, count, alteration):
    """Return altered copies of a `random_case`. ``name`` is its set's name, a hyphen and a label.

    The copies are saved, and reused by later runs.
    """
    set_name, _, _ = name.partition("-")
    original = random_case(set_name, count)
    folder = FOLDER / "spoilt" / name
    folder.mkdir(parents=True, exist_ok=True)
    copies = []
    for index, photo in enumerate(original.photos):
        copy = folder / f"{photo.stem}.png"
        if not copy.exists():
            image, shape = alteration(Image.open(photo), index, original.shape(photo))
            copy.with_suffix(".pts").write_text(format_pts(shape))
            image.save(copy, compress_level=1)
        copies.append(copy)
    return PortraitCase(copies, folder)


def to_pixel(shape, x, y):
    """Return the column and row of the pixel at face coordinates (x, y)."""
    left, right = eye_centres(shape)
    point = (left + right) / 2 + (right - left) * complex(x, y)
    return round(point.real), round(point.imag)


def crop_crown(image, index, shape):
    """Cut off everything more than one eye distance above the eyes."""
    _, top = to_pixel(shape, 0, -1)
    return image.crop((0, top, image.width, image.height)), shape - 1j * top


def blur(image, index, shape):
    """Blur the photos by 1, 2 and 3 pixels in turn."""
    return image.filter(ImageFilter.GaussianBlur(1 + index % 3)), shape


def shrink(image, index, shape):
    """Reduce the photo to a quarter of its width and height."""
    # Coordinates refer to pixel centres, and the first new centre lies at the old (1.5, 1.5).
    return image.reduce(4), (shape - (1.5 + 1.5j)) / 4


def light_from_side(image, index, shape):
    """Brighten one side and darken the other. The bright side alternates between photos."""
    middle, _ = to_pixel(shape, 0, 0)
    face_x = (np.arange(image.width) - middle) / _eye_distance_in_columns(shape)
    side = (-1) ** index
    gain = 0.75 + 0.4 * np.tanh(1.5 * face_x) * side
    levels = (image * gain[:, None]).clip(0, 255)
    return Image.fromarray(levels.astype(np.uint8)), shape


def add_black_bars(image, index, shape):
    """Crop two photos in three below the chin and on the left, and surround them with black."""
    if index % 3 == 2:
        return image, shape
    left = max(0, to_pixel(shape, -1.8, 0)[0])
    bottom = min(image.height, to_pixel(shape, 0, 2.3)[1])
    cropped = image.crop((left, 0, image.width, bottom))
    shift = complex(BAR_WIDTH - left, BAR_WIDTH)
    return ImageOps.expand(cropped, BAR_WIDTH, "black"), shape + shift


def add_pendant(image, index, shape):
    """Draw a brightly coloured disc, in a different place on each photo."""
    centre = to_pixel(shape, *PENDANT_POSITIONS[index])
    radius = PENDANT_RADIUS * _eye_distance_in_columns(shape)
    ImageDraw.Draw(image).circle(centre, radius, PENDANT_COLOURS[index])
    return image, shape


def add_mask(image, index, shape):
    """Draw a pale blue mask over the nose and mouth of the first few photos."""
    if index < MASKED_PHOTO_COUNT:
        corners = [to_pixel(shape, x, y) for x, y in MASK_CORNERS]
        ImageDraw.Draw(image).polygon(corners, MASK_COLOUR)
    return image, shape


def add_neighbour(image, index, shape):
    """Paste a copy of the head just behind one ear, in two photos of three."""
    if index % 3 == 2:
        return image, shape
    side = (-1) ** (index // 3)
    x, y = to_pixel(shape, 0, 0)
    neighbour_x, neighbour_y = to_pixel(shape, 2.1 * side, 0.3)
    offset = (neighbour_x - x, neighbour_y - y)
    with_neighbour = image.copy()
    with_neighbour.paste(image, offset, _head_mask(image.size, shape, half_width=1.15))
    in_front = _head_mask(image.size, shape, half_width=1.25)
    return Image.composite(image, with_neighbour, in_front), shape


def _head_mask(size, shape, half_width):
    """Return a soft-edged oval mask around the head. ``half_width`` is in eye distances."""
    half_height = 1.9
    outline = [
        to_pixel(shape, half_width * np.cos(angle), half_height * np.sin(angle))
        for angle in np.linspace(0, 2 * np.pi, 60)
    ]
    mask = Image.new("L", size)
    ImageDraw.Draw(mask).polygon(outline, 255)
    return mask.filter(ImageFilter.GaussianBlur(1.5))


def _eye_distance_in_columns(shape):
    return to_pixel(shape, 1, 0)[0] - to_pixel(shape, 0, 0)[0]
