"""Access control: admit only the user's own browser, and only on behalf of our own page.

Other users of this computer and other web sites can reach a loopback port too. So every request
must carry the secret token from the address that facerep prints, either in its URL or in the
cookie that is set in reply to such a URL.
"""

from dataclasses import dataclass
from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"

_DEFAULT_HTTP_PORT = "80"  # A browser leaves this port out of the Host header.

_SECURITY_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    # Otherwise the browser's cache would keep the faces after the app has removed them.
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class AccessGuard:
    """ASGI middleware that passes only authorised requests on to ``app``."""

    app: ASGIApp
    port: int
    token: str

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Answer with the app or with a 403, and add the security headers in either case."""
        request = HTTPConnection(scope)
        refusal = self._reason_to_refuse(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_SECURITY_HEADERS)
                if not refusal and "token" in request.query_params:
                    headers["Set-Cookie"] = (
                        f"{self._cookie_name}={self.token}; HttpOnly; SameSite=Strict; Path=/"
                    )
            await send(message)

        responder = PlainTextResponse(refusal, status_code=403) if refusal else self.app
        await responder(scope, receive, send_with_headers)

    @property
    def _cookie_name(self) -> str:
        """A name with the port in it, since ports share cookies and two apps may run at once."""
        return f"facerep-{self.port}"

    def _reason_to_refuse(self, request: HTTPConnection) -> str | None:
        """Return a message if the request's Host, Origin or token is wrong, and otherwise None."""
        host = request.headers.get("host", "")
        host_name, _, port = host.partition(":")
        is_our_port = (port or _DEFAULT_HTTP_PORT) == str(self.port)
        if host_name not in (LOOPBACK, "localhost") or not is_our_port:
            return f"facerep accepts only requests addressed to {LOOPBACK}:{self.port}."

        if request.headers.get("origin") not in (None, f"http://{host}"):
            return "facerep accepts only requests from its own page."

        token = request.query_params.get("token") or request.cookies.get(self._cookie_name, "")
        if not compare_digest(token.encode(), self.token.encode()):
            return "Open the full address that facerep printed at startup, including the token."
        return None
