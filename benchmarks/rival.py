"""The same job as ``facerep compute --all``, written with imageio and geom-median.

Usage: python rival.py FOLDER_OF_JPEGS OUTPUT_FILE
"""

import sys
from pathlib import Path

import imageio.v3 as iio
import numpy as np
from geom_median.numpy import compute_geometric_median


def weighted_median(images):
    """Return the geometric median of (N, H, W) images, with the paper's weights.

    A weight falls linearly with the distance from the mean image, to 0.1 for the farthest.
    """
    distances = np.linalg.norm(images - images.mean(axis=0), axis=(1, 2))
    weights = 1 - 0.9 * distances / distances.max()
    return compute_geometric_median(list(images), weights).median


def main(folder, output):
    paths = Path(folder).glob("*.jpg")
    images = np.array([iio.imread(path) for path in paths]) / 255
    levels = np.rint(255 * weighted_median(images))
    iio.imwrite(output, levels.astype(np.uint8))


if __name__ == "__main__":
    main(*sys.argv[1:])
