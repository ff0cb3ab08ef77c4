"""Generated faces, an independent solver, and ways to run the command."""

import json
import subprocess
import sys

import numpy as np
from PIL import Image


def faces(count, shape=(30, 24), seed=0):
    """Distinct 8-bit pictures that share a smooth pattern, as portraits do."""
    generator = np.random.default_rng(seed)
    rows, columns = np.indices(shape[:2])
    pattern = 120 + 50 * np.sin(rows / 5) * np.cos(columns / 4)
    pattern = pattern[..., None] if len(shape) == 3 else pattern
    return (pattern + generator.normal(0, 20, (count, *shape))).clip(0, 255).astype(np.uint8)


def save_all(folder, images, names=None):
    folder.mkdir(parents=True, exist_ok=True)
    for name, image in zip(names or (f"{i}.png" for i in range(len(images))), images, strict=True):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(image).save(folder / name, "PNG")
    return folder


def textbook(images, weights=None):
    """The paper's recipe in plain NumPy: the image, the weights and the objective."""
    points = np.reshape(images, (len(images), -1)) / 255
    if weights is None:
        distances = np.linalg.norm(points - points.mean(axis=0), axis=1)
        weights = 1 - 0.9 * distances / distances.max()
    x = points.mean(axis=0)
    for _ in range(500):
        pulls = weights / np.linalg.norm(points - x, axis=1)
        x = pulls @ points / pulls.sum()
    return x.reshape(np.shape(images)[1:]), weights, weights @ np.linalg.norm(points - x, axis=1)


def command(*arguments):
    return [sys.executable, "-m", "facerep", *map(str, arguments)]


def run(*arguments, status=0, **options):
    result = subprocess.run(
        command(*arguments), capture_output=True, encoding="utf-8", timeout=300, **options
    )
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result


def record(*arguments, **options):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(*arguments, "--json", **options).stdout, parse_constant=refuse)
