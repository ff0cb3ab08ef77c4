"""The least that any program must do to combine photos: decode them on all cores, and exit.

Usage: python decode_floor.py FOLDER_OF_JPEGS
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image


def decode(path):
    return np.asarray(Image.open(path))


def main(folder):
    # Taking each array in turn is the fastest way found. Keeping them all, or dropping each in its
    # own thread, costs page faults, which would make facerep look better than it is.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for _ in pool.map(decode, folder.glob("*.jpg")):
            pass


if __name__ == "__main__":
    main(Path(sys.argv[1]))
