"""Measure how reliably faces are detected and told apart, and mistaken landmarks are noticed.

The hard photos are made from the London set by tests/faces/scenes.py, which keeps track of where
their landmarks truly are. A *shape* is a complex array of landmarks, x + iy.
"""

import tempfile
import time
from pathlib import Path

import numpy as np

import facerep
from benchmarks.measure import DATA, LONDON, LONDON_PHOTOS, check_target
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

MAX_UPRIGHT_TILT = 30  # degrees
MIN_OVERTURNED_TILT = 45  # degrees
HARD_PHOTO_COUNT = 50
COLLAGE_FACE_COUNT = 30
SCENE_COUNT = 20


def faces():
    """Run every check of detection and of landmarks."""
    _check_plain_photos()
    _check_hard_photos()
    _check_pictures_without_faces()
    _check_landmark_mistakes()
    _check_published_landmarks()
    _check_collage()
    _check_person_in_scenes()
    _check_saved_landmarks()


def _check_plain_photos():
    """Every ordinary portrait should be found, and upright."""
    for name in ("congress", "senate", "london", "fei"):
        paths = sorted((DATA / name).rglob("*.jpg"))
        upright_count = 0
        for path in paths:
            found = detect_faces(Source(path.name, path))
            if found and _tilt(found[0].shape) < MAX_UPRIGHT_TILT:
                upright_count += 1
        check_target(f"{name}: found upright", upright_count, at_least=len(paths))


def _check_hard_photos():
    """Covered and dark faces should be found with their eyes in the right place."""
    for alteration in (scenes.with_mask, scenes.with_sunglasses, scenes.in_the_dark):
        correct_count = 0
        overturned_count = 0
        for photo in map(alteration, scenes.london(LONDON, HARD_PHOTO_COUNT)):
            found = detect_faces(photo.source())
            if found and _is_same_face(photo, found[0]):
                correct_count += 1
            if found and _tilt(found[0].shape) > MIN_OVERTURNED_TILT:
                overturned_count += 1
        name = alteration.__name__
        label = f"{name}: of {HARD_PHOTO_COUNT}, found with the eyes in place"
        check_target(label, correct_count, at_least=47)
        check_target(f"{name}: turned over", overturned_count, at_most=0)


def _check_pictures_without_faces():
    face_count = 0
    seconds = []
    for pixels in scenes.faceless():
        start = time.perf_counter()
        face_count += len(detect_faces(Source("picture", pixels=pixels)))
        seconds.append(time.perf_counter() - start)
    check_target(f"faces in {len(seconds)} pictures without one", face_count, at_most=0)
    print(f"  seconds for each: median {np.median(seconds):.2f}, longest {max(seconds):.2f}")


def _check_landmark_mistakes():
    """Make a mistake in every third landmark file. Those files, and no others, need a warning."""
    originals = _reduced_london_photos(0.4)
    for name, mistake in scenes.MISTAKES.items():
        photos = list(originals)
        photos[::3] = [mistake.apply(photo) for photo in originals[::3]]
        with tempfile.TemporaryDirectory() as folder:
            scenes.save_with_landmarks(Path(folder), photos)
            notes = _notes_for_each_photo(Path(folder))

        mistaken = notes[::3]
        noticed = [note for note in mistaken if note]
        explained = [note for note in mistaken if mistake.words in note]
        false_alarms = [note for index, note in enumerate(notes) if note and index % 3 != 0]
        check_target(f"{name}: files with a warning", len(noticed), at_least=len(mistaken))
        print(f"    with the right cause: {len(explained)}")
        check_target(f"{name}: correct files with a warning", len(false_alarms), at_most=0)


def _notes_for_each_photo(folder):
    """Align a folder of photos and landmarks. Return the text of each photo's warnings, or "".

    The public result will not do, because its warnings name only the first ten photos.
    """
    sources = gather_inputs(folder).sources
    log = Log(skip_bad=False)
    with start_workers(Resources()) as workers:
        usable_faces = collect_faces(workers, sources, FaceOptions(folder), log)
        target = target_shape(workers, usable_faces, DEFAULT_FRAME_SIZE)
        align = AligningReader(DEFAULT_FRAME_SIZE, gray=True, target=target, warp=True)
        for face in usable_faces:
            log.warn_about(face.name, align(face).notes)
    notes = log.notes
    return ["".join(notes.get(source.name, [])) for source in sources]


def _check_published_landmarks():
    """The landmarks that come with London and FEI should cause no warning."""
    for photos, landmarks in (("london", "london"), ("fei", "fei_landmarks")):
        face = facerep.representative_face(DATA / photos, align="shape", landmarks=DATA / landmarks)
        check_target(f"{landmarks}: warnings", len(face.warnings), at_most=0)


def _check_collage():
    """Every face in one picture of many, of mixed sizes, should be found, and nothing else."""
    heads = scenes.collage(_reduced_london_photos(0.5)[:COLLAGE_FACE_COUNT])
    found = detect_faces(heads[0].source(), everyone=True)
    found_heads = [head for head in heads if _is_among(head, found)]
    check_target(f"collage: faces found, of {len(heads)}", len(found_heads), at_least=len(heads))
    check_target("collage: others found", len(found) - len(found_heads), at_most=0)


def _check_person_in_scenes():
    """``--person`` should pick someone from a row of three, and no one from three strangers."""
    photos = _reduced_london_photos(0.5)
    generator = np.random.default_rng(0)
    correct_count = 0
    stranger_count = 0
    for number in range(SCENE_COUNT):
        indices = generator.choice(len(photos), 4, replace=False)
        person, *strangers = [photos[index] for index in indices]
        position = number % 3
        row = strangers[:2]
        row.insert(position, person)
        with_person = scenes.gathering(row, generator)
        without_person = scenes.gathering(strangers, generator)

        pictures = [with_person[0].source(), without_person[0].source()]
        workers = LocalWorkers(Resources())
        picked, mistaken = find_person(workers, [person.source()], pictures, Log(skip_bad=False))
        if _is_among(with_person[position], picked):
            correct_count += 1
        stranger_count += len(mistaken)
    check_target(f"person: picked from three, of {SCENE_COUNT} scenes", correct_count, at_least=19)
    check_target(f"person: picked in {SCENE_COUNT} scenes without them", stranger_count, at_most=0)


def _check_saved_landmarks():
    """Landmarks that are saved and read again should give the same face."""
    with tempfile.TemporaryDirectory() as folder:
        first = facerep.representative_face(LONDON, align="shape", save_landmarks=folder)
        second = facerep.representative_face(LONDON, align="shape", landmarks=folder)
    levels = 255 * abs(first.image - second.image).max()
    check_target("levels between a run and one from its saved landmarks", levels, at_most=1)


def _reduced_london_photos(factor):
    return [photo.resize(factor) for photo in scenes.london(LONDON, len(LONDON_PHOTOS))]


def _is_same_face(labelled_photo, detected_face):
    return labelled_photo.has_eyes_at(eye_centres(detected_face.shape))


def _is_among(labelled_photo, detected_faces):
    return any(_is_same_face(labelled_photo, face) for face in detected_faces)


def _tilt(shape):
    """Return the angle between the line of the eyes and the horizontal, from 0 to 180 degrees."""
    left, right = eye_centres(shape)
    return abs(np.angle(right - left, deg=True))
