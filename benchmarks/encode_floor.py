"""The least that a transform at two amounts must do: decode each photo, and write two PNG files.

It uses facerep's encoder, on all cores.

Usage: python -m benchmarks.encode_floor OUTPUT_FOLDER PHOTO...
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from facerep.io.images.encode import encode_image

BIT_DEPTH = 8


def write_twice(folder, photo):
    pixels = np.asarray(Image.open(photo))
    for step in range(2):
        encoded = encode_image(pixels, ".png", BIT_DEPTH, "")
        (folder / f"{photo.stem}_{step}.png").write_bytes(encoded)


def main(folder, *photos):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(partial(write_twice, folder), photos))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
