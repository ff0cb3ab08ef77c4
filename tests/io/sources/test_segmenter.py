"""The model's download, against a server on loopback with made-up bytes for a model."""

import hashlib
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from helpers import run

from facerep import FacerepError
from facerep.io.sources import segmenter

NAME = "selfie_segmentation.tflite"
CONTENT = b"weights" * 1000


@pytest.fixture
def site(tmp_path, monkeypatch):
    folder = tmp_path / "site"
    folder.mkdir()
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)
    )
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("FACEREP_MODELS_URL", f"http://127.0.0.1:{server.server_port}/")
    yield folder
    server.shutdown()
    server.server_close()


@pytest.fixture
def fake_model(monkeypatch):
    monkeypatch.setattr(segmenter, "_MODEL_SHA256", hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setattr(segmenter, "_MODEL_BYTES", len(CONTENT))
    monkeypatch.setattr("facerep.io.sources.download._PAUSE_SECONDS", (0, 0, 0))


def test_it_is_fetched_once_and_again_when_damaged(site, fake_model):
    (site / NAME).write_bytes(CONTENT)
    assert segmenter.fetch_segmenter(None, announce=False) == CONTENT
    Path("cache/models", NAME).write_bytes(CONTENT[::-1])
    assert segmenter.fetch_segmenter(None, announce=False) == CONTENT
    (site / NAME).unlink()
    assert segmenter.fetch_segmenter(None, announce=False) == CONTENT


@pytest.mark.parametrize("first_address_content", [None, b"moved"])
def test_the_second_address_is_tried(site, fake_model, first_address_content):
    if first_address_content:
        (site / NAME).write_bytes(first_address_content)
    folder = site / "tasks" / "testdata" / "vision"
    folder.mkdir(parents=True)
    (folder / NAME).write_bytes(CONTENT)
    assert segmenter.fetch_segmenter(None, announce=False) == CONTENT


@pytest.mark.parametrize(("served", "cause"), [(CONTENT + b"!", "SHA-256"), (None, "status 404")])
def test_no_unverified_file_enters_the_cache(site, fake_model, served, cause):
    if served:
        (site / NAME).write_bytes(served)
    with pytest.raises(FacerepError, match=rf"(?s){cause}.*fetch --from"):
        segmenter.fetch_segmenter(None, announce=False)
    assert not list(Path().glob("cache/models/*"))


def test_the_real_model_by_download_and_under_any_name(site, shared):
    content = (shared / "data" / "models" / NAME).read_bytes()
    (site / NAME).write_bytes(content)
    assert "Apache-2.0" in run("fetch", "--models").stderr
    Path("download.bin").write_bytes(content)
    assert "FEI" not in run("fetch", "--from", "download.bin", "--data-dir", "other").stderr
    assert [path.read_bytes() for path in Path().glob("*/models/*")] == [content] * 2
