"""Measure how reliably and how fast ``--person`` finds someone among a hundred strangers.

The *example* is the photo that is given to ``--person``. A *descriptor* is the vector by which the
face recogniser compares faces.
"""

from functools import partial

import numpy as np
from PIL import Image, ImageFilter

from benchmarks.datasets import person_id
from benchmarks.measure import DATA, LONDON_PHOTOS, check_target, compare_calls
from facerep import representative_face
from facerep.engine.budget import Resources
from facerep.engine.workers import start_workers
from facerep.faces.detection.identity import match_person
from facerep.faces.detection.person import describe_example, describe_faces
from facerep.io.sources.source import Source
from facerep.support.log import Log

PHOTO_SIDE = 675  # pixels, of the turned and the smiling photos; the neutral ones are halved to it
DEGRADATIONS = {
    "as it is": lambda image: image,
    "135 pixels": lambda image: image.resize((135, 135), Image.Resampling.LANCZOS),
    "blurred": lambda image: image.filter(ImageFilter.GaussianBlur(6)),
    "grey": lambda image: image.convert("L"),
}
EXAMPLE_DEGRADATIONS = ("as it is", "135 pixels", "blurred")


def person():
    """Measure the accuracy of ``--person``, and then its cost."""
    _measure_accuracy()
    _measure_speed()


def _measure_accuracy():
    """Search for each three-quarter view in all neutral and smiling photos, in each degradation."""
    paths = sorted([*LONDON_PHOTOS, *(DATA / "london_smiling").glob("*.jpg")])
    photos = [Source(path.name, path) for path in paths]
    turned_paths = sorted((DATA / "london_turned").rglob("*.jpg"))
    examples = [Source(path.name, path) for path in turned_paths]

    with start_workers(Resources()) as workers:
        descriptors = []
        people = []
        for degradation in DEGRADATIONS:
            descriptors += workers.map_sources(partial(_describe_photo, degradation), photos)
            people += [person_id(photo.name) for photo in photos]

        for degradation in EXAMPLE_DEGRADATIONS:
            described = workers.map_sources(partial(_describe_example, degradation), examples)
            found_count = 0
            present_count = 0
            stranger_count = 0
            for example, example_descriptors in zip(examples, described, strict=True):
                shows_person = np.array(people) == person_id(example.name)
                is_matched = _match(example_descriptors, descriptors)
                found_count += np.count_nonzero(is_matched & shows_person)
                present_count += np.count_nonzero(shows_person)
                stranger_count += np.count_nonzero(is_matched & ~shows_person)
                stranger_count += _strangers_if_rare(example_descriptors, descriptors, shows_person)

            label = f"{degradation}: share found of {present_count} photos"
            check_target(label, found_count / present_count, at_least=0.9)
            label = f"{degradation}: strangers matched, with all, two, one and none of them"
            check_target(label, stranger_count, at_most=0)


def _strangers_if_rare(example_descriptors, descriptors, shows_person):
    """Count the strangers matched in three sets: with none, one and two of the person's photos."""
    of_person = [descriptors[index] for index in np.flatnonzero(shows_person)]
    of_strangers = [descriptors[index] for index in np.flatnonzero(~shows_person)]
    stranger_count = 0
    for count in (0, 1, 2):
        is_matched = _match(example_descriptors, of_person[:count] + of_strangers)
        stranger_count += np.count_nonzero(is_matched[count:])
    return stranger_count


def _match(example_descriptors, descriptors):
    """Return, for each photo's descriptors, whether the example's person is found among them."""
    matches = match_person([example_descriptors], descriptors)
    return np.array([match is not None for match in matches])


def _measure_speed():
    """Time ``compute`` with and without ``--person``, on plain backdrops and on cluttered ones."""
    for name in ("london", "house"):
        example = min((DATA / name).glob("*.jpg"))
        compute = partial(representative_face, DATA / name, align="shape")
        calls = {"without": compute, "with": partial(compute, person=example)}
        seconds, _ = compare_calls(calls, rounds=1)
        ratio = seconds["with"] / seconds["without"]
        check_target(f"{name}: times the {seconds['without']:.1f} s without it", ratio, at_most=3)


def _describe_photo(degradation, source):
    return describe_faces(_degrade(degradation, source)).descriptors


def _describe_example(degradation, source):
    return describe_example(_degrade(degradation, source), Log(skip_bad=False))


def _degrade(degradation, source):
    """Return the photo reduced to `PHOTO_SIDE`, and then degraded in the way that is named."""
    with Image.open(source.path) as image:
        reduced = image.reduce(image.width // PHOTO_SIDE)
        degraded = DEGRADATIONS[degradation](reduced)
        return Source(source.name, pixels=np.asarray(degraded))
