"""Write 40,000 distinct images: FEI's 400 under 100 shifts, in ten folders of 4,000."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

from facerep import load_fei


def write(path):
    padded = np.pad(Image.open(path), 5, mode="edge")
    for down in range(int(sys.argv[2])):
        folder = Path(sys.argv[1], str(down))
        folder.mkdir(parents=True, exist_ok=True)
        for across in range(10):
            image = Image.fromarray(padded[down : down + 300, across : across + 250])
            image.save(folder / f"{across}_{path.name}", quality=90)


with ThreadPoolExecutor() as pool:
    list(pool.map(write, load_fei()))
