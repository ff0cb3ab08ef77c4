"""Slow, busy and untrusted servers, and proxies: all real, on loopback."""

import socket
import ssl
import threading
import time
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import trustme

from facerep.io.sources import download

AUTHORITY = trustme.CA()
NOW = 2_000_000_000


class ScriptedStatusHandler(BaseHTTPRequestHandler):
    """Gives each (status, Retry-After) pair in ``server.answers`` once, and then succeeds."""

    def setup(self):
        self.server.tries += 1
        if self.server.tls:
            time.sleep(self.server.delay)
            self.request = self.server.tls.wrap_socket(self.request, server_side=True)
        super().setup()

    def do_GET(self):
        status, retry_after = self.server.answers.pop(0) if self.server.answers else (200, "")
        self.send_response(status)
        self.send_header("Retry-After", retry_after)
        self.send_header("Content-Length", "4")
        self.end_headers()
        self.wfile.write(b"face")

    do_CONNECT = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), ScriptedStatusHandler) as server:
        server.tls = None
        server.delay = 0  # seconds before the TLS handshake
        server.answers = []
        server.tries = 0
        server.handle_error = lambda *_: None  # Clients hang up on purpose.
        server.host_and_port = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def secure(server):
    server.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    AUTHORITY.issue_cert("127.0.0.1").configure_cert(server.tls)
    return server


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """Record the pauses between attempts, instead of sleeping."""
    recorded = []
    clock = SimpleNamespace(sleep=recorded.append, time=lambda: NOW)
    monkeypatch.setattr(download, "time", clock)
    return recorded


def failure_reason(address):
    def accept(file):
        file.seek(0)
        assert file.read() == b"face"

    return download.download(address, accept, "test", show_progress=False)


def test_a_handshake_that_outlasts_the_first_try(secure, monkeypatch, tmp_path):
    AUTHORITY.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "authority.pem"))
    monkeypatch.setattr(download, "_FIRST_CONNECT_TIMEOUT_SECONDS", 0.6)
    secure.delay = 0.9
    assert failure_reason(f"https://{secure.host_and_port}") is None


def test_the_timeout_grows_only_slowly_when_nothing_answers(monkeypatch, closed_port):
    def silence(connection, _):
        waits.append(connection.gettimeout())
        raise TimeoutError

    waits = []
    monkeypatch.setattr(socket.socket, "connect", silence)
    assert failure_reason(f"https://127.0.0.1:{closed_port}") == "the server did not answer in time"
    assert waits[0] < waits[1] < waits[2] and sum(waits) < 12


def test_an_untrusted_certificate(secure):
    reason = failure_reason(f"https://{secure.host_and_port}")
    assert "the certificate is not trusted (unable to get" in reason
    assert secure.tries == 1


@pytest.mark.parametrize(
    ("retry_after", "pause"), [("7", 7), (formatdate(NOW + 9, usegmt=True), 9), ("soon", 0.5)]
)
def test_a_busy_server_is_given_the_time_it_asks_for(server, pauses, retry_after, pause):
    server.answers = [(429, retry_after)]
    assert failure_reason(f"http://{server.host_and_port}") is None
    assert pauses == [0, pause]


def test_a_long_wait_is_left_to_the_user(server, pauses):
    server.answers = [(503, "3600")]
    reason = failure_reason(f"http://{server.host_and_port}")
    assert reason.endswith("503, and asks you to try again in 3,600 seconds")
    assert pauses == [0]


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_at_fault_is_named(server, monkeypatch, closed_port, scheme):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    nowhere = f"127.0.0.1:{closed_port}"
    server.answers = [(407, "")]
    monkeypatch.setenv(f"{scheme}_proxy", f"http://{server.host_and_port}")
    assert "the proxy needs a user name and password" in failure_reason(f"{scheme}://{nowhere}")
    assert server.tries == 1
    monkeypatch.setenv(f"{scheme}_proxy", f"http://{nowhere}")
    assert "through the proxy" in failure_reason(f"{scheme}://{nowhere}")
