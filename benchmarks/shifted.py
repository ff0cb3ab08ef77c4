"""Write distinct images: FEI's 400 under shifts, in folders of 4,000.

The arguments are the place, the number of folders and, to shift those too, FEI's landmarks.
"""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

from facerep import load_fei
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.writers import format_pts


def write(path):
    padded = np.pad(Image.open(path), 5, mode="edge")
    for down in range(int(sys.argv[2])):
        folder = Path(sys.argv[1], str(down))
        folder.mkdir(parents=True, exist_ok=True)
        for across in range(10):
            image = Image.fromarray(padded[down : down + 300, across : across + 250])
            image.save(folder / f"{across}_{path.name}", quality=90)
            for marks in sys.argv[3:]:
                shape = read_entries(Path(marks, f"{path.stem}.pts"))[0].shape
                shape = shape + complex(5 - across, 5 - down)
                (folder / f"{across}_{path.stem}.pts").write_text(format_pts(shape))


with ThreadPoolExecutor() as pool:
    list(pool.map(write, load_fei()))
