"""Run the real ``facerep app`` command on loopback, and talk to it over HTTP."""

import http.client
import io
import json
import os
import shlex
import signal
import subprocess
import time
import zipfile
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import quote, urlsplit

import numpy as np
from helpers import command, run
from PIL import Image

REQUEST_TIMEOUT_SECONDS = 120
STATE_TIMEOUT_SECONDS = 240  # for the state that a test waits for
STOP_TIMEOUT_SECONDS = 60


class AppResponse(NamedTuple):
    status: int
    content: bytes
    headers: http.client.HTTPMessage


class AppClient:
    """An HTTP client for an app's process. ``scratch`` is that process's temporary folder."""

    def __init__(self, process, scratch):
        self.process = process
        self.scratch = scratch
        self.address = process.stdout.readline().strip()
        assert self.address, process.stderr.read()
        url = urlsplit(self.address)
        self.port = url.port
        self.token = url.query.removeprefix("token=")
        self.origin = f"http://{url.netloc}"
        self.cookie = {"Cookie": f"facerep-{self.port}={self.token}"}

    def request(self, method, path, body=None, headers=None):
        """Send a request. A dict as the body goes as JSON; the default header is the cookie."""
        if isinstance(body, dict):
            body = json.dumps(body)
        if headers is None:
            headers = self.cookie
        connection = http.client.HTTPConnection(
            "127.0.0.1", self.port, timeout=REQUEST_TIMEOUT_SECONDS
        )
        connection.request(method, path, body, headers)
        response = connection.getresponse()
        return AppResponse(response.status, response.read(), response.headers)

    def get(self, path):
        """Return the content at a path, which must exist."""
        response = self.request("GET", path)
        assert response.status == 200, response.content
        return response.content

    def call(self, path, body=None, method="POST", status=200):
        """Call an action, check its status, and return its answer or its error message."""
        response = self.request(method, path, body)
        assert response.status == status, response.content
        reply = json.loads(response.content)
        return reply["answer"] if status == 200 else reply["error"]

    def upload(self, name, content):
        """Upload a photo or a zip, and return whether the app kept it."""
        return self.call(f"/photos?name={quote(name, safe='')}", content)

    def wait_until(self, condition):
        """Return the first state for which ``condition`` is true."""
        state = {"version": None}
        deadline = time.monotonic() + STATE_TIMEOUT_SECONDS
        while time.monotonic() < deadline:
            state = json.loads(self.get(f"/state?since={state['version']}"))
            if condition(state):
                return state
        raise AssertionError(state)

    def wait_for_detection(self):
        """Return the state once all photos have been searched for faces."""
        return self.wait_until(lambda state: state["searched"] == state["photos"])

    def wait_for_render(self):
        """Return the state once neither detection nor rendering is under way."""
        return self.wait_until(
            lambda state: state["searched"] == state["photos"] and not state["working"]
        )

    def stop(self, stop_signal=signal.SIGINT):
        """Stop the app, and return what it wrote to standard error."""
        self.process.send_signal(stop_signal)
        _, errors = self.process.communicate(timeout=STOP_TIMEOUT_SECONDS)
        return errors


@contextmanager
def running_app(scratch, *arguments, **environment):
    """Start the app with ``scratch`` as its temporary folder, and yield a client for it.

    At the end, stop the app if the test has not, and check that it printed no traceback.
    """
    scratch.mkdir(exist_ok=True)
    with subprocess.Popen(
        command("app", "--no-browser", *arguments),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | {"TMPDIR": str(scratch)} | environment,
    ) as process:
        try:
            app = AppClient(process, scratch)
            yield app
            if process.returncode is None:
                errors = app.stop()
                assert "Traceback" not in errors, errors
        finally:
            process.kill()


def decode_pixels(content):
    """Return an image file's pixels as signed integers, which can be subtracted."""
    image = Image.open(io.BytesIO(content))
    return np.asarray(image).astype(int)


def assert_command_gives(command_line, picture, landmarks_zip, folder):
    """Unpack the landmarks in the photos' folder, run the command there, and compare pictures."""
    zipfile.ZipFile(io.BytesIO(landmarks_zip)).extractall(folder)
    program, *arguments = shlex.split(command_line)
    assert program == "facerep"
    run(*arguments, cwd=folder)
    output = folder / arguments[-1]
    reproduced = decode_pixels(output.read_bytes())
    error = abs(reproduced - decode_pixels(picture))
    assert error.max() <= 1, f"{(error > 1).sum()} values differ, by up to {error.max()}"


def make_zip(files):
    """Return the bytes of a zip, whose files are given as contents by name."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
