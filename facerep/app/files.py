"""What the page fetches besides JSON: itself, pictures and downloads."""

from functools import partial
from pathlib import Path

from starlette.exceptions import HTTPException

from facerep.app import exports
from facerep.app.maker import Replaced
from facerep.app.pictures import JPEG, PNG, whole_photo, written
from facerep.app.recipes import Transformation
from facerep.app.session import Made, Session
from facerep.errors import FacerepError
from facerep.io.sources.demo import SAMPLES
from facerep.support.progress import report_progress_to

File = tuple[bytes, str]
"""The content and its media type."""

# Not the system's table of types: on some Windows machines it calls a script plain text.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".jpg": JPEG,
}
_PAGE = {
    path.name: path
    for path in (*Path(__file__).with_name("page").iterdir(), *SAMPLES.iterdir())
    if path.suffix in _TYPES
}


def page(_: Session, name: str = "index.html") -> File:
    if name not in _PAGE:
        raise HTTPException(404)
    return _PAGE[name].read_bytes(), _TYPES[_PAGE[name].suffix]


def face_tile(session: Session, id: int) -> File:
    with session.lock:
        return session.album.face(id).thumbnail, JPEG


def photo_tile(session: Session, id: int) -> File:
    return session.album.photo(id).thumbnail, JPEG


def photo(session: Session, id: int) -> File:
    return whole_photo(session.album.photo(id).source)[0], JPEG


def result(session: Session, view: str, index: int) -> File:
    made = session.made.get(view)
    if made is None or index >= len(made.product.pictures):
        raise HTTPException(404)
    return made.product.pictures[index][:2]


def picture(session: Session) -> File:
    with session.lock:
        made = _finished(session)
    assert made.product.save
    content = written(made.product.save, session.folder)
    with session.changing():
        made.saved = True
    return content, PNG


def landmarks(session: Session) -> File:
    with session.changing() as album:
        content = exports.landmarks_zip(album, session.current(session.view))
        for face in album.faces:
            face.saved = True
    return content, "application/zip"


def report(session: Session) -> File:
    """Its evidence takes time to gather, so the portrait is made again for it."""

    def watch(*_: object) -> None:
        if session.closed:
            raise Replaced

    with session.lock:
        made = _finished(session)
        recipe, command = made.recipe, exports.command(session.album, made)
    if isinstance(recipe, Transformation):
        raise FacerepError("a transform has no report.")
    try:
        with report_progress_to(watch):
            content = written(partial(recipe.report, command=command), session.folder, ".html")
    except Replaced:
        raise FacerepError("facerep is stopping.") from None
    return content, "application/octet-stream"


def _finished(session: Session) -> Made:
    if (made := session.current(session.view)) is None or made.product.problem:
        raise FacerepError("the picture is not ready yet.")
    return made
