"""Run the app: take a port, print the address, serve until stopped, and remove temporary files.

The `Session` holds the app's state. `DetectionPool` finds faces and `RenderWorker` makes pictures,
both on background threads. `AccessGuard` refuses every request that lacks the secret token.
"""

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

from facerep.app.detection import DetectionPool
from facerep.app.guard import LOOPBACK, AccessGuard
from facerep.app.intake import photos_from_paths
from facerep.app.routes import create_application
from facerep.app.session import Session
from facerep.app.worker import RenderWorker
from facerep.errors import FacerepError, error_reason

_TOKEN_BYTES = 24  # of randomness, in the secret that every request must carry

_STOP_SIGNALS = [signal.SIGINT, signal.SIGTERM]
if hasattr(signal, "SIGHUP"):  # It is sent when the terminal closes. Windows does not have it.
    _STOP_SIGNALS.append(signal.SIGHUP)


class _AppServer(uvicorn.Server):
    """A uvicorn server that stops without waiting for its clients."""

    def __init__(self, application: AccessGuard, session: Session) -> None:
        config = uvicorn.Config(application, log_level="error", lifespan="off", ws="none")
        super().__init__(config)
        self._session = session

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """End the pages' long polls and any upload first, since uvicorn would wait for them."""
        self._session.close()
        for connection in list(self.server_state.connections):
            connection.transport.abort()
        await super().shutdown(sockets)


def serve(paths: Sequence[str], port: int, *, browse: bool) -> None:
    """Serve the app until the process is told to stop.

    The album starts with the photos at ``paths``. Port 0 stands for any free port. ``browse``
    opens the page in the user's browser.
    """
    warnings: list[str] = []
    photos = photos_from_paths(paths, warnings) if paths else []
    with ExitStack() as cleanup:
        listener = cleanup.enter_context(_listen(port))
        port = listener.getsockname()[1]
        token = secrets.token_urlsafe(_TOKEN_BYTES)

        temporary = tempfile.TemporaryDirectory(prefix="facerep-", ignore_cleanup_errors=True)
        folder = Path(cleanup.enter_context(temporary))
        session = Session(folder)
        detection = DetectionPool(session)
        application = create_application(session, detection)
        server = _AppServer(AccessGuard(application, port, token), session)

        # A stop signal ends the server in an orderly way, so that the cleanup runs.
        for stop_signal in _STOP_SIGNALS:
            previous_handler = signal.signal(stop_signal, server.handle_exit)
            cleanup.callback(signal.signal, stop_signal, previous_handler)

        _announce(f"http://{LOOPBACK}:{port}/?token={token}", browse=browse)
        cleanup.enter_context(RenderWorker(session))
        cleanup.enter_context(detection)
        detection.add_photos(photos, warnings)
        server.run([listener])


def _announce(address: str, *, browse: bool) -> None:
    """Print the app's address, and open it in the browser if ``browse`` is set."""
    print(address, flush=True)
    print("facerep is running at that address. Press Ctrl-C to stop it.", file=sys.stderr)
    if browse:
        # This needs a thread, because with some browsers the call blocks until they are closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def _listen(port: int) -> socket.socket:
    """Return a socket that listens on this port of the loopback interface."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        # Python appends "(while attempting to bind on address ...)", which tells the user nothing.
        reason = error_reason(error).partition(" (while")[0].lower()
        raise FacerepError(
            f"cannot serve on port {port}: {reason}. Choose another port, or leave out --port."
        ) from error
    # Turn off Nagle's algorithm, which would delay a short answer by 40 ms. The accepted
    # connections inherit this option.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
