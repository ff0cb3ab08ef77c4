"""What the user can do. Each action takes the request's JSON, and answers with JSON or nothing."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from facerep.app import grouping
from facerep.app.album import Album, Face
from facerep.app.choices import GROUP, VIEWS, Slide, amended
from facerep.app.finder import Finder
from facerep.app.intake import DEMO, Upload, demo_photos, photos_in
from facerep.app.pictures import whole_photo
from facerep.app.session import Session
from facerep.app.state import Json
from facerep.errors import ArgumentError, FacerepError
from facerep.imaging.geometry import Shape, rms_radius
from facerep.solvers.checks import check_choice
from facerep.support.text import printable

T = TypeVar("T")

_REACH = 10  # How far a mend may move a point, in spreads of the face. Further is a slip.


@dataclass(frozen=True)
class Actor:
    session: Session
    finder: Finder

    def choose(self, body: Json) -> None:
        session = self.session
        with session.changing():
            check_choice("view", view := body.get("view", session.view), VIEWS)
            session.view = view
            if "look" in body:
                session.look = amended(session.look, _field(body, "look", dict))
            if "slide" in body:
                session.slide = amended(session.slide, _field(body, "slide", dict))

    def demo(self, _: Json) -> None:
        with self.session.lock:
            if not self.session.album.photos:
                self.finder.add(demo_photos())

    def take_photos(self, upload: Upload) -> bool:
        """The user's own photos take the demo's place. The same file again changes nothing."""
        if not (photos := photos_in(upload)):
            return False
        with self.session.lock:
            known = list(self.session.album.photos.values())
            if any(photo.origin == DEMO for photo in known):
                self.clear({})
            twins = [photo.source.name for photo in known if photo.digest == upload.digest]
            if twins and len(photos) == 1 and photos[0].source.name not in twins:
                photos[0].notes.append(f"it is the same photo as {printable(twins[0])}")
            again = set(twins)
            photos = [photo for photo in photos if photo.source.name not in again]
            self.finder.add(photos)
        return bool(photos)

    def remove(self, _: Json, id: int) -> None:
        with self.session.changing() as album:
            del album.photos[album.photo(id).id]

    def clear(self, _: Json) -> None:
        session = self.session
        with session.changing():
            session.album, session.slide, session.made = Album(), Slide(), {}
            session.sheet, session.grouped_by, session.group_notes = None, None, []

    def describe(self, _: Json, id: int) -> Json:
        """What the editor needs of a photo."""
        photo = self.session.album.photo(id)
        size = whole_photo(photo.source)[1]
        with self.session.lock:
            faces = list(map(_editable, photo.faces))
        return {"name": printable(photo.source.name), "size": size, "faces": faces}

    def search(self, _: Json, id: int) -> int:
        return self.finder.search_again(self.session.album.photo(id))

    def fit(self, body: Json, id: int) -> int:
        return self.finder.fit(self.session.album.photo(id), _points(body, 3)).id

    def mark(self, body: Json) -> None:
        """Tick faces off or on, or put them in a group."""
        ids = _field(body, "faces", list)
        with self.session.changing() as album:
            if "group" in body:
                if body["group"] not in (None, *album.groups):
                    raise FacerepError("that group is no longer here.")
                self.session.grouped_by, self.session.group_notes = None, []
            for face in (face for face in album.faces if face.id in ids):
                face.used = bool(body.get("used", face.used))
                face.group = body.get("group", face.group)

    def mend(self, body: Json, id: int) -> Json:
        with self.session.changing() as album:
            face = album.face(id)
            if body.get("undo"):
                face.undo()
            elif body.get("reset"):
                face.reset()
            else:
                shape = _points(body, len(face.shape))
                if (
                    abs(shape - face.shape).max() > _REACH * rms_radius(face.shape)
                    or rms_radius(shape) < 1
                ):
                    raise FacerepError("that is too far from the face.")
                face.mend(shape)
            return _editable(face)

    def name_group(self, body: Json) -> None:
        old, new = (body.get(key) and _field(body, key, str) for key in ("old", "new"))
        session = self.session
        with session.changing() as album:
            album.name_group(old, new)
            if old and new:
                ends = {
                    end: f"{GROUP}{new}"
                    for end in ("to", "start")
                    if getattr(session.slide, end) == f"{GROUP}{old}"
                }
                session.slide = amended(session.slide, ends)

    def take_table(self, upload: Upload) -> bool:
        grouping.take_table(self.session, upload)
        return True

    def sort(self, body: Json) -> None:
        grouping.group_by(self.session, _field(body, "column", str) if "column" in body else None)


def _editable(face: Face) -> Json:
    return {
        "id": face.id,
        "points": np.column_stack([face.shape.real, face.shape.imag]).tolist(),
        "canUndo": bool(face.earlier),
        "mended": face.mended,
    }


def _field(body: Json, name: str, kind: type[T]) -> T:
    if not isinstance(value := body.get(name), kind):
        raise ArgumentError(f"{name} must be a {kind.__name__}")
    return value


def _points(body: Json, count: int) -> Shape:
    points: Any = body.get("points")
    try:
        shape: Shape = np.array(points, np.float64).reshape(count, 2) @ np.array([1, 1j])
        if np.isfinite(shape).all():
            return shape
    except (TypeError, ValueError):
        pass
    raise ArgumentError(f"points must be {count} pairs of numbers")
