import json
import os
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = (ROOT / os.environ.get("FACEREP_TEST_DATA", "../shared")).resolve()


@pytest.fixture(scope="session")
def unavailable():
    """Skip for lack of something, except under CI, which must have everything."""
    return pytest.fail if os.environ.get("CI") == "true" else pytest.skip


@pytest.fixture(scope="session")
def shared(unavailable):
    if not (SHARED / "data" / "fei").is_dir():
        unavailable(f"no real faces and reference answers in {SHARED}; set FACEREP_TEST_DATA")
    return SHARED


@pytest.fixture(scope="session")
def example():
    return ROOT / "data" / "depots.csv"


@pytest.fixture(scope="session")
def closed_port():
    """A loopback port that is ours, and on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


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
    """The real FEI images as the cache."""
    monkeypatch.setenv("FACEREP_DATA_DIR", str(shared / "data"))
    return shared / "data" / "fei"


@pytest.fixture(scope="session")
def problems():
    """Small problems with known optima: closed forms, or a conic solver's."""
    return json.loads((ROOT / "tests" / "solvers" / "problems.json").read_text())
