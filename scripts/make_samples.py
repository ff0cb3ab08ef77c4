"""Make the faces of ``portrait --demo`` from the Face Research Lab London Set.

    .venv/bin/python scripts/make_samples.py LONDON_FOLDER LONDON_INFO.csv

Each is a composite of six or seven people, so that no real person is shown. People of one gender
and ethnicity go together, or all samples would look alike. Place, size and tilt vary, so that
finding the faces is real work.
"""

import csv
import sys
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import facerep
from facerep.io.sources.demo import SAMPLES

COUNT = 16
WIDTH, HEIGHT = 625, 850


def main(folder: Path, table: Path) -> None:
    with table.open() as file:
        people = sorted(csv.DictReader(file), key=lambda row: (row["face_gender"], row["face_eth"]))
    photos = [next(folder.glob(f"{row['face_id']}_*.jpg")) for row in people]
    generator = np.random.default_rng(0)
    for number, group in enumerate(np.array_split(photos, COUNT), start=1):
        assert len(group) >= 6
        image = facerep.representative_portrait(list(group), size=(WIDTH, HEIGHT)).image
        picture = Image.fromarray(
            np.rint(255 * moved(image, generator).clip(0, 1)).astype(np.uint8)
        )
        picture.save(SAMPLES / f"{number:02}.jpg", quality=90, optimize=True)


def moved(image: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    scale, tilt = generator.uniform(0.75, 1), generator.uniform(-9, 9)
    width, height = scale * generator.uniform([680, 790], [800, 850])
    matrix = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), tilt, scale)
    aside = generator.uniform(-0.08, 0.08) * width
    matrix[:, 2] += (width - WIDTH) / 2 + aside, height - (1 + 0.9 * scale) * HEIGHT / 2
    size = round(width), round(height)
    return cv2.warpAffine(
        image, matrix, size, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE
    )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
