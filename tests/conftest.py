"""Fixtures for all tests: test data, sample photos, a browser, and isolation from the user."""

import json
import os
import shutil
import socket
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from facerep import representative_portrait
from facerep.io.sources.demo import SAMPLES

ROOT = Path(__file__).parent.parent
SHARED = (ROOT / os.environ.get("FACEREP_TEST_DATA", "../shared")).resolve()


@pytest.fixture(scope="session")
def unavailable():
    """A function to call with a reason when something is missing. It skips, but fails in CI."""
    return pytest.fail if os.environ.get("CI") == "true" else pytest.skip


@pytest.fixture(scope="session")
def shared(unavailable):
    """The folder of real faces and reference answers, which are not in the repository."""
    if not (SHARED / "data" / "fei").is_dir():
        unavailable(f"no real faces and reference answers in {SHARED}; set FACEREP_TEST_DATA")
    return SHARED


@pytest.fixture(scope="session")
def example():
    """The path of the example table for ``solve``."""
    return ROOT / "data" / "depots.csv"


@pytest.fixture(scope="session")
def closed_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.fixture(scope="session", autouse=True)
def user_cache_home(tmp_path_factory):
    """Keep the unpacked face detector out of the real user's cache, and unpack it only once."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("user-cache")))
        yield


@pytest.fixture(autouse=True)
def isolated(tmp_path, monkeypatch, closed_port):
    """No test may reach FEI's or the model's site, the user's cache or the checkout."""
    monkeypatch.chdir(tmp_path)
    for name in ("FACEREP_FEI_URL", "FACEREP_MODELS_URL"):
        monkeypatch.setenv(name, f"http://127.0.0.1:{closed_port}")
    monkeypatch.setenv("FACEREP_DATA_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def fei(shared, monkeypatch, isolated):
    """The folder of the real FEI images, which also becomes facerep's download cache."""
    monkeypatch.setenv("FACEREP_DATA_DIR", str(shared / "data"))
    return shared / "data" / "fei"


@pytest.fixture(scope="session")
def problems():
    """Small problems with known optima: closed forms, or a conic solver's."""
    return json.loads((ROOT / "tests" / "solvers" / "problems.json").read_text())


@pytest.fixture(scope="session")
def marks(tmp_path_factory):
    """A folder with the landmarks of every sample."""
    folder = tmp_path_factory.mktemp("marks")
    representative_portrait(SAMPLES, save_landmarks=folder, size="50x60", texture=0)
    return folder


@pytest.fixture(scope="session")
def samples():
    """The paths of the demo's composites. They stand in for photos of real people."""
    return sorted(SAMPLES.glob("*.jpg"))


@pytest.fixture
def portray(marks):
    """`representative_portrait` for the samples, with their landmarks given to save detection."""
    return lambda photos, *weights, **options: representative_portrait(
        photos, *weights, landmarks=marks, **options
    )


@pytest.fixture
def altered(tmp_path):
    """A function that saves a changed copy of a sample as a PNG file, and returns its path.

    ``change`` takes a Pillow image, and returns one or an array. The copy keeps the sample's stem,
    so the sample's landmark file still matches it.
    """

    def alter(path, change, folder="altered"):
        (tmp_path / folder).mkdir(exist_ok=True)
        image = change(Image.open(path))
        if isinstance(image, np.ndarray):
            image = Image.fromarray(image)
        copy = tmp_path / folder / f"{path.stem}.png"
        image.save(copy, compress_level=1)
        return copy

    return alter


@pytest.fixture(scope="module")
def browser(unavailable):
    """The system's Chromium, driven by Playwright, with its background networking turned off."""
    names = ("chromium", "chromium-browser", "google-chrome")
    installed = [path for path in map(shutil.which, names) if path]
    if not installed:
        unavailable("Chromium is not installed")
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=installed[0], args=quiet)
