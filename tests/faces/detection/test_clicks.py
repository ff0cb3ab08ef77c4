"""Faces that are pointed out, and faces that come with their landmarks."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from facerep.engine.budget import Resources
from facerep.engine.local import LocalWorkers
from facerep.errors import BadImageError
from facerep.faces.collect import collect_faces
from facerep.faces.detection.clicks import landmarks_at
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.options import FaceOptions
from facerep.io.sources.source import Source
from facerep.support.log import Log


def features(shape):
    """Return the centres of the left eye, the right eye and the mouth."""
    return np.array([shape[36:42].mean(), shape[42:48].mean(), shape[48:].mean()])


@pytest.fixture
def face(samples, marks):
    (entry,) = read_entries(marks / f"{samples[0].stem}.pts")
    return Source("a.jpg", pixels=np.asarray(Image.open(samples[0])), landmarks=entry.shape)


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]])
@pytest.mark.parametrize("sideways", [False, True])
def test_rough_clicks_give_the_landmarks_that_detection_gives(face, order, sideways):
    pixels = face.pixels
    truth = face.landmarks
    if sideways:
        # Rotate the landmarks and the photo anticlockwise by 90 degrees.
        truth = -1j * truth + 1j * (pixels.shape[1] - 1)
        pixels = np.rot90(pixels)
    eye_distance = abs(features(truth)[1] - features(truth)[0])
    # Each click misses its feature in another direction.
    clicks = features(truth) + 0.08 * eye_distance * np.array([1, 1j, -1])
    found = landmarks_at(Source("a", pixels=pixels), *clicks[order])
    assert abs(found - truth).mean() < 0.03 * eye_distance


def test_the_clicks_win_where_no_face_is_seen():
    blank = Source("a", pixels=np.zeros((200, 200), np.uint8))
    clicks = [60 + 80j, 140 + 80j, 90 + 120j]
    np.testing.assert_allclose(features(landmarks_at(blank, *clicks)), clicks)


@pytest.mark.parametrize(
    ("clicks", "cause"),
    [((9, 9, 50j), "same place"), ((9, 50, 90), "in line"), ((9, 50, np.nan), "outside")],
)
def test_clicks_that_make_no_face_are_refused(face, clicks, cause):
    with pytest.raises(BadImageError, match=cause):
        landmarks_at(face, *clicks)


@pytest.mark.parametrize("faces", ["largest", "all"])
def test_faces_with_landmarks_keep_them_among_photos_without(face, faces):
    # This photo is black, so detection would find no face in it.
    with_landmarks = replace(face, name="b.jpg#2", pixels=0 * face.pixels)
    odd = replace(face, name="odd", landmarks=face.landmarks[:9])
    sources = [with_landmarks, replace(face, landmarks=None), odd]
    log = Log(skip_bad=True)
    first, second = collect_faces(LocalWorkers(Resources()), sources, FaceOptions(faces=faces), log)
    assert first is with_landmarks and second.name == "a.jpg"
    assert abs(second.landmarks - face.landmarks).max() < 2
    assert log.skipped == [("odd", "it has 9 landmarks, where most images have 68")]
