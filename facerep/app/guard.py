"""Let in only the user's own browser, and only on behalf of our own page."""

from dataclasses import dataclass
from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    # The browser's cache would keep the faces after the app has removed them.
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope)
        refusal = self._refusal(request)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if not refusal and "token" in request.query_params:
                    headers["Set-Cookie"] = (
                        f"{self._cookie}={self.token}; HttpOnly; SameSite=Strict; Path=/"
                    )
            await send(message)

        answer = PlainTextResponse(refusal, 403) if refusal else self.app
        await answer(scope, receive, send_guarded)

    @property
    def _cookie(self) -> str:
        """A browser shares cookies between ports, and two apps may run at once."""
        return f"facerep-{self.port}"

    def _refusal(self, request: HTTPConnection) -> str | None:
        host = request.headers.get("host", "")
        name, _, port = host.partition(":")
        if name not in (LOOPBACK, "localhost") or (port or "80") != str(self.port):
            return f"facerep answers only as {LOOPBACK}:{self.port}."
        if request.headers.get("origin") not in (None, f"http://{host}"):
            return "facerep answers only its own page."
        given = request.query_params.get("token") or request.cookies.get(self._cookie, "")
        if not compare_digest(given.encode(), self.token.encode()):
            return "Open the whole address that facerep printed when it started, with its token."
        return None
