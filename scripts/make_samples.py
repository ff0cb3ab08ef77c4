"""Make the faces of ``portrait --demo`` from the Face Research Lab London Set.

    .venv/bin/python scripts/make_samples.py LONDON_FOLDER LONDON_INFO.csv

Each is a composite of six or seven people, so that no real person is shown. People of one gender
and ethnicity go together, or all samples would look alike. Position, size and tilt vary, so that
the demo has to detect and align the faces.
"""

import csv
import sys
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import facerep
from facerep.io.sources.demo import SAMPLES

SAMPLE_COUNT = 16
MIN_PEOPLE_PER_SAMPLE = 6
WIDTH = 625  # of a composite before it is reframed, in pixels
HEIGHT = 850

MIN_SCALE = 0.75
MAX_TILT = 9  # degrees
MAX_SIDEWAYS_SHIFT = 0.08  # as a fraction of the sample's width
# The range of a sample's width and height, in pixels, before scaling.
MIN_SIZE = (680, 790)
MAX_SIZE = (800, 850)
# The distance from the composite's centre to the sample's bottom edge, in half-heights of the
# composite. It is less than 1, so that the composite's own bottom edge is cropped.
CENTRE_TO_BOTTOM = 0.9


def main(folder: Path, table: Path) -> None:
    with table.open() as file:
        people = sorted(csv.DictReader(file), key=lambda row: (row["face_gender"], row["face_eth"]))
    photos = [next(folder.glob(f"{row['face_id']}_*.jpg")) for row in people]

    generator = np.random.default_rng(0)
    for number, group in enumerate(np.array_split(photos, SAMPLE_COUNT), start=1):
        assert len(group) >= MIN_PEOPLE_PER_SAMPLE
        composite = facerep.representative_portrait(list(group), size=(WIDTH, HEIGHT))
        sample = reframe_randomly(composite.image, generator).clip(0, 1)
        levels = np.rint(255 * sample).astype(np.uint8)
        Image.fromarray(levels).save(SAMPLES / f"{number:02}.jpg", quality=90, optimize=True)


def reframe_randomly(image: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Return the composite scaled, tilted and shifted at random, in a frame of random size."""
    scale = generator.uniform(MIN_SCALE, 1)
    tilt = generator.uniform(-MAX_TILT, MAX_TILT)
    width, height = scale * generator.uniform(MIN_SIZE, MAX_SIZE)
    sideways = generator.uniform(-MAX_SIDEWAYS_SHIFT, MAX_SIDEWAYS_SHIFT) * width

    matrix = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), tilt, scale)
    matrix[0, 2] += (width - WIDTH) / 2 + sideways
    matrix[1, 2] += height - (1 + CENTRE_TO_BOTTOM * scale) * HEIGHT / 2
    size = (round(width), round(height))
    return cv2.warpAffine(
        image, matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
