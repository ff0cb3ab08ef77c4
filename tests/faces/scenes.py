"""Hard photos made from easy ones, and where the eyes truly are in them."""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageEnhance, ImageOps
from scipy.ndimage import gaussian_filter
from skimage import data

from facerep.io.sources.source import Source


class Portrait(NamedTuple):
    image: Image.Image
    points: np.ndarray
    """x + iy. The first two are the pupils."""

    def source(self, name="photo"):
        return Source(name, pixels=np.asarray(self.image))

    def at(self, *places):
        """Places given in eye distances from between the eyes, as Pillow takes them."""
        left, right = self.points[:2]
        return [(z.real, z.imag) for z in (left + right) / 2 + np.array(places) * (right - left)]

    def resized(self, factor):
        size = [round(side * factor) for side in self.image.size]
        points = (self.points + 0.5 + 0.5j) * size[0] / self.image.width - (0.5 + 0.5j)
        return Portrait(self.image.resize(size, Image.LANCZOS), points)

    def cropped(self, top_left, bottom_right):
        left, top, right, bottom = np.ravel(self.at(top_left, bottom_right)).round().astype(int)
        return Portrait(self.image.crop((left, top, right, bottom)), self.points - left - 1j * top)

    def turned(self, degrees):
        image = self.image.rotate(degrees, Image.BICUBIC, expand=True, fillcolor="gray")
        before, after = (complex(i.width - 1, i.height - 1) / 2 for i in (self.image, image))
        return Portrait(image, (self.points - before) * np.exp(-1j * np.radians(degrees)) + after)

    def is_at(self, eyes):
        """Whether ``eyes`` are these, the right way up."""
        return np.abs(eyes - self.points[:2]).max() < 0.25 * abs(self.points[1] - self.points[0])


def london(folder, count, start=0):
    for path in sorted(folder.glob("*.jpg"))[start : start + count]:
        rows = np.loadtxt(path.with_suffix(".tem"), skiprows=1, max_rows=189)
        yield Portrait(Image.open(path), rows @ [1, 1j])


def head(portrait, eye_distance):
    cut = portrait.cropped(-1.6 - 1.9j, 1.6 + 2.3j)
    return cut.resized(eye_distance / abs(cut.points[1] - cut.points[0]))


def masked(portrait):
    image = portrait.image.copy()
    right = np.array([0.3j, 1.05 + 0.5j, 0.95 + 1.3j, 0.4 + 1.85j])
    ImageDraw.Draw(image).polygon(portrait.at(*right, *-right[::-1].conj()), (160, 200, 230))
    return Portrait(image, portrait.points)


def with_sunglasses(portrait):
    image = portrait.image.copy()
    draw = ImageDraw.Draw(image)
    for eye in (-0.5, 0.5):
        (x, y), (far, _) = portrait.at(eye + 0.03j, eye + 0.42)
        draw.ellipse((2 * x - far, y - 0.75 * (far - x), far, y + 0.75 * (far - x)), (15, 15, 20))
    draw.line(portrait.at(-1.1 - 0.1j, 1.1 - 0.1j), (15, 15, 20), round((far - x) / 6))
    return Portrait(image, portrait.points)


def darkened(portrait):
    """A tenth of the brightness, with a sensor's noise."""
    pixels = np.asarray(portrait.image) / 10
    pixels += np.random.default_rng(0).normal(0, 3, pixels.shape)
    return Portrait(Image.fromarray(pixels.round().clip(0, 255).astype(np.uint8)), portrait.points)


def another_day(portrait, generator):
    """The same photo mirrored, tilted and lit otherwise, as a stand-in for a second one."""
    image = ImageEnhance.Brightness(ImageOps.mirror(portrait.image))
    points = (portrait.image.width - 1 - portrait.points.conj())[[1, 0]]
    changed = Portrait(image.enhance(generator.uniform(0.6, 1.15)), points)
    return changed.turned(generator.uniform(-15, 15))


def together(portraits, columns):
    """The picture of a grid of portraits, and each as it lies there."""
    width, height = np.max([portrait.image.size for portrait in portraits], axis=0).tolist()
    rows = -(-len(portraits) // columns)
    canvas, placed = Image.new("RGB", (width * columns, height * rows), "gray"), []
    for index, (image, points) in enumerate(portraits):
        corner = index % columns * width, index // columns * height
        canvas.paste(image, corner)
        placed.append(Portrait(canvas, points + complex(*corner)))
    return placed


def faceless():
    generator = np.random.default_rng(0)
    yield np.full((300, 400), 128, np.uint8)
    for blur in (0, 2, 6, 15):
        noise = gaussian_filter(generator.normal(size=(480, 640)), blur)
        yield (255 * (noise - noise.min()) / np.ptp(noise)).astype(np.uint8)
    for _ in range(5):
        image = Image.new("RGB", (640, 480), "white")
        for _ in range(60):
            corner, colour = generator.integers(0, 600, 2), generator.integers(0, 256, 3)
            box = [*corner, *corner + generator.integers(10, 150, 2)]
            ImageDraw.Draw(image).ellipse(box, tuple(colour.tolist()))
        yield np.asarray(image)
    for name in ("brick", "coffee", "coins", "grass", "gravel", "moon", "page", "rocket"):
        yield getattr(data, name)()


def save_marked(folder, portraits):
    """Each portrait as a numbered JPEG, with its points in a .tem file."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, (image, points) in enumerate(portraits):
        image.save(folder / f"{number}.jpg", quality=92, exif=image.getexif())
        lines = "".join(f"{point.real}\t{point.imag}\n" for point in points)
        (folder / f"{number}.tem").write_text(f"{len(points)}\n{lines}")
    return folder


def _mirrored(portrait):
    image, points = portrait
    return Portrait(ImageOps.mirror(image), image.width - 1 - points.conj())


def _hidden(portrait):
    return Portrait(
        portrait.image, np.where(np.arange(len(portrait.points)) % 20 == 9, 0, portrait.points)
    )


def _before_the_turn(portrait):
    image, points = portrait.turned(90)
    image.getexif()[0x0112] = 6
    return Portrait(image, points)


# Slips that people make, and the words that should name each.
SLIPS = {
    "mirrored": (_mirrored, "not renumbered"),
    "hidden points": (_hidden, "hidden"),
    "resized": (lambda p: Portrait(p.resized(0.75).image, p.points), "larger copy"),
    "before the EXIF turn": (_before_the_turn, "EXIF"),
    "y upwards": (lambda p: Portrait(p.image, p.points.conj() + 1j * p.image.height), "upwards"),
    "cut at the lip": (lambda p: p.cropped(-2.5 - 2.4j, 2.5 + 1.3j), "cuts the face"),
}


def collage(portraits):
    """Heads of mixed sizes, from a face 50 pixels wide to one of 200."""
    distances = np.random.default_rng(0).permutation(np.geomspace(22, 90, len(portraits)))
    return together([head(*each) for each in zip(portraits, distances, strict=True)], 6)


def gathering(portraits, generator):
    """A row of people, each seen otherwise than in their own portrait."""
    heads = [head(portrait, generator.uniform(40, 80)) for portrait in portraits]
    return together([another_day(each, generator) for each in heads], len(heads))
