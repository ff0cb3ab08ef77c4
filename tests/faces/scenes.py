"""Make hard photos from easy ones, and keep track of where their landmarks truly are.

Positions are complex numbers x + iy. *Face coordinates* count eye distances from between the eyes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import ExifTags, Image, ImageDraw, ImageEnhance, ImageOps
from scipy.ndimage import gaussian_filter
from skimage import data

from facerep.io.sources.source import Source


class LabelledPhoto(NamedTuple):
    """A photo, and the true landmarks of one face in it."""

    image: Image.Image
    landmarks: np.ndarray
    """The first two are the pupils."""

    @property
    def eye_distance(self):
        return abs(self.landmarks[1] - self.landmarks[0])

    def source(self, name="photo"):
        return Source(name, pixels=np.asarray(self.image))

    def to_pixels(self, *face_coordinates):
        """Return points that are given in face coordinates as the (x, y) pairs of Pillow."""
        left, right = self.landmarks[:2]
        points = (left + right) / 2 + np.array(face_coordinates) * (right - left)
        return [(point.real, point.imag) for point in points]

    def resize(self, factor):
        size = [round(side * factor) for side in self.image.size]
        half_pixel = 0.5 + 0.5j
        landmarks = (self.landmarks + half_pixel) * size[0] / self.image.width - half_pixel
        return LabelledPhoto(self.image.resize(size, Image.LANCZOS), landmarks)

    def crop(self, top_left, bottom_right):
        """Return the rectangle between two corners, which are in face coordinates."""
        corners = np.ravel(self.to_pixels(top_left, bottom_right))
        left, top, right, bottom = corners.round().astype(int)
        image = self.image.crop((left, top, right, bottom))
        return LabelledPhoto(image, self.landmarks - left - 1j * top)

    def rotate(self, degrees):
        """Return the photo turned anticlockwise, on a canvas that is large enough for it."""
        image = self.image.rotate(degrees, Image.BICUBIC, expand=True, fillcolor="gray")
        rotation = np.exp(-1j * np.radians(degrees))
        landmarks = (self.landmarks - _centre(self.image)) * rotation + _centre(image)
        return LabelledPhoto(image, landmarks)

    def mirror(self):
        """Return the mirror image. The landmarks are flipped with it, but not renumbered."""
        landmarks = self.image.width - 1 - self.landmarks.conj()
        return LabelledPhoto(ImageOps.mirror(self.image), landmarks)

    def has_eyes_at(self, eyes):
        """Return whether ``eyes`` are near this face's left and right pupil, in that order."""
        return np.abs(eyes - self.landmarks[:2]).max() < 0.25 * self.eye_distance


def _centre(image):
    return complex(image.width - 1, image.height - 1) / 2


def london(folder, count, start=0):
    """Yield photos of the London set, with the 189 landmarks of their .tem files."""
    for path in sorted(folder.glob("*.jpg"))[start : start + count]:
        rows = np.loadtxt(path.with_suffix(".tem"), skiprows=1, max_rows=189)
        yield LabelledPhoto(Image.open(path), rows @ [1, 1j])


def head(photo, eye_distance):
    """Return just the head, scaled so that its eyes are ``eye_distance`` pixels apart."""
    cropped = photo.crop(-1.6 - 1.9j, 1.6 + 2.3j)
    return cropped.resize(eye_distance / cropped.eye_distance)


def with_mask(photo):
    """Return the photo with a pale blue mask over the nose, the mouth and the chin."""
    right_edge = np.array([0.3j, 1.05 + 0.5j, 0.95 + 1.3j, 0.4 + 1.85j])
    left_edge = -right_edge[::-1].conj()
    image = photo.image.copy()
    ImageDraw.Draw(image).polygon(photo.to_pixels(*right_edge, *left_edge), (160, 200, 230))
    return LabelledPhoto(image, photo.landmarks)


def with_sunglasses(photo):
    """Return the photo with a dark lens over each eye, and a bar that joins them."""
    black = (15, 15, 20)
    image = photo.image.copy()
    draw = ImageDraw.Draw(image)
    for eye in (-0.5, 0.5):
        (x, y), (right, _) = photo.to_pixels(eye + 0.03j, eye + 0.42)
        half_width = right - x
        half_height = 0.75 * half_width
        draw.ellipse((x - half_width, y - half_height, right, y + half_height), black)
    draw.line(photo.to_pixels(-1.1 - 0.1j, 1.1 - 0.1j), black, round(half_width / 6))
    return LabelledPhoto(image, photo.landmarks)


def in_the_dark(photo):
    """Return the photo with a tenth of its brightness, and with a sensor's noise."""
    pixels = np.asarray(photo.image) / 10
    pixels += np.random.default_rng(0).normal(0, 3, pixels.shape)
    pixels = pixels.round().clip(0, 255).astype(np.uint8)
    return LabelledPhoto(Image.fromarray(pixels), photo.landmarks)


def another_day(photo, generator):
    """Return the photo mirrored, tilted and lit differently, as a stand-in for a second photo."""
    mirrored = photo.mirror()
    brightness = generator.uniform(0.6, 1.15)
    image = ImageEnhance.Brightness(mirrored.image).enhance(brightness)
    pupils = mirrored.landmarks[[1, 0]]
    return LabelledPhoto(image, pupils).rotate(generator.uniform(-15, 15))


def grid(photos, columns):
    """Paste the photos into one picture. Return that picture once for each, with its landmarks."""
    cell_width = max(photo.image.width for photo in photos)
    cell_height = max(photo.image.height for photo in photos)
    rows = math.ceil(len(photos) / columns)
    canvas = Image.new("RGB", (cell_width * columns, cell_height * rows), "gray")
    placed = []
    for index, photo in enumerate(photos):
        row, column = divmod(index, columns)
        corner = (column * cell_width, row * cell_height)
        canvas.paste(photo.image, corner)
        placed.append(LabelledPhoto(canvas, photo.landmarks + complex(*corner)))
    return placed


def collage(photos):
    """Return a `grid` of heads of mixed sizes, from a face 50 pixels wide to one of 200."""
    eye_distances = np.random.default_rng(0).permutation(np.geomspace(22, 90, len(photos)))
    heads = [head(photo, distance) for photo, distance in zip(photos, eye_distances, strict=True)]
    return grid(heads, columns=6)


def gathering(photos, generator):
    """Return a `grid` of one row of people, each of whom looks different from their own photo."""
    heads = [head(photo, generator.uniform(40, 80)) for photo in photos]
    changed_heads = [another_day(photo, generator) for photo in heads]
    return grid(changed_heads, columns=len(heads))


def faceless():
    """Yield pictures without a face: flat grey, noise, random ellipses, and photos of things."""
    generator = np.random.default_rng(0)
    yield np.full((300, 400), 128, np.uint8)
    for blur in (0, 2, 6, 15):
        noise = gaussian_filter(generator.normal(size=(480, 640)), blur)
        yield (255 * (noise - noise.min()) / np.ptp(noise)).astype(np.uint8)
    for _ in range(5):
        yield _random_ellipses(generator)
    for name in ("brick", "coffee", "coins", "grass", "gravel", "moon", "page", "rocket"):
        yield getattr(data, name)()


def _random_ellipses(generator):
    image = Image.new("RGB", (640, 480), "white")
    draw = ImageDraw.Draw(image)
    for _ in range(60):
        top_left = generator.integers(0, 600, 2)
        colour = generator.integers(0, 256, 3)
        bottom_right = top_left + generator.integers(10, 150, 2)
        draw.ellipse([*top_left, *bottom_right], tuple(colour.tolist()))
    return np.asarray(image)


def save_with_landmarks(folder, photos):
    """Save each photo as a numbered JPEG with its landmarks in a .tem file. Return the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, (image, landmarks) in enumerate(photos):
        image.save(folder / f"{number}.jpg", quality=92, exif=image.getexif())
        lines = "".join(f"{point.real}\t{point.imag}\n" for point in landmarks)
        (folder / f"{number}.tem").write_text(f"{len(landmarks)}\n{lines}")
    return folder


def _hide_some_landmarks(photo):
    is_hidden = np.arange(len(photo.landmarks)) % 20 == 9
    return LabelledPhoto(photo.image, np.where(is_hidden, 0, photo.landmarks))


def _shrink_only_the_image(photo):
    return LabelledPhoto(photo.resize(0.75).image, photo.landmarks)


def _store_sideways(photo):
    """Return the photo stored on its side, with landmarks that ignore its EXIF orientation."""
    sideways = photo.rotate(90)
    sideways.image.getexif()[ExifTags.Base.Orientation] = 6
    return sideways


def _count_y_upwards(photo):
    return LabelledPhoto(photo.image, photo.landmarks.conj() + 1j * photo.image.height)


def _crop_at_the_lip(photo):
    return photo.crop(-2.5 - 2.4j, 2.5 + 1.3j)


class LandmarkMistake(NamedTuple):
    """A mistake that people make with landmark files."""

    apply: Callable[[LabelledPhoto], LabelledPhoto]
    words: str
    """A part of the warning that should name it."""


MISTAKES = {
    "mirrored": LandmarkMistake(LabelledPhoto.mirror, "not renumbered"),
    "hidden points": LandmarkMistake(_hide_some_landmarks, "hidden"),
    "resized": LandmarkMistake(_shrink_only_the_image, "larger copy"),
    "before the EXIF turn": LandmarkMistake(_store_sideways, "EXIF"),
    "y upwards": LandmarkMistake(_count_y_upwards, "upwards"),
    "cut at the lip": LandmarkMistake(_crop_at_the_lip, "cuts the face"),
}
