"""The addresses that the page calls. Photos and faces go by their ids."""

import json
import shutil
from collections.abc import Awaitable, Callable
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from facerep.app import actions, files
from facerep.app.finder import Finder
from facerep.app.intake import Upload, receive
from facerep.app.session import Session
from facerep.app.state import state_of
from facerep.app.words import plain
from facerep.errors import ArgumentError, FacerepError

_PATIENCE = 25  # seconds for which a page that has the latest state waits for news
_MOST_JSON = 10**6  # bytes

Endpoint = Callable[[Request], Awaitable[Response]]


def application(session: Session, finder: Finder) -> Starlette:
    def state(request: Request) -> Response:
        seen = request.query_params.get("since")
        with session.lock:
            session.lock.wait_for(lambda: str(session.version) != seen or session.closed, _PATIENCE)
            return _json(state_of(session))

    def file(serve: Callable[..., files.File]) -> Callable[[Request], Response]:
        def endpoint(request: Request) -> Response:
            content, kind = serve(session, **request.path_params)
            return Response(content, media_type=kind)

        return endpoint

    def action(act: Callable[..., object]) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            body = await _body(request) if request.method != "GET" else {}
            answer = await run_in_threadpool(act, actor, body, **request.path_params)
            return _json({"answer": answer, "version": session.version})

        return endpoint

    def upload(take: Callable[[actions.Actor, Upload], bool]) -> Endpoint:
        async def endpoint(request: Request) -> Response:
            name = request.query_params.get("name") or "unnamed"
            received = await receive(name, _length(request), request.stream(), session.folder)
            kept = False
            try:
                kept = await run_in_threadpool(take, actor, received)
            finally:
                if not kept:
                    shutil.rmtree(received.path.parent)
            return _json({"answer": kept, "version": session.version})

        return endpoint

    actor, does = actions.Actor(session, finder), actions.Actor
    routes = [
        Route("/", file(files.page)),
        Route("/page/{name}", file(files.page)),
        Route("/state", state),
        Route("/choices", action(does.choose), methods=["POST"]),
        Route("/demo", action(does.demo), methods=["POST"]),
        Route("/photos", upload(does.take_photos), methods=["POST"]),
        Route("/photos", action(does.clear), methods=["DELETE"]),
        Route("/photos/{id:int}", action(does.describe)),
        Route("/photos/{id:int}", action(does.remove), methods=["DELETE"]),
        Route("/photos/{id:int}/tile", file(files.photo_tile)),
        Route("/photos/{id:int}/picture", file(files.photo)),
        Route("/photos/{id:int}/search", action(does.search), methods=["POST"]),
        Route("/photos/{id:int}/faces", action(does.fit), methods=["POST"]),
        Route("/faces", action(does.mark), methods=["POST"]),
        Route("/faces/{id:int}/tile", file(files.face_tile)),
        Route("/faces/{id:int}/points", action(does.mend), methods=["POST"]),
        Route("/groups", action(does.name_group), methods=["POST"]),
        Route("/groups/table", upload(does.take_table), methods=["POST"]),
        Route("/groups/sort", action(does.sort), methods=["POST"]),
        Route("/results/{view}/{index:int}", file(files.result)),
        Route("/downloads/picture", file(files.picture)),
        Route("/downloads/report", file(files.report)),
        Route("/downloads/landmarks", file(files.landmarks)),
    ]
    handlers = {FacerepError: _refused, ClientDisconnect: _refused}
    return Starlette(routes=routes, exception_handlers=handlers)


def _length(request: Request) -> int:
    """The server holds a body to its stated length, so a limit can be applied before it comes."""
    if "transfer-encoding" in request.headers:
        raise ArgumentError("a request must state its length")
    return int(request.headers.get("content-length", 0))


async def _body(request: Request) -> dict[str, Any]:
    if _length(request) > _MOST_JSON:
        raise ArgumentError("the request is too long")
    try:
        if isinstance(body := json.loads(await request.body() or "{}"), dict):
            return body
    except ValueError:
        pass
    raise ArgumentError("the request must be a JSON object")


def _json(content: object, status: int = 200) -> Response:
    """In ASCII, since a file's name may not be valid Unicode."""
    return Response(json.dumps(content), status, media_type="application/json")


def _refused(_: Request, error: Exception) -> Response:
    return _json({"error": plain(str(error))}, 400)
