"""The URLs that the page calls, and the adapters between HTTP and their handlers.

There are four kinds of endpoint:

- The *state* endpoint sends the whole session as JSON, by long polling.
- A *file* endpoint sends a picture, a download or a part of the page.
- An *action* endpoint takes a JSON object.
- An *upload* endpoint takes one file as the request's body.

The last two reply with {"answer": the handler's result, "version": the session's version}. A
refusal has status 400, and the body {"error": a message for the user}.

The *session* holds all the app's state. Its ``version`` goes up with every change, and its ``lock``
is a condition variable that is notified then. It is ``closed`` when the app is stopping.
"""

import json
import shutil
from collections.abc import Awaitable, Callable
from functools import partial

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from facerep.app import files
from facerep.app.actions import Actions
from facerep.app.detection import DetectionPool
from facerep.app.intake import Upload, store_upload
from facerep.app.messages import as_sentence, describe_failure
from facerep.app.session import Session
from facerep.app.state import Json, describe_session
from facerep.errors import ArgumentError, FacerepError

_LONG_POLL_SECONDS = 25  # how long a request for the state waits for a change
_MAX_JSON_BYTES = 10**6  # of the body of an action's request

# Starlette runs a blocking endpoint on a worker thread, and an async one in its event loop.
BlockingEndpoint = Callable[[Request], Response]
AsyncEndpoint = Callable[[Request], Awaitable[Response]]


def create_application(session: Session, detection: DetectionPool) -> Starlette:
    """Return the ASGI application with all routes. It does no access control of its own."""
    actions = Actions(session, detection)
    file = partial(_file_endpoint, session)
    action = partial(_action_endpoint, session)
    upload = partial(_upload_endpoint, session)
    routes = [
        Route("/", file(files.static_file)),
        Route("/page/{name}", file(files.static_file)),
        Route("/state", _state_endpoint(session)),
        Route("/choices", action(actions.change_settings), methods=["POST"]),
        Route("/demo", action(actions.load_demo), methods=["POST"]),
        Route("/photos", upload(actions.add_photos), methods=["POST"]),
        Route("/photos", action(actions.clear_album), methods=["DELETE"]),
        Route("/photos/{photo_id:int}", action(actions.describe_photo)),
        Route("/photos/{photo_id:int}", action(actions.remove_photo), methods=["DELETE"]),
        Route("/photos/{photo_id:int}/tile", file(files.photo_tile)),
        Route("/photos/{photo_id:int}/picture", file(files.editor_picture)),
        Route("/photos/{photo_id:int}/search", action(actions.find_more_faces), methods=["POST"]),
        Route("/photos/{photo_id:int}/faces", action(actions.add_face), methods=["POST"]),
        Route("/faces", action(actions.update_faces), methods=["POST"]),
        Route("/faces/{face_id:int}/tile", file(files.face_tile)),
        Route("/faces/{face_id:int}/points", action(actions.edit_landmarks), methods=["POST"]),
        Route("/groups", action(actions.edit_group), methods=["POST"]),
        Route("/groups/table", upload(actions.add_table), methods=["POST"]),
        Route("/groups/sort", action(actions.group_photos), methods=["POST"]),
        Route("/results/{view}/{index:int}", file(files.result_picture)),
        Route("/downloads/picture", file(files.download_picture)),
        Route("/downloads/report", file(files.download_report)),
        Route("/downloads/landmarks", file(files.download_landmarks)),
    ]
    error_handlers = {FacerepError: _error_response, ClientDisconnect: _error_response}
    return Starlette(routes=routes, exception_handlers=error_handlers)


def _state_endpoint(session: Session) -> BlockingEndpoint:
    """Return an endpoint that sends the state once its version differs from ``?since=``."""

    def endpoint(request: Request) -> Response:
        known_version = request.query_params.get("since")

        def should_reply() -> bool:
            return str(session.version) != known_version or session.closed

        with session.lock:
            session.lock.wait_for(should_reply, timeout=_LONG_POLL_SECONDS)
            return _json_response(describe_session(session))

    return endpoint


def _file_endpoint(session: Session, handler: Callable[..., files.ServedFile]) -> BlockingEndpoint:
    """Return an endpoint that sends the file that ``handler(session, **url_parameters)`` gives."""

    def endpoint(request: Request) -> Response:
        file = handler(session, **request.path_params)
        return Response(file.content, media_type=file.media_type)

    return endpoint


def _action_endpoint(session: Session, handler: Callable[..., object]) -> AsyncEndpoint:
    """Return an endpoint that calls ``handler(json_body, **url_parameters)`` on a worker thread."""

    async def endpoint(request: Request) -> Response:
        body = {} if request.method == "GET" else await _read_json_object(request)
        answer = await run_in_threadpool(handler, body, **request.path_params)
        return _json_response({"answer": answer, "version": session.version})

    return endpoint


def _upload_endpoint(session: Session, handler: Callable[[Upload], bool]) -> AsyncEndpoint:
    """Return an endpoint that stores the body as a file, and passes that to ``handler``.

    The file is deleted again unless the handler returns True.
    """

    async def endpoint(request: Request) -> Response:
        name = request.query_params.get("name") or "unnamed"
        length = _content_length(request)
        upload = await store_upload(name, length, request.stream(), session.folder)
        is_kept = False
        try:
            is_kept = await run_in_threadpool(handler, upload)
        finally:
            if not is_kept:
                shutil.rmtree(upload.path.parent)  # Each upload has a folder of its own.
        return _json_response({"answer": is_kept, "version": session.version})

    return endpoint


def _content_length(request: Request) -> int:
    """Return the declared length of the body in bytes. A chunked request has none, and is refused.

    The HTTP server reads no more than that length. A size limit can therefore be checked against
    it, before the body arrives.
    """
    if "transfer-encoding" in request.headers:
        raise ArgumentError("the request must have a Content-Length header")
    return int(request.headers.get("content-length", 0))


async def _read_json_object(request: Request) -> Json:
    """Return the request's body, which must be a JSON object. An empty body counts as {}."""
    if _content_length(request) > _MAX_JSON_BYTES:
        raise ArgumentError("the request is too large")
    content = await request.body()
    try:
        body = json.loads(content or "{}")
    except ValueError:
        body = None
    if not isinstance(body, dict):
        raise ArgumentError("the request must be a JSON object")
    return body


def _json_response(content: object, status: int = 200) -> Response:
    """Return JSON that is escaped to ASCII, because a file's name may not be valid Unicode."""
    return Response(json.dumps(content), status, media_type="application/json")


def _error_response(_request: Request, error: Exception) -> Response:
    """Return the refusal for a `FacerepError`, or for a request that the browser broke off."""
    message = describe_failure(error) if isinstance(error, FacerepError) else str(error)
    return _json_response({"error": as_sentence(message)}, status=400)
