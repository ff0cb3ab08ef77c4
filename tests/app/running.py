"""The real command on loopback, and a plain client for it."""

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
from urllib.parse import quote, urlsplit

import numpy as np
from helpers import command, run
from PIL import Image


class App:
    def __init__(self, process, scratch):
        self.process, self.scratch = process, scratch
        self.address = process.stdout.readline().strip()
        assert self.address, process.stderr.read()
        parts = urlsplit(self.address)
        self.port, self.token = parts.port, parts.query.removeprefix("token=")
        self.origin = f"http://{parts.netloc}"
        self.cookie = {"Cookie": f"facerep-{self.port}={self.token}"}

    def request(self, method, path, body=None, headers=None):
        """The status, content and headers. Without ``headers``, it has the cookie."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        body = json.dumps(body) if isinstance(body, dict) else body
        connection.request(method, path, body, self.cookie if headers is None else headers)
        answer = connection.getresponse()
        return answer.status, answer.read(), answer.headers

    def get(self, path):
        status, content, _ = self.request("GET", path)
        assert status == 200, content
        return content

    def ask(self, path, body=None, method="POST", status=200):
        found, content, _ = self.request(method, path, body)
        assert found == status, content
        return json.loads(content)["answer" if status == 200 else "error"]

    def upload(self, name, content, to="/photos", **options):
        return self.ask(f"{to}?name={quote(name, safe='')}", content, **options)

    def until(self, holds):
        state, deadline = {"version": None}, time.monotonic() + 240
        while time.monotonic() < deadline:
            if holds(state := json.loads(self.get(f"/state?since={state['version']}"))):
                return state
        raise AssertionError(state)

    def searched(self):
        return self.until(lambda state: state["searched"] == state["photos"])

    def settled(self):
        return self.until(
            lambda state: state["searched"] == state["photos"] and not state["working"]
        )

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        return self.process.communicate(timeout=60)[1]


@contextmanager
def running(scratch, *arguments, **variables):
    """``scratch`` is its folder for temporary files."""
    scratch.mkdir(exist_ok=True)
    with subprocess.Popen(
        command("app", "--no-browser", *arguments),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        env=os.environ | {"TMPDIR": str(scratch)} | variables,
    ) as process:
        try:
            yield (app := App(process, scratch))
            if process.returncode is None:
                assert "Traceback" not in (errors := app.stop()), errors
        finally:
            process.kill()


def pixels(content):
    return np.asarray(Image.open(io.BytesIO(content))).astype(int)


def assert_repeats(line, picture, landmarks, folder):
    """The page's command, run beside the photos and the unpacked landmarks, gives the picture."""
    zipfile.ZipFile(io.BytesIO(landmarks)).extractall(folder)
    words = shlex.split(line)
    assert words[0] == "facerep"
    run(*words[1:], cwd=folder)
    apart = abs(pixels((folder / words[-1]).read_bytes()) - pixels(picture))
    assert apart.max() <= 1, f"{(apart > 1).sum()} values differ, by up to {apart.max()}"


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()
