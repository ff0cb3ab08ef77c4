"""The handlers of requests for files: the page itself, its pictures, and the downloads.

Each takes the session and the parameters in its URL. A *render* is the finished result of one of
the page's views, and its *recipe* describes how that result is made. The session's
`current_render` is that of the open view, or None if it is missing or out of date. Changes are
made within ``session.editing()``, which locks the session and then updates the page.

`save_to_bytes` lets a function write a temporary file in ``session.folder``, and returns its bytes.
"""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from starlette.exceptions import HTTPException

from facerep.app import exports
from facerep.app.output import JPEG_TYPE, PNG_TYPE, save_to_bytes
from facerep.app.previews import editor_image
from facerep.app.recipes import TransformRecipe
from facerep.app.session import FinishedRender, Session
from facerep.app.worker import RenderCancelled
from facerep.errors import FacerepError
from facerep.io.sources.demo import SAMPLES
from facerep.support.progress import report_progress_to

# The system's own table is not used, because on some Windows machines it calls scripts plain text.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".jpg": JPEG_TYPE,
}
_PAGE_FOLDER = Path(__file__).with_name("page")

# The only files that can be requested by name. The welcome screen shows some of the demo's photos.
_STATIC_FILES = {
    path.name: path
    for path in (*_PAGE_FOLDER.iterdir(), *SAMPLES.iterdir())
    if path.suffix in _MEDIA_TYPES
}


class ServedFile(NamedTuple):
    content: bytes
    media_type: str


def static_file(_session: Session, name: str = "index.html") -> ServedFile:
    """Return one of the page's own files."""
    if name not in _STATIC_FILES:
        raise HTTPException(404)
    path = _STATIC_FILES[name]
    return ServedFile(path.read_bytes(), _MEDIA_TYPES[path.suffix])


def face_tile(session: Session, face_id: int) -> ServedFile:
    """Return the thumbnail of a face."""
    with session.lock:
        face = session.album.face(face_id)
    return ServedFile(face.thumbnail, JPEG_TYPE)


def photo_tile(session: Session, photo_id: int) -> ServedFile:
    """Return the thumbnail of a photo in which no face was found."""
    photo = session.album.photo(photo_id)
    return ServedFile(photo.thumbnail, JPEG_TYPE)


def editor_picture(session: Session, photo_id: int) -> ServedFile:
    """Return a whole photo, for the landmark editor."""
    photo = session.album.photo(photo_id)
    return ServedFile(editor_image(photo.source).jpeg, JPEG_TYPE)


def result_picture(session: Session, view: str, index: int) -> ServedFile:
    """Return a picture of a view's latest render, even if that render is out of date."""
    render = session.renders.get(view)
    if render is None or index >= len(render.output.pictures):
        raise HTTPException(404)
    picture = render.output.pictures[index]
    return ServedFile(picture.content, picture.media_type)


def download_picture(session: Session) -> ServedFile:
    """Return the open view's result as a full-size PNG, and record that it has been saved."""
    with session.lock:
        render = _require_current_render(session)
    write_png = render.output.save  # a function that writes the picture to a given path
    assert write_png  # Only a failed render lacks it.
    png = save_to_bytes(write_png, session.folder)
    with session.editing():
        render.saved = True
    return ServedFile(png, PNG_TYPE)


def download_landmarks(session: Session) -> ServedFile:
    """Return a zip of all the landmarks, and record that they have been saved."""
    with session.editing() as album:
        content = exports.landmarks_zip(album, session.current_render())
        for face in album.faces:
            face.saved = True
    return ServedFile(content, "application/zip")


def download_report(session: Session) -> ServedFile:
    """Return the HTML report on the open view's result.

    A report shows details of how the portrait was made, which ordinary renders skip to save time.
    The portrait is therefore made again here, and is abandoned if the app stops meanwhile.
    """

    def cancel_if_closed(*_progress: object) -> None:
        """Interrupt the library, which calls this whenever it reports its progress."""
        if session.closed:
            raise RenderCancelled

    with session.lock:
        render = _require_current_render(session)
        # The report shows the command line that would make the same picture.
        command = exports.equivalent_command(session.album, render)
    if isinstance(render.recipe, TransformRecipe):
        raise FacerepError(
            "reports are available for portraits and comparisons, but not transforms."
        )

    save_report = partial(render.recipe.save_report, command=command)
    try:
        with report_progress_to(cancel_if_closed):
            html = save_to_bytes(save_report, session.folder, suffix=".html")
    except RenderCancelled:
        raise FacerepError("facerep is stopping.") from None
    # With this type, a browser saves the report instead of showing it.
    return ServedFile(html, "application/octet-stream")


def _require_current_render(session: Session) -> FinishedRender:
    """Return the open view's render, or raise if it is missing, out of date or failed."""
    render = session.current_render()
    if render is None or render.output.problem:
        raise FacerepError("the picture is not ready yet.")
    return render
