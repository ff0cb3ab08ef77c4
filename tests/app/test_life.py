"""Starting, stopping, and the one thing that the app may fetch."""

import shutil
import signal
import socket
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from app.running import assert_repeats, running
from helpers import run


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGHUP])
def test_it_stops_cleanly_in_the_middle_of_work(how, samples, tmp_path):
    with running(tmp_path / "scratch", *samples) as app:
        app.upload("mine.jpg", samples[0].read_bytes())
        assert [*app.scratch.rglob("*.jpg")]
        app.until(lambda state: state["progress"] if how == signal.SIGINT else state["searched"])
        with socket.create_connection(("127.0.0.1", app.port)) as unfinished:
            unfinished.sendall(
                f"POST /photos?token={app.token} HTTP/1.1\r\nHost: 127.0.0.1:{app.port}\r\n"
                "Content-Length: 100\r\n\r\nhalf".encode()
            )
            app.get("/state")
            errors = app.stop(how)
    assert (app.process.returncode, errors.count("\n")) == (0, 1)
    assert not [*app.scratch.iterdir()]


def test_a_busy_port_and_a_wrong_path_end_with_advice():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run("app", "--no-browser", "--port", port, status=1)
    assert f"cannot serve on port {port}" in result.stderr and not result.stdout
    assert "no file or folder nowhere" in run("app", "--no-browser", "nowhere", status=1).stderr


def test_without_the_extra_it_says_what_to_install():
    code = "import sys; sys.modules['uvicorn'] = None; from facerep.cli import main; main()"
    result = subprocess.run([sys.executable, "-c", code, "app"], capture_output=True, text=True)
    assert result.returncode == 1 and "needs the extra 'app'" in result.stderr


def test_the_model_is_fetched_only_for_a_choice_that_needs_it(shared, samples, tmp_path):
    asked = []

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    (folder := tmp_path / "photos").mkdir()
    mine = {path.name: path.read_bytes() for path in samples[:3]}
    for path in samples[:3]:
        shutil.copy(path, folder)
    handler = partial(Handler, directory=shared / "data" / "models")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{site.server_port}"
        with running(tmp_path / "scratch", folder, FACEREP_MODELS_URL=address) as app:
            assert app.settled()["result"]["pictures"][0]["faces"] == 3
            assert not asked
            app.ask("/choices", {"look": {"background": "transparent"}})
            state = app.settled()
            assert state["hasModel"] and len(asked) == 1
            downloads = app.get("/downloads/picture"), app.get("/downloads/landmarks")
        site.shutdown()
    assert_repeats(state["result"]["command"], *downloads, tmp_path)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == mine
