"""Measure how accurate, safe and fast a transform is, on the London photos.

A transform gives ``photo + amount * (target - origin)``. Without an origin, the photo itself is the
origin, and the transform is a *morph*. A *shape* is a complex array of landmarks, x + iy. The
*identity distance* of two pictures is that between the face recogniser's descriptors of them.
"""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.datasets import person_id, published_shape, result_shape
from benchmarks.measure import DATA, FACEREP, LONDON_PHOTOS, check_target, run
from facerep.faces.detection.recogniser import compute_descriptor, cut_chips
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.schemes import eye_centres
from facerep.imaging.geometry import fit_similarity, rms_radius
from facerep.imaging.grids import jacobian_determinant
from facerep.io.sources.source import Source
from facerep.jobs.transform.arguments import with_embedded_landmarks
from facerep.jobs.transform.face import PreparedFace
from facerep.jobs.transform.formula import warp_to_new_shape
from facerep.jobs.transform.options import TransformOptions
from facerep.jobs.transform.pipeline import Transformer
from facerep.jobs.transform.tiles import split_into_tiles
from facerep.support.threads import single_threaded_libraries

# The photo of each person, by their id.
NEUTRAL = {person_id(path.name): path for path in LONDON_PHOTOS}
SMILING = {person_id(path.name): path for path in sorted((DATA / "london_smiling").glob("*.jpg"))}

MOUTH = slice(48, 68)  # in the 68-landmark scheme
MORPH_COUNT = 12
MORPH_AMOUNTS = np.linspace(0, 1, 5)
MAX_AMOUNT = 3  # warps are tested for folds up to this amount, in both directions


def transform():
    """Run every measure. Each half of the people is made to smile by the other half's portraits."""
    first_half = list(SMILING)[::2]
    second_half = list(SMILING)[1::2]
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        first_files = _save_portraits(first_half, folder / "first")
        second_files = _save_portraits(second_half, folder / "second")
        # This comes before any large array, since a child inherits its parent's peak memory.
        _measure_speed(folder, *first_files)
        first_portraits = [_prepare(file) for file in first_files]
        second_portraits = [_prepare(file) for file in second_files]
    _measure_smiles(second_half, *first_portraits)
    _measure_smiles(first_half, *second_portraits)
    _measure_morphs()
    _measure_folds(*first_portraits)


def _save_portraits(people, folder):
    """Save the neutral and the smiling portrait of some people, and return the two paths."""
    files = [folder / "neutral.png", folder / "smiling.png"]
    for file, photo_by_person in zip(files, (NEUTRAL, SMILING), strict=True):
        photos = [photo_by_person[person] for person in people]
        run([FACEREP, "portrait", *photos, "-o", file, "-q"])
    return files


def _measure_speed(folder, neutral, smiling):
    """Time 100 photos at two amounts, beside a floor that only decodes and writes as many."""
    floor = run([sys.executable, "-m", "benchmarks.encode_floor", folder, *LONDON_PHOTOS[:100]])
    options = ["--from", neutral, "--to", smiling, "--amount", "-0.5,0.5"]
    options += ["-o", folder / "out", "-q"]
    few = run([FACEREP, "transform", *LONDON_PHOTOS[:10], *options])
    many = run([FACEREP, "transform", *LONDON_PHOTOS[:100], *options])
    print(f"100 photos at two amounts: {many.seconds:.1f} s; the floor: {floor.seconds:.1f} s")
    check_target("times the floor", many.seconds / floor.seconds, at_most=2)
    print(f"Peak of 10 photos: {few.mebibytes:.0f} MiB; of 100: {many.mebibytes:.0f} MiB")
    check_target("memory for ten times the photos", many.mebibytes / few.mebibytes, at_most=1.2)


def _measure_smiles(people, neutral, smiling):
    """Make people smile by two portraits of others, and compare them with their real smiles."""
    rows = _map_on_all_cores(partial(_smile_errors, neutral=neutral, smiling=smiling), people)
    error_before, error_after, detected_error, _ = rows.mean(axis=0)
    identity_distances = rows[:, 3]
    gain = 100 * (1 - error_after / error_before)
    detected_gain = 100 * (1 - detected_error / error_before)
    print(f"{len(rows)} people, every other one from {people[0]}, along the smile of the rest:")
    check_target("mouth landmarks nearer to the real smile, %", gain, at_least=30)
    print(f"  the same, detected afresh in the result: {detected_gain:.1f}")
    label = "largest identity distance to the real smiling photo"
    check_target(label, identity_distances.max(), at_most=0.4)


def _smile_errors(person, neutral, smiling):
    """Return three values of `mouth_error`, and the identity distance to the person's real smile.

    The three are of the neutral photo, of the landmarks that the transform reports, and of those
    that are detected in its picture.
    """
    photo = _prepare(NEUTRAL[person])
    real = _prepare(SMILING[person])
    result = _apply(photo, target=smiling, origin=neutral, amount=1)
    return (
        mouth_error(photo.shape, real.shape),
        mouth_error(result_shape(result), real.shape),
        mouth_error(_detect_shape(result.pixels), real.shape),
        np.linalg.norm(_descriptor(result.pixels) - _descriptor(real.pixels)),
    )


def mouth_error(shape, real_shape):
    """Return the mean distance of the mouth's landmarks from the real ones.

    The whole shape is first fitted to the real one by a similarity transform. The unit is the real
    shape's RMS radius.
    """
    fitted = fit_similarity(shape, real_shape)(shape)
    distances = abs(fitted - real_shape)
    return distances[MOUTH].mean() / rms_radius(real_shape)


def _measure_morphs():
    """A morph should start at the photo, approach the target steadily, and stay on the head."""
    smallest_decreases = []
    final_distances = []
    reaches = []
    changed_count = 0
    shuffled = np.random.default_rng(0).permutation(LONDON_PHOTOS)
    for photo_path, target_path in shuffled[: 2 * MORPH_COUNT].reshape(-1, 2):
        photo = _prepare(photo_path)
        target = _prepare(target_path)
        steps = [_apply(photo, target, None, amount).pixels for amount in MORPH_AMOUNTS]
        target_descriptor = _descriptor(target.pixels)
        distances = [np.linalg.norm(_descriptor(step) - target_descriptor) for step in steps]
        decreases = -np.diff(distances)
        smallest_decreases.append(decreases.min())
        final_distances.append(distances[-1])
        reaches.append(farthest_change(steps, photo.shape))
        original = np.asarray(Image.open(photo_path))
        changed_count += np.count_nonzero(steps[0] != original)
    print(f"{MORPH_COUNT} morphs of one person to another, in five steps:")
    check_target("smallest fall in identity distance", min(smallest_decreases), at_least=0)
    check_target("largest identity distance at the end", max(final_distances), at_most=0.4)
    check_target("values changed at amount 0", changed_count, at_most=0)
    check_target("farthest change, in eye distances", max(reaches), at_most=2.5)


def farthest_change(steps, shape):
    """Return how far from the mean of ``shape`` any step changes a pixel, in eye distances."""
    is_changed = (np.array(steps) != steps[0]).any(axis=(0, 3))
    y, x = np.nonzero(is_changed)
    distances = abs(x + 1j * y - shape.mean())
    left_eye, right_eye = eye_centres(shape)
    return distances.max() / abs(right_eye - left_eye)


def _measure_folds(neutral, smiling):
    """Count the photos whose warp *folds*: its Jacobian determinant is not positive everywhere.

    The photos take turns at four kinds of transform: between two portraits, or a morph to the
    previous photo, with either detected or published landmarks.
    """
    female = _prepare_published(DATA / "peers" / "f_white.jpg")
    male = _prepare_published(DATA / "peers" / "m_white.jpg")

    def choose_faces(index):
        """Return the photo, the target and the origin."""
        path = LONDON_PHOTOS[index]
        previous_path = LONDON_PHOTOS[index - 1]
        kind = index % 4
        if kind == 0:
            return _prepare(path), smiling, neutral
        if kind == 1:
            return _prepare(path), _prepare(previous_path), None
        if kind == 2:
            return _prepare_published(path), male, female
        return _prepare_published(path), _prepare_published(previous_path), None

    def test_photo(index):
        """Try one extreme amount, and one of a range that is spread evenly over the photos."""
        faces = choose_faces(index)
        extreme = MAX_AMOUNT if index % 8 < 4 else -MAX_AMOUNT
        between = 2 * MAX_AMOUNT * (index + 0.5) / len(LONDON_PHOTOS) - MAX_AMOUNT
        return min(_min_determinant(*faces, amount) for amount in (extreme, between))

    minima = _map_on_all_cores(test_photo, range(len(LONDON_PHOTOS)))
    print(f"{len(minima)} photos at amounts from -3 to 3; smallest determinant {minima.min():.2g}:")
    check_target("photos whose warp folds", np.count_nonzero(minima <= 0), at_most=0)


def _min_determinant(photo, target, origin, amount):
    """Return the smallest Jacobian determinant of the photo's warp, over all of its pixels."""
    warped = warp_to_new_shape(photo, target, origin, amount).photo
    height, width = photo.pixels.shape[:2]
    tiles = split_into_tiles((width, height), photo.disc, [], whole_picture=False)
    return min(jacobian_determinant(warped.source_positions(tile)).min() for tile in tiles)


def _map_on_all_cores(function, items):
    """Return ``function``'s result for each item, as the rows of an array."""
    with single_threaded_libraries(), ThreadPoolExecutor(os.cpu_count()) as pool:
        return np.array(list(pool.map(function, items)))


def _prepare(path, shape=None):
    """Read a face. Without a ``shape``, use the landmarks stored in a portrait, or detect them."""
    source = with_embedded_landmarks(Source(path.name, path, landmarks=shape))
    pixels = source.decode().pixels
    if source.landmarks is None:
        return PreparedFace.from_pixels(pixels, _detect_shape(pixels))
    return PreparedFace.from_pixels(pixels, source.landmarks)


def _prepare_published(path):
    """Read a face with the 189 landmarks of its .tem file."""
    return _prepare(path, published_shape(path))


def _apply(photo, target, origin, amount):
    """Transform one prepared face, with the default options."""
    transformer = Transformer(target, origin, TransformOptions.from_keywords())
    return transformer.apply("", [photo], amount)


def _detect_shape(pixels):
    return detect_faces(Source("", pixels=pixels))[0].shape


def _descriptor(pixels):
    """Return the recogniser's descriptor of the face in a picture."""
    (chip,) = cut_chips(Source("", pixels=pixels), [_detect_shape(pixels)])
    return compute_descriptor(chip)
