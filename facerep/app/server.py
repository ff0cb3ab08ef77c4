"""The app's life: take a port, say the address, serve, and leave nothing behind."""

import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import uvicorn

from facerep.app.finder import Finder
from facerep.app.guard import LOOPBACK, Guard
from facerep.app.intake import photos_at
from facerep.app.maker import making
from facerep.app.routes import application
from facerep.app.session import Session
from facerep.errors import FacerepError, error_reason

# The last is a closed terminal, which Windows lacks.
_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class _Server(uvicorn.Server):
    session: Session

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """uvicorn would wait for the pages that wait for news, and for an upload under way."""
        self.session.close()
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await super().shutdown(sockets)


def serve(paths: Sequence[str], port: int, *, browse: bool) -> None:
    """Serve until the process is told to stop. Port 0 is any free one."""
    warnings: list[str] = []
    photos = photos_at(paths, warnings) if paths else []
    with ExitStack() as held:
        listener = held.enter_context(_listen(port))
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        folder = tempfile.TemporaryDirectory(prefix="facerep-", ignore_cleanup_errors=True)
        session = Session(Path(held.enter_context(folder)))
        finder = Finder(session)
        guarded = Guard(application(session, finder), port, token)
        server = _Server(uvicorn.Config(guarded, log_level="error", lifespan="off", ws="none"))
        server.session = session
        for stop in _STOPS:
            held.callback(signal.signal, stop, signal.signal(stop, server.handle_exit))

        print(address := f"http://{LOOPBACK}:{port}/?token={token}", flush=True)
        print("facerep is running at that address. Ctrl-C stops it.", file=sys.stderr)
        if browse:  # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        held.enter_context(making(session))
        held.enter_context(finder)
        finder.add(photos, warnings)
        server.run([listener])


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = error_reason(error).partition(" (while")[0].lower()
        raise FacerepError(
            f"cannot serve on port {port}: {reason}. Choose another, or leave out --port."
        ) from error
    # Connections inherit this. Without it, a short answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
