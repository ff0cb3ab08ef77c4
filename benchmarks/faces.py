"""How surely faces are found, told apart and checked."""

import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import facerep
from benchmarks.measure import DATA, target
from facerep.engine.budget import Resources
from facerep.engine.local import LocalWorkers
from facerep.engine.workers import start_workers
from facerep.faces.alignment.frame import DEFAULT_FRAME_SIZE
from facerep.faces.alignment.reader import AligningReader
from facerep.faces.collect import collect_faces, target_shape
from facerep.faces.detection.person import find_person
from facerep.faces.detection.search import detect_faces
from facerep.faces.landmarks.schemes import eye_centres
from facerep.faces.options import FaceOptions
from facerep.io.sources.inputs import gather_inputs
from facerep.io.sources.source import Source
from facerep.support.log import Log
from tests.faces import scenes

LONDON = DATA / "london"


def faces():
    for part in (plain_photos, hard_photos, no_face, slips, groups, saved_landmarks):
        part()


def plain_photos():
    for name in ("congress", "senate", "london", "fei"):
        paths = sorted((DATA / name).rglob("*.jpg"))
        tilts = [_tilt(found) for path in paths if (found := detect_faces(Source(path.name, path)))]
        target(f"{name}: found upright", sum(tilt < 30 for tilt in tilts), at_least=len(paths))


def hard_photos():
    for spoil in (scenes.masked, scenes.with_sunglasses, scenes.darkened):
        right = turned = 0
        for photo in map(spoil, scenes.london(LONDON, 50)):
            if found := detect_faces(photo.source()):
                right += photo.is_at(eye_centres(found[0].shape))
                turned += _tilt(found) > 45
        target(f"{spoil.__name__}: of 50, found with the eyes in place", right, at_least=47)
        target(f"{spoil.__name__}: turned over", turned, at_most=0)


def no_face():
    found, seconds = 0, []
    for pixels in scenes.faceless():
        start = time.perf_counter()
        found += len(detect_faces(Source("picture", pixels=pixels)))
        seconds.append(time.perf_counter() - start)
    target(f"faces in {len(seconds)} pictures without one", found, at_most=0)
    print(f"  seconds for each: median {np.median(seconds):.2f}, longest {max(seconds):.2f}")


def slips():
    """Every third of the London files has the slip."""
    portraits = [portrait.resized(0.4) for portrait in scenes.london(LONDON, 102)]
    for name, (slip, words) in scenes.SLIPS.items():
        mixed = [slip(each) if number % 3 == 0 else each for number, each in enumerate(portraits)]
        with tempfile.TemporaryDirectory() as folder:
            notes = _notes(scenes.save_marked(Path(folder), mixed))
        wrong = [note for number, note in enumerate(notes) if number % 3 == 0]
        target(f"{name}: files named", sum(map(bool, wrong)), at_least=len(wrong))
        print(f"    with the right cause: {sum(words in note for note in wrong)}")
        target(
            f"{name}: sound files named", sum(map(bool, notes)) - sum(map(bool, wrong)), at_most=0
        )
    for photos, landmarks in (("london", "london"), ("fei", "fei_landmarks")):
        face = facerep.representative_face(DATA / photos, align="shape", landmarks=DATA / landmarks)
        target(f"{landmarks}: warnings", len(face.warnings), at_most=0)


def groups():
    portraits = [portrait.resized(0.5) for portrait in scenes.london(LONDON, 102)]
    heads = scenes.collage(portraits[:30])
    found = [eye_centres(face.shape) for face in detect_faces(heads[0].source(), everyone=True)]
    right = sum(any(map(head.is_at, found)) for head in heads)
    target("collage: faces found, of 30", right, at_least=30)
    target("collage: others found", len(found) - right, at_most=0)

    generator, right, strangers = np.random.default_rng(0), 0, 0
    for number in range(20):
        person, *others = (portraits[i] for i in generator.choice(102, 4, replace=False))
        place = number % 3
        scene = scenes.gathering([*others[:place], person, *others[place:2]], generator)
        photos = [scene[0].source(), scenes.gathering(others, generator)[0].source()]
        picked, wrong = find_person(
            LocalWorkers(Resources()), [person.source()], photos, Log(False)
        )
        right += any(scene[place].is_at(eye_centres(face.shape)) for face in picked)
        strangers += len(wrong)
    target("person: picked from three, of 20 scenes", right, at_least=19)
    target("person: picked in 20 scenes without them", strangers, at_most=0)


def saved_landmarks():
    with tempfile.TemporaryDirectory() as folder:
        first = facerep.representative_face(LONDON, align="shape", save_landmarks=folder)
        second = facerep.representative_face(LONDON, align="shape", landmarks=folder)
    levels = 255 * abs(first.image - second.image).max()
    target("levels between a run and one from its saved landmarks", levels, at_most=1)


def _tilt(found):
    left, right = eye_centres(found[0].shape)
    return abs(np.angle(right - left, deg=True))


def _notes(folder):
    """What is said of each photo. Warnings themselves name only the first ten."""
    sources, notes = gather_inputs(folder).sources, defaultdict(str)

    class Listener(Log):
        def warn_about(self, name, said):
            notes[name] += "".join(said)

    log = Listener(False)
    with start_workers(Resources()) as workers:
        marked = collect_faces(workers, sources, FaceOptions(folder), log)
        reader = AligningReader(
            DEFAULT_FRAME_SIZE, True, target_shape(workers, marked, DEFAULT_FRAME_SIZE), warp=True
        )
        for face in marked:
            log.warn_about(face.name, reader(face).notes)
    return [notes[source.name] for source in sources]
