"""The background thread that renders the page's pictures.

A *recipe* is an immutable description of a picture. The worker renders the session's pending
recipe, and abandons it as soon as an edit makes another one pending. The session's ``lock``
is a condition variable that is notified of every change. ``session.editing()`` takes it for a
change, and then updates the pending recipe and the page.
"""

import threading
from contextlib import suppress

from facerep.app.messages import describe_render_problem
from facerep.app.output import RenderOutput
from facerep.app.recipes import Recipe
from facerep.app.session import FinishedRender, RenderProgress, Session
from facerep.support.progress import report_progress_to

# How long to wait for the thread at exit. A render stops at its next photo, but a stalled
# download would not.
_STOP_TIMEOUT_SECONDS = 5


class RenderCancelled(BaseException):
    """Raised from a progress callback, to stop a render that is no longer wanted.

    It is not an `Exception`, because a decoder would catch that and blame the file it was reading.
    """


class RenderWorker:
    """A context manager that renders a session's recipes. Leaving it closes the session."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        self._session.close()
        self._thread.join(_STOP_TIMEOUT_SECONDS)

    def _run(self) -> None:
        """Render one pending recipe after another, until the session is closed."""
        session = self._session
        while True:
            with session.lock:
                session.lock.wait_for(lambda: session.pending_recipe or session.closed)
                recipe = session.pending_recipe
            if recipe is None:  # The session is closed, which clears its pending recipe.
                return
            with suppress(RenderCancelled):
                output = self._render(recipe)
                self._publish(recipe, output)

    def _render(self, recipe: Recipe) -> RenderOutput:
        """Return the recipe's output, which describes the error if there was one.

        Raise `RenderCancelled` at the first report of progress after the recipe is superseded. It
        is not an `Exception`, so it passes through the handler below.
        """
        session = self._session

        def on_progress(label: str, done: int, total: int | None) -> None:
            with session.lock:
                if session.pending_recipe != recipe:
                    raise RenderCancelled
                if label:  # A stage without a label is not shown.
                    session.progress = RenderProgress(label, done, total)
                    session.notify_change()

        try:
            with report_progress_to(on_progress):
                return recipe.render(session.folder)
        except Exception as error:
            return RenderOutput(problem=describe_render_problem(error))

    def _publish(self, recipe: Recipe, output: RenderOutput) -> None:
        """Store a render as its view's latest, and give each face in it its notes (warnings)."""
        session = self._session
        with session.editing() as album:
            # The version goes into the pictures' URLs, so that the browser loads them anew.
            session.renders[recipe.view] = FinishedRender(recipe, output, version=session.version)
            notes_by_face_name = output.notes
            for face in album.faces:
                name = face.source.name
                if name in notes_by_face_name:  # Faces that were not rendered keep their own.
                    face.render_notes = notes_by_face_name[name]
