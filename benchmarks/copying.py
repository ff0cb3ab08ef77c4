"""A transform's floor: decode each photo and write it twice, with our encoder, on all cores."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

from facerep.io.images.encode import encode_image

folder, *photos = map(Path, sys.argv[1:])


def copy(path):
    pixels = np.asarray(Image.open(path))
    for step in range(2):
        (folder / f"{path.stem}_{step}.png").write_bytes(encode_image(pixels, ".png", 8, ""))


with ThreadPoolExecutor(os.cpu_count()) as pool:
    list(pool.map(copy, photos))
