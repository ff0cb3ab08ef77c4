"""One thread makes whatever the session has due, and drops it when something else is."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from facerep.app.product import Product
from facerep.app.recipes import Recipe
from facerep.app.session import Made, Progress, Session
from facerep.app.words import failure
from facerep.support.progress import report_progress_to

_GRACE = 5  # seconds. A job stops at its next photo, but a stalled download would not.


class Replaced(BaseException):
    """Not an Exception, which a decoder would take for a fault of its file."""


@contextmanager
def making(session: Session) -> Iterator[None]:
    thread = threading.Thread(target=_work, args=[session], daemon=True)
    thread.start()
    try:
        yield
    finally:
        session.close()
        thread.join(_GRACE)


def _work(session: Session) -> None:
    while True:
        with session.lock:
            session.lock.wait_for(lambda: session.due or session.closed)
            if (recipe := session.due) is None:
                return
        with suppress(Replaced):
            _keep(session, recipe, _make(session, recipe))


def _make(session: Session, recipe: Recipe) -> Product:
    def watch(label: str, done: int, total: int | None) -> None:
        with session.lock:
            if session.due != recipe:
                raise Replaced
            if label:
                session.progress = Progress(label, done, total)
                session.announce()

    try:
        with report_progress_to(watch):
            return recipe.make(session.folder)
    except Exception as error:
        return Product(problem=failure(error))


def _keep(session: Session, recipe: Recipe, product: Product) -> None:
    with session.changing() as album:
        session.made[recipe.view] = Made(recipe, product, session.version)
        for face in album.faces:
            face.notes = product.notes.get(face.source.name, face.notes)
