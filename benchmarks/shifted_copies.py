"""Write a large set of distinct images: the 400 FEI images, each shifted by a few pixels.

Usage: python shifted_copies.py OUTPUT_FOLDER SUBFOLDER_COUNT [FEI_LANDMARK_FOLDER]

The subfolders are named 0, 1, and so on, up to 10 of them. Each has one vertical shift and ten
horizontal ones, so it holds 4,000 images. If landmarks are given, they are shifted and written too.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from facerep import load_fei
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.writers import format_pts

WIDTH = 250  # of an FEI image, in pixels
HEIGHT = 300
MAX_SHIFT = 5  # pixels
HORIZONTAL_SHIFTS = 10


def write_copies(path, output, subfolder_count, landmark_folder):
    """Write every shifted copy of one image, by padding it and cropping it in different places."""
    padded = np.pad(Image.open(path), MAX_SHIFT, mode="edge")
    for top in range(subfolder_count):
        folder = output / str(top)
        folder.mkdir(parents=True, exist_ok=True)
        for left in range(HORIZONTAL_SHIFTS):
            copy = folder / f"{left}_{path.name}"
            image = Image.fromarray(padded[top : top + HEIGHT, left : left + WIDTH])
            image.save(copy, quality=90)
            if landmark_folder:
                shape = read_entries(Path(landmark_folder, f"{path.stem}.pts"))[0].shape
                shift = complex(MAX_SHIFT - left, MAX_SHIFT - top)
                copy.with_suffix(".pts").write_text(format_pts(shape + shift))


def main(output, subfolder_count, landmark_folder=None):
    write = partial(
        write_copies,
        output=Path(output),
        subfolder_count=int(subfolder_count),
        landmark_folder=landmark_folder,
    )
    with ThreadPoolExecutor() as pool:
        list(pool.map(write, load_fei()))


if __name__ == "__main__":
    main(*sys.argv[1:])
