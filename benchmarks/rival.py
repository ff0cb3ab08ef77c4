"""The same job as ``compute --all``, written with imageio and geom-median."""

import sys
from pathlib import Path

import imageio.v3 as iio
import numpy as np
from geom_median.numpy import compute_geometric_median


def weighted_median(images):
    distances = np.linalg.norm(images - images.mean(axis=0), axis=(1, 2))
    weights = 1 - 0.9 * distances / distances.max()
    return compute_geometric_median(list(images), weights).median


if __name__ == "__main__":
    faces = np.array([iio.imread(path) for path in Path(sys.argv[1]).glob("*.jpg")]) / 255
    iio.imwrite(sys.argv[2], np.rint(255 * weighted_median(faces)).astype(np.uint8))
