"""How the transform's settings follow changes to the album. No server or detector runs here."""

import numpy as np
import pytest

from facerep.app.actions import Actions
from facerep.app.album import AlbumFace, AlbumPhoto
from facerep.app.session import Session
from facerep.io.sources.source import Source


@pytest.fixture
def session(tmp_path):
    """A session with three photos that are waiting for detection."""
    session = Session(tmp_path)
    photos = [AlbumPhoto(Source(name), (name,)) for name in ("a.jpg", "b.jpg", "c.jpg")]
    with session.editing() as album:
        album.add_photos(photos)
    return session


def finish_detection(session, photo, *, has_face=True):
    """Record the outcome of detection in a photo, as a detection thread does."""
    source = Source(photo.source.name, landmarks=np.arange(68, dtype=complex))
    with session.editing():
        photo.add_faces([AlbumFace(source, thumbnail=b"")] if has_face else [])
        photo.searched = True


def test_the_default_face_is_the_first_in_order_whichever_is_detected_first(session):
    first, second, third = session.album.photos.values()
    finish_detection(session, third)
    finish_detection(session, first, has_face=False)
    finish_detection(session, second)
    assert session.transform_settings.face == second.faces[0].id


def test_a_face_that_is_chosen_during_detection_stays_chosen(session):
    first, second, _ = session.album.photos.values()
    finish_detection(session, second)
    chosen_id = second.faces[0].id
    Actions(session, detection=None).change_settings({"transformSettings": {"face": chosen_id}})
    finish_detection(session, first)
    assert session.transform_settings.face == chosen_id


@pytest.mark.parametrize("endpoint", ["to", "start"])
def test_an_endpoint_follows_its_group_to_a_name_typed_with_extra_spaces(session, endpoint):
    for photo in session.album.photos.values():
        finish_detection(session, photo)
    actions = Actions(session, detection=None)
    actions.update_faces({"faces": [session.album.first_face_id()], "group": "Group 1"})
    actions.change_settings({"transformSettings": {endpoint: "group:Group 1"}})
    actions.edit_group({"old": "Group 1", "new": " Class  of 2020 "})
    assert session.album.groups[0] == "Class of 2020"
    assert getattr(session.transform_settings, endpoint) == "group:Class of 2020"
