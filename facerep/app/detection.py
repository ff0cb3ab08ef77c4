"""Detect the faces of each new photo, once, on background threads.

A *shape* is a complex array of landmarks, x + iy, in the photo's pixels. The size of a face is
measured as the RMS radius of its shape: the RMS distance of the landmarks from their centroid.
The detector has a quick search, and a thorough one (``everyone=True``) for the smallest faces.
It returns a `Candidate` for each face: a shape, and warnings about it (``notes``).

A `Source` is an undecoded photo. The session's *album* holds the photos and their faces, and
``session.editing()`` locks it for a change and then updates the page.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from facerep.app.album import AlbumFace, AlbumPhoto
from facerep.app.messages import describe_failure
from facerep.app.previews import face_thumbnail, photo_thumbnail
from facerep.app.session import Session
from facerep.faces.candidates import Candidate
from facerep.faces.detection import models
from facerep.faces.detection.clicks import landmarks_at
from facerep.faces.detection.search import detect_faces
from facerep.imaging.geometry import Shape, rms_radius
from facerep.io.sources.source import Source
from facerep.support.threads import available_cores

_MAX_THREADS = 4  # This bounds the memory, since each thread may hold a whole decoded photo.

# A face smaller than this fraction of the largest in its photo is taken for a bystander, and is
# excluded at first.
_MIN_RELATIVE_FACE_SIZE = 0.5


class DetectionPool:
    """Adds photos and their faces to a session's album. Use it as a context manager."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._executor = ThreadPoolExecutor(min(available_cores(), _MAX_THREADS))

    def __enter__(self) -> None:
        """Start to load the models, so that they are ready when the user has chosen photos."""
        self._executor.submit(_load_models)

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown(cancel_futures=True)

    def add_photos(self, photos: list[AlbumPhoto], warnings: Sequence[str] = ()) -> None:
        """Add photos and any warnings about them to the album, and queue them for detection."""
        with self._session.editing() as album:
            album.add_photos(photos)
            album.warnings += warnings
        for photo in photos:
            if not photo.searched:
                self._executor.submit(self._process_new_photo, photo)

    def find_more_faces(self, photo: AlbumPhoto) -> int:
        """Search a photo thoroughly, add the faces that it did not have, and return their count."""
        candidates = detect_faces(photo.source, everyone=True)
        faces = _album_faces(photo.source, candidates)
        with self._session.editing():
            new_faces = [face for face in faces if not _is_among(face, photo.faces)]
            photo.add_faces(new_faces)
        return len(new_faces)

    def add_face_at(self, photo: AlbumPhoto, clicks: Shape) -> AlbumFace:
        """Fit landmarks to the user's clicks on two eyes and a mouth, and add that face."""
        eye, other_eye, mouth = clicks
        shape = landmarks_at(photo.source, eye, other_eye, mouth)
        face = _album_face(photo.source, shape)
        face.saved = False  # The page warns until these landmarks have been downloaded.
        with self._session.editing():
            photo.add_faces([face])
        return face

    def _process_new_photo(self, photo: AlbumPhoto) -> None:
        """Detect the faces in a photo, and store the outcome in ``photo`` for the page to show.

        If it has no face, the page shows its thumbnail instead. If detection fails, the page shows
        the reason, which is stored as ``problem``.
        """
        if photo.id not in self._session.album.photos:  # It was removed while it was queued.
            return
        faces: list[AlbumFace] = []
        thumbnail = b""
        problem = None
        try:
            faces = _detect_album_faces(photo.source)
            if not faces:
                thumbnail = photo_thumbnail(photo.source)
        except Exception as error:
            problem = describe_failure(error)
        with self._session.editing():
            photo.add_faces(faces)
            photo.thumbnail = thumbnail
            photo.problem = problem
            photo.searched = True


def _load_models() -> None:
    """Load the face detector and the landmark predictor, which the library then keeps."""
    models.hog_detector()
    models.predictor()


def _detect_album_faces(photo: Source) -> list[AlbumFace]:
    """Return the faces in a photo from left to right. Bystanders are marked as not ``used``."""
    candidates = detect_faces(photo)
    # The thorough search is slow, so it is only for what looks like a group photo.
    if len(candidates) > 1:
        thorough_candidates = detect_faces(photo, everyone=True)
        if len(thorough_candidates) >= len(candidates):  # Keep it unless it found fewer.
            candidates = thorough_candidates

    faces = _album_faces(photo, candidates)
    largest_size = max((rms_radius(candidate.shape) for candidate in candidates), default=0)
    for face in faces:
        face.used = rms_radius(face.shape) >= _MIN_RELATIVE_FACE_SIZE * largest_size
    return faces


def _album_faces(photo: Source, candidates: list[Candidate]) -> list[AlbumFace]:
    """Return an album face for each of the detector's candidates, from left to right."""
    left_to_right = sorted(candidates, key=lambda candidate: candidate.shape.mean().real)
    return [_album_face(photo, candidate.shape, candidate.notes) for candidate in left_to_right]


def _album_face(photo: Source, shape: Shape, detector_notes: tuple[str, ...] = ()) -> AlbumFace:
    """Return the album's record of the face with these landmarks, including its thumbnail."""
    source = replace(photo, landmarks=shape)
    return AlbumFace(source, face_thumbnail(source), detector_notes)


def _is_among(face: AlbumFace, known_faces: list[AlbumFace]) -> bool:
    """Return whether the face's centroid lies within the RMS radius of one of the known faces."""
    centroid = face.shape.mean()
    for known in known_faces:
        distance = abs(centroid - known.shape.mean())
        if distance < rms_radius(known.shape):
            return True
    return False
