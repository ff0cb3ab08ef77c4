"""Faces that are pointed out, and faces that come with their landmarks."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from facerep.engine.budget import Resources
from facerep.engine.local import Threads
from facerep.errors import BadImageError
from facerep.faces.collect import collect_faces
from facerep.faces.detection.clicks import landmarks_at
from facerep.faces.landmarks.readers import read_entries
from facerep.faces.options import FaceOptions
from facerep.io.sources.source import Source
from facerep.support.log import Log


def features(shape):
    return np.array([shape[36:42].mean(), shape[42:48].mean(), shape[48:].mean()])


@pytest.fixture
def face(samples, marks):
    (entry,) = read_entries(marks / f"{samples[0].stem}.pts")
    return Source("a.jpg", pixels=np.asarray(Image.open(samples[0])), landmarks=entry.shape)


@pytest.mark.parametrize("order", [[0, 1, 2], [1, 0, 2]])
@pytest.mark.parametrize("sideways", [False, True])
def test_rough_clicks_give_the_points_that_detection_gives(face, order, sideways):
    pixels, truth = face.pixels, face.landmarks
    if sideways:
        pixels, truth = np.rot90(pixels), -1j * truth + 1j * (pixels.shape[1] - 1)
    unit = abs(features(truth)[1] - features(truth)[0])
    clicks = features(truth) + 0.08 * unit * np.array([1, 1j, -1])
    found = landmarks_at(Source("a", pixels=pixels), *clicks[order])
    assert abs(found - truth).mean() < 0.03 * unit


def test_the_clicks_win_where_no_face_is_seen():
    blank = Source("a", pixels=np.zeros((200, 200), np.uint8))
    clicks = [60 + 80j, 140 + 80j, 90 + 120j]
    np.testing.assert_allclose(features(landmarks_at(blank, *clicks)), clicks)


@pytest.mark.parametrize(
    ("clicks", "cause"),
    [((9, 9, 50j), "one place"), ((9, 50, 90), "in line"), ((9, 50, np.nan), "inside")],
)
def test_clicks_that_make_no_face(face, clicks, cause):
    with pytest.raises(BadImageError, match=cause):
        landmarks_at(face, *clicks)


@pytest.mark.parametrize("faces", ["largest", "all"])
def test_marked_faces_are_taken_as_they_are_among_unmarked_photos(face, faces):
    marked = replace(face, name="b.jpg#2", pixels=0 * face.pixels)
    odd = replace(face, name="odd", landmarks=face.landmarks[:9])
    sources, log = [marked, replace(face, landmarks=None), odd], Log(skip_bad=True)
    first, second = collect_faces(Threads(Resources()), sources, FaceOptions(faces=faces), log)
    assert first is marked and second.name == "a.jpg"
    assert abs(second.landmarks - face.landmarks).max() < 2
    assert log.skipped == [("odd", "it has 9 landmarks, where most images have 68")]
