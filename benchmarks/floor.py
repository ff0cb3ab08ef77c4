"""The decode floor: import NumPy and Pillow, decode a folder's JPEGs on all cores, and exit."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

# Taking each array in turn is the fastest way found: keeping them all, or dropping each in its
# own thread, costs page faults that would flatter facerep.
with ThreadPoolExecutor(os.cpu_count()) as pool:
    for _ in pool.map(lambda path: np.asarray(Image.open(path)), Path(sys.argv[1]).glob("*.jpg")):
        pass
