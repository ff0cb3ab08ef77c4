"""How true, safe and quick a transform is. The measures are defined in docs/performance.md."""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.measure import DATA, FACEREP, run, target
from facerep.faces.detection.recogniser import chips, description
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.landmarks.schemes import eye_centres
from facerep.imaging.geometry import fit_similarity, rms_radius
from facerep.imaging.grids import jacobian_determinant
from facerep.io.sources.source import Source
from facerep.jobs.transform.arguments import with_embedded_landmarks
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.formula import layers
from facerep.jobs.transform.options import TransformOptions
from facerep.jobs.transform.pipeline import Transformer
from facerep.jobs.transform.tiles import tiles
from facerep.support.threads import single_threaded_libraries

LONDON = sorted((DATA / "london").glob("*.jpg"))
SMILING = {path.name[:3]: path for path in sorted((DATA / "london_smiling").glob("*.jpg"))}
NEUTRAL = {path.name[:3]: path for path in LONDON}
MOUTH = slice(48, 68)
PAIRS = 12


def transform():
    halves = [*SMILING][::2], [*SMILING][1::2]
    with tempfile.TemporaryDirectory() as name:
        # Before this process grows: a child's peak memory starts at its parent's.
        files = [_portraits(Path(name, half[0]), half) for half in halves]
        _speed(Path(name), *files[0])
        ends = [[*map(_prepared, pair)] for pair in files]
    for pair, others in zip(ends, halves[::-1], strict=True):
        _smiles(*pair, others)
    _morphs()
    _folds(*ends[0])


def _portraits(folder, people):
    files = folder / "neutral.png", folder / "smiling.png"
    for file, photos in zip(files, (NEUTRAL, SMILING), strict=True):
        run([FACEREP, "portrait", *(photos[key] for key in people), "-o", file, "-q"])
    return files


def _speed(folder, neutral, smiling):
    least = run([sys.executable, "-m", "benchmarks.copying", folder, *LONDON[:100]])
    options = "--from", neutral, "--to", smiling, "--amount", "-0.5,0.5", "-o", folder / "out", "-q"
    few, many = (run([FACEREP, "transform", *LONDON[:count], *options]) for count in (10, 100))
    print(f"100 photos at two amounts: {many.seconds:.1f} s; the floor: {least.seconds:.1f} s")
    target("times the floor", many.seconds / least.seconds, at_most=2)
    print(f"Peak of 10 photos: {few.mebibytes:.0f} MiB; of 100: {many.mebibytes:.0f} MiB")
    target("memory for ten times the photos", many.mebibytes / few.mebibytes, at_most=1.2)


def _smiles(neutral, smiling, people):
    def miss(shape, real):
        return abs(fit_similarity(shape, real)(shape) - real)[MOUTH].mean() / rms_radius(real)

    def measured(key):
        photo, real = _prepared(NEUTRAL[key]), _prepared(SMILING[key])
        result = _moved(photo, smiling, neutral, 1)
        shapes = photo.shape, result.landmarks @ [1, 1j], _found(result.pixels)
        distance = np.linalg.norm(_described(result.pixels) - _described(real.pixels))
        return [*(miss(shape, real.shape) for shape in shapes), distance]

    rows = _on_all_cores(measured, people)
    before, after, detected, _ = np.mean(rows, axis=0)
    print(f"{len(rows)} people, every other one from {people[0]}, along the smile of the rest:")
    target("mouth points nearer to the real smile, %", 100 * (1 - after / before), at_least=30)
    print(f"  the same, detected afresh in the result: {100 * (1 - detected / before):.1f}")
    target("largest distance to the real smiling photo", np.max(rows, axis=0)[3], at_most=0.4)


def _morphs():
    falls, ends, changed, reach = [], [], 0, 0
    for pair in np.random.default_rng(0).permutation(LONDON)[: 2 * PAIRS].reshape(-1, 2):
        photo, other = map(_prepared, pair)
        steps = [_moved(photo, other, None, amount).pixels for amount in np.linspace(0, 1, 5)]
        wanted = _described(other.pixels)
        distances = [np.linalg.norm(_described(step) - wanted) for step in steps]
        falls.append(-np.diff(distances).max())
        ends.append(distances[-1])
        changed += np.count_nonzero(steps[0] != np.asarray(Image.open(pair[0])))
        y, x = np.nonzero((np.array(steps) != steps[0]).any(axis=(0, 3)))
        unit = abs(np.diff(eye_centres(photo.shape))[0])
        reach = max(reach, abs(x + 1j * y - photo.shape.mean()).max() / unit)
    print(f"{PAIRS} morphs of one person to another, in five steps:")
    target("least fall of the distance at a step", min(falls), at_least=0)
    target("largest distance at the end", max(ends), at_most=0.4)
    target("values changed at amount 0", changed, at_most=0)
    target("farthest change, in eye distances", reach, at_most=2.5)


def _folds(neutral, smiling):
    """At every pixel of the map, for each photo at -3 or 3, and at one amount between."""

    def marked(path):
        return _prepared(path, read_entries(path.with_suffix(".tem"))[0].shape)

    def least(number):
        path, other = LONDON[number], LONDON[number - 1]
        photo, to, origin = [
            lambda: (_prepared(path), smiling, neutral),
            lambda: (_prepared(path), _prepared(other), None),
            lambda: (marked(path), male, female),
            lambda: (marked(path), marked(other), None),
        ][number % 4]()
        areas = []
        for amount in (3 if number % 8 < 4 else -3, 6 * (number + 0.5) / len(LONDON) - 3):
            own = layers(photo, to, origin, amount)[1]
            parts = tiles(photo.pixels.shape[1::-1], photo.disc, [], whole=False)
            areas += [jacobian_determinant(own.places(tile)).min() for tile in parts]
        return min(areas)

    female, male = (marked(DATA / "peers" / f"{sex}_white.jpg") for sex in "fm")
    areas = _on_all_cores(least, range(len(LONDON)))
    print(f"{len(LONDON)} photos at amounts from -3 to 3; the least area is {areas.min():.2g}:")
    target("photos whose warp folds", np.count_nonzero(areas <= 0), at_most=0)


def _on_all_cores(function, items):
    with single_threaded_libraries(), ThreadPoolExecutor(os.cpu_count()) as pool:
        return np.array(list(pool.map(function, items)))


def _prepared(path, shape=None):
    source = with_embedded_landmarks(Source(path.name, path, landmarks=shape))
    pixels = source.decode().pixels
    return PreparedFace.of(pixels, _found(pixels) if source.landmarks is None else source.landmarks)


def _moved(photo, to, origin, amount):
    return Transformer(to, origin, TransformOptions.from_keywords()).apply("", [photo], amount)


def _found(pixels):
    return detect_faces(Source("", pixels=pixels))[0].shape


def _described(pixels):
    return description(chips(Source("", pixels=pixels), [_found(pixels)])[0])
