"""What the user can do on the page: one method of `Actions` for each kind of request.

A method takes the request's JSON ``body`` or its uploaded file, and any id from the URL. What it
returns is sent to the page as JSON. In JSON, landmarks are a list of [x, y] pairs under "points".
Here they are a *shape*: a complex array, x + iy. Both are in the photo's pixels.

The *album* holds the photos, their faces and the groups. ``with session.editing() as album`` locks
the session for a change, and afterwards updates the page and renders a new picture if one is due.
``detection`` adds photos to the album, and finds their faces in the background.
"""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from facerep.app import grouping
from facerep.app.album import Album, AlbumFace, AlbumPhoto
from facerep.app.detection import DetectionPool
from facerep.app.intake import DEMO_ARGUMENTS, Upload, demo_photos, photos_from_upload
from facerep.app.previews import editor_image
from facerep.app.session import Session
from facerep.app.settings import VIEWS, TransformSettings, apply_changes
from facerep.app.state import Json
from facerep.errors import ArgumentError, FacerepError
from facerep.imaging.geometry import Shape, rms_radius
from facerep.solvers.checks import check_choice
from facerep.support.text import printable

T = TypeVar("T")

# A face's radius is the RMS distance of its landmarks from their centroid.
_MAX_LANDMARK_MOVE = 10  # face radii; a longer move is taken for an accident
_MIN_FACE_RADIUS = 1  # pixels; below this the landmarks have collapsed to a point
_CLICKS_PER_FACE = 3  # two eyes and the mouth


@dataclass(frozen=True)
class Actions:
    """The handlers of the page's requests. They run on several threads at once."""

    session: Session
    detection: DetectionPool

    def change_settings(self, body: Json) -> None:
        """Apply whichever of "view", "portraitSettings" and "transformSettings" the body has."""
        session = self.session
        with session.editing():
            view = body.get("view", session.view)
            check_choice("view", view, VIEWS)
            session.view = view
            if "portraitSettings" in body:
                changes = _required_field(body, "portraitSettings", dict)
                session.portrait_settings = apply_changes(session.portrait_settings, changes)
            if "transformSettings" in body:
                changes = _required_field(body, "transformSettings", dict)
                session.transform_settings = apply_changes(session.transform_settings, changes)

    def load_demo(self, _body: Json) -> None:
        """Add the demo's photos, if the album is empty."""
        with self.session.lock:
            if not self.session.album.photos:
                self.detection.add_photos(demo_photos())

    def add_photos(self, upload: Upload) -> bool:
        """Add the photos in an uploaded file, and return whether any of them was new.

        They replace the demo's photos. A file that comes again under the same name adds nothing.
        """
        photos = photos_from_upload(upload)
        if not photos:
            return False
        with self.session.lock:
            existing = list(self.session.album.photos.values())
            is_showing_demo = any(photo.command_arguments == DEMO_ARGUMENTS for photo in existing)
            if is_showing_demo:
                self.clear_album(_body={})
            # `existing` may still list the demo's photos, which have no hash and so match nothing.
            new_photos = _drop_repeated_photos(photos, upload.digest, existing)
            self.detection.add_photos(new_photos)
        return bool(new_photos)

    def remove_photo(self, _body: Json, photo_id: int) -> None:
        with self.session.editing() as album:
            photo = album.photo(photo_id)
            del album.photos[photo.id]

    def clear_album(self, _body: Json) -> None:
        """Forget the photos and all that refers to them. The view and portrait settings stay."""
        session = self.session
        with session.editing():
            session.album = Album()
            session.transform_settings = TransformSettings()
            session.renders = {}  # the finished pictures
            # Forget the uploaded table of groups, the column chosen from it, and its warnings.
            session.table = None
            session.group_column = None
            session.group_notes = []

    def describe_photo(self, _body: Json, photo_id: int) -> Json:
        """Return what the landmark editor needs: the photo's name, its size and its faces."""
        photo = self.session.album.photo(photo_id)
        size = editor_image(photo.source).original_size
        with self.session.lock:
            faces = [_describe_face(face) for face in photo.faces]
        return {"name": printable(photo.source.name), "size": size, "faces": faces}

    def find_more_faces(self, _body: Json, photo_id: int) -> int:
        """Search a photo for even the smallest faces, and return how many are new."""
        photo = self.session.album.photo(photo_id)
        return self.detection.find_more_faces(photo)

    def add_face(self, body: Json, photo_id: int) -> int:
        """Add the face whose eyes and mouth the user clicked ("points"), and return its id."""
        photo = self.session.album.photo(photo_id)
        clicks = _parse_points(body, _CLICKS_PER_FACE)
        return self.detection.add_face_at(photo, clicks).id

    def update_faces(self, body: Json) -> None:
        """Set "used", "group" or both on the faces whose ids are listed in "faces".

        A false "used" excludes them from portraits. A null "group" takes them out of their group.
        """
        face_ids = _required_field(body, "faces", list)
        with self.session.editing() as album:
            if "group" in body:
                if body["group"] is not None:
                    album.check_group_exists(body["group"])
                # After a change by hand, the groups no longer follow a column or the folders.
                self.session.group_column = None
                self.session.group_notes = []
            for face in album.faces:
                if face.id in face_ids:
                    face.used = bool(body.get("used", face.used))
                    face.group = body.get("group", face.group)

    def edit_landmarks(self, body: Json, face_id: int) -> Json:
        """Apply "undo", "reset" or new "points" to a face, and return its new description."""
        with self.session.editing() as album:
            face = album.face(face_id)
            if body.get("undo"):
                face.undo()
            elif body.get("reset"):
                face.reset()
            else:
                new_shape = _parse_points(body, len(face.shape))
                _check_adjustment(face.shape, new_shape)
                face.adjust(new_shape)
            return _describe_face(face)

    def edit_group(self, body: Json) -> None:
        """Rename the group "old" to "new". With only "new", add it; with only "old", remove it."""
        old_name = _optional_text(body, "old")
        new_name = _optional_text(body, "new")
        session = self.session
        with session.editing() as album:
            if old_name is not None and new_name is not None:
                tidied_name = album.rename_group(old_name, new_name)
                # The transform's settings refer to groups by name, so they must follow.
                settings = session.transform_settings
                session.transform_settings = settings.with_group_renamed(old_name, tidied_name)
            elif new_name is not None:
                album.add_group(new_name)
            elif old_name is not None:
                album.remove_group(old_name)

    def add_table(self, upload: Upload) -> bool:
        """Take a table to group the photos by. Return True, which says to keep the file."""
        grouping.load_table(self.session, upload)
        return True

    def group_photos(self, body: Json) -> None:
        """Group the photos by the table's "column", or by folder if the body names none."""
        column = _required_field(body, "column", str) if "column" in body else None
        grouping.group_photos(self.session, column)


def _drop_repeated_photos(
    photos: list[AlbumPhoto], upload_digest: bytes, existing: list[AlbumPhoto]
) -> list[AlbumPhoto]:
    """Return the ``photos`` of an upload that are not yet among the album's ``existing`` ones.

    An upload is one file: a photo, or a zip of many. ``upload_digest`` is the hash of its bytes.
    A photo is dropped if an existing one has both the same name and the same hash.
    """
    names_with_same_hash = [
        photo.source.name for photo in existing if photo.upload_digest == upload_digest
    ]
    already_added = set(names_with_same_hash)
    new_photos = [photo for photo in photos if photo.source.name not in already_added]

    # A copy under another name is kept, with a warning. All photos in a zip share one hash, so the
    # hash identifies the original only if the upload has a single photo.
    if len(photos) == 1 and new_photos and names_with_same_hash:
        original_name = printable(names_with_same_hash[0])
        new_photos[0].notes.append(f"it is the same photo as {original_name}")
    return new_photos


def _describe_face(face: AlbumFace) -> Json:
    """Return what the landmark editor needs to know of a face."""
    points = np.column_stack([face.shape.real, face.shape.imag])
    return {
        "id": face.id,
        "points": points.tolist(),
        "canUndo": bool(face.history),
        "adjusted": face.is_adjusted,
    }


def _check_adjustment(old_shape: Shape, new_shape: Shape) -> None:
    """Raise if a landmark has moved implausibly far, or if the face has collapsed to a point."""
    longest_move = abs(new_shape - old_shape).max()
    moved_too_far = longest_move > _MAX_LANDMARK_MOVE * rms_radius(old_shape)
    has_collapsed = rms_radius(new_shape) < _MIN_FACE_RADIUS
    if moved_too_far or has_collapsed:
        raise FacerepError("that position is too far from the face, so the move was undone.")


def _required_field(body: Json, name: str, expected_type: type[T]) -> T:
    """Return a field of the body, or raise if it is missing or of another type."""
    value = body.get(name)
    if not isinstance(value, expected_type):
        raise ArgumentError(f"{name} must be a {expected_type.__name__}")
    return value


def _optional_text(body: Json, name: str) -> str | None:
    """Return a string field of the body, or None if it is missing or null."""
    if body.get(name) is None:
        return None
    return _required_field(body, name, str)


def _parse_points(body: Json, count: int) -> Shape:
    """Return the body's "points" as a shape, or raise unless they are ``count`` finite pairs."""
    points: Any = body.get("points")
    message = f"points must be {count} pairs of numbers"
    try:
        coordinates = np.array(points, np.float64).reshape(count, 2)
    except (TypeError, ValueError):
        raise ArgumentError(message) from None
    if not np.isfinite(coordinates).all():
        raise ArgumentError(message)
    shape: Shape = coordinates @ np.array([1, 1j])  # Each row (x, y) becomes x + iy.
    return shape
