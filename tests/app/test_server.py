"""Starting, stopping, and the one download that the app may make."""

import shutil
import signal
import socket
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from app.running import assert_command_gives, running_app
from helpers import run


@pytest.mark.parametrize("stop_signal", [signal.SIGINT, signal.SIGHUP])
def test_it_stops_cleanly_in_the_middle_of_work(stop_signal, samples, tmp_path):
    with running_app(tmp_path / "scratch", *samples) as app:
        app.upload("mine.jpg", samples[0].read_bytes())
        assert list(app.scratch.rglob("*.jpg"))
        # One signal comes during a render, and the other during detection.
        sign_of_work = "progress" if stop_signal == signal.SIGINT else "searched"
        app.wait_until(lambda state: state[sign_of_work])
        with socket.create_connection(("127.0.0.1", app.port)) as unfinished_upload:
            unfinished_upload.sendall(
                f"POST /photos?token={app.token} HTTP/1.1\r\nHost: 127.0.0.1:{app.port}\r\n"
                "Content-Length: 100\r\n\r\nhalf".encode()
            )
            app.get("/state")
            errors = app.stop(stop_signal)
    assert app.process.returncode == 0
    assert errors.count("\n") == 1  # only the line that says that the app is running
    assert not list(app.scratch.iterdir())


def test_a_busy_port_and_a_wrong_path_end_with_advice():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run("app", "--no-browser", "--port", port, status=1)
    assert f"cannot serve on port {port}" in result.stderr
    assert not result.stdout

    result = run("app", "--no-browser", "nowhere", status=1)
    assert "nowhere" in result.stderr


def test_without_the_extra_it_says_what_to_install():
    code = "import sys; sys.modules['uvicorn'] = None; from facerep.cli import main; main()"
    result = subprocess.run([sys.executable, "-c", code, "app"], capture_output=True, text=True)
    assert result.returncode == 1
    assert "extra" in result.stderr
    assert "'app'" in result.stderr or "[app]" in result.stderr


def test_the_model_is_fetched_only_for_a_choice_that_needs_it(shared, samples, tmp_path):
    requested_paths = []

    class ModelSiteHandler(SimpleHTTPRequestHandler):
        def log_request(self, *_):
            requested_paths.append(self.path)

    folder = tmp_path / "photos"
    folder.mkdir()
    originals = {path.name: path.read_bytes() for path in samples[:3]}
    for path in samples[:3]:
        shutil.copy(path, folder)
    handler = partial(ModelSiteHandler, directory=shared / "data" / "models")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{site.server_port}"
        with running_app(tmp_path / "scratch", folder, FACEREP_MODELS_URL=address) as app:
            assert app.wait_for_render()["result"]["pictures"][0]["faces"] == 3
            assert not requested_paths
            app.call("/choices", {"portraitSettings": {"background": "transparent"}})
            state = app.wait_for_render()
            assert state["hasModel"]
            assert len(requested_paths) == 1
            picture = app.get("/downloads/picture")
            landmarks_zip = app.get("/downloads/landmarks")
        site.shutdown()
    assert_command_gives(state["result"]["command"], picture, landmarks_zip, tmp_path)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == originals
