"""Generated faces, an independent solver, and ways to run the command."""

import json
import subprocess
import sys

import numpy as np
from PIL import Image


def faces(count, shape=(30, 24), seed=0):
    """Return ``count`` distinct 8-bit pictures that share a smooth pattern, as portraits do.

    ``shape`` is each picture's (height, width) or (height, width, channels).
    """
    generator = np.random.default_rng(seed)
    rows, columns = np.indices(shape[:2])
    pattern = 120 + 50 * np.sin(rows / 5) * np.cos(columns / 4)
    if len(shape) == 3:
        pattern = pattern[..., None]
    noise = generator.normal(0, 20, (count, *shape))
    return (pattern + noise).clip(0, 255).astype(np.uint8)


def save_all(folder, images, names=None):
    """Save arrays as PNG files, by default 0.png, 1.png and so on, and return the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    names = names or [f"{index}.png" for index in range(len(images))]
    for name, image in zip(names, images, strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(image).save(folder / name, "PNG")
    return folder


def textbook(images, weights=None):
    """Return the median image, the weights and the objective, by Weiszfeld's method in NumPy.

    ``images`` are 8-bit, and the result runs from 0 to 1. The default weights are the paper's.
    """
    points = np.reshape(images, (len(images), -1)) / 255
    if weights is None:
        distances = np.linalg.norm(points - points.mean(axis=0), axis=1)
        weights = 1 - 0.9 * distances / distances.max()
    x = points.mean(axis=0)
    for _ in range(500):
        pulls = weights / np.linalg.norm(points - x, axis=1)
        x = pulls @ points / pulls.sum()
    objective = weights @ np.linalg.norm(points - x, axis=1)
    return x.reshape(np.shape(images)[1:]), weights, objective


def command(*arguments):
    """Return the command line that runs facerep with these arguments."""
    return [sys.executable, "-m", "facerep", *map(str, arguments)]


def run(*arguments, status=0, **options):
    """Run facerep, and assert its exit status and no traceback. ``options`` go to subprocess."""
    result = subprocess.run(
        command(*arguments), capture_output=True, encoding="utf-8", timeout=300, **options
    )
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result


def record(*arguments, **options):
    """Run facerep with ``--json``, and return the record. NaN or Infinity in it is a failure."""

    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(*arguments, "--json", **options).stdout, parse_constant=refuse)
