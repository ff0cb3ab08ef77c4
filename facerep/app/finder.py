"""Find the faces of each new photo, once, on threads of their own."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from facerep.app.album import Face, Photo
from facerep.app.pictures import face_tile, photo_tile
from facerep.app.session import Session
from facerep.app.words import failure
from facerep.faces.candidates import Candidate
from facerep.faces.detection import models
from facerep.faces.detection.clicks import landmarks_at
from facerep.faces.detection.search import detect_faces
from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.sources.source import Source
from facerep.support.threads import available_cores

_MOST_THREADS = 4  # Each may hold a whole photo.
_BYSTANDER = 0.5  # A face under this share of the largest's width starts ticked off.


class Finder:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._pool = ThreadPoolExecutor(min(available_cores(), _MOST_THREADS))

    def __enter__(self) -> None:
        """Load the models while the user is still choosing photos."""
        self._pool.submit(lambda: (models.detector(), models.predictor()))

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def add(self, photos: list[Photo], warnings: Sequence[str] = ()) -> None:
        with self._session.changing() as album:
            album.add(photos)
            album.warnings += warnings
        for photo in photos:
            if not photo.searched:
                self._pool.submit(self._search, photo)

    def search_again(self, photo: Photo) -> int:
        """Seek even the smallest faces, and return how many are new."""
        faces = [
            _face(photo.source, *seen[:2])
            for seen in _in_a_row(detect_faces(photo.source, everyone=True))
        ]
        with self._session.changing():
            new = [face for face in faces if not any(_overlap(face, f) for f in photo.faces)]
            photo.add(new)
        return len(new)

    def fit(self, photo: Photo, clicks: Shape) -> Face:
        """Add the face whose eyes and mouth are at ``clicks``."""
        face = _face(photo.source, landmarks_at(photo.source, *clicks))
        face.saved = False
        with self._session.changing():
            photo.add([face])
        return face

    def _search(self, photo: Photo) -> None:
        if photo.id not in self._session.album.photos:
            return
        faces, thumbnail, problem = list[Face](), b"", None
        try:
            faces = _faces_in(photo.source)
            thumbnail = b"" if faces else photo_tile(photo.source)
        except Exception as error:
            problem = failure(error)
        with self._session.changing():
            photo.add(faces)
            photo.thumbnail, photo.problem, photo.searched = thumbnail, problem, True


def _faces_in(photo: Source) -> list[Face]:
    """The long search is only for a photo in which the short one sees company."""
    if len(seen := detect_faces(photo)) > 1:
        seen = max(detect_faces(photo, everyone=True), seen, key=len)
    faces = [_face(photo, each.shape, each.notes) for each in _in_a_row(seen)]
    largest = max((rms_radius(each.shape) for each in seen), default=0)
    return [replace(face, used=rms_radius(face.shape) >= _BYSTANDER * largest) for face in faces]


def _face(photo: Source, shape: Shape, doubts: tuple[str, ...] = ()) -> Face:
    source = replace(photo, landmarks=shape)
    return Face(source, face_tile(source), doubts)


def _in_a_row(seen: list[Candidate]) -> list[Candidate]:
    return sorted(seen, key=lambda each: each.shape.mean().real)


def _overlap(one: Face, other: Face) -> bool:
    return bool(abs(one.shape.mean() - other.shape.mean()) < rms_radius(other.shape))
