import pytest
from app.running import running
from playwright.sync_api import expect

PATIENCE = 120_000  # ms


@pytest.fixture(scope="module")
def server(tmp_path_factory, closed_port):
    """One for a whole module, since it takes seconds to start."""
    folder = tmp_path_factory.mktemp("app")
    apart = {
        "FACEREP_DATA_DIR": str(folder / "cache"),
        "FACEREP_MODELS_URL": f"http://127.0.0.1:{closed_port}",
    }
    with running(folder / "scratch", **apart) as app:
        yield app


@pytest.fixture
def app(server):
    """That server, as if it had just started."""
    server.ask("/photos", method="DELETE")
    look = {"head": "auto", "background": "keep", "texture": 1, "mask": None, "size": None}
    server.ask("/choices", {"view": "portrait", "look": look})
    return server


@pytest.fixture
def page(browser, app):
    """The app's page, which may log no error and ask nothing of any other address."""
    expect.set_options(timeout=PATIENCE)
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.set_default_timeout(PATIENCE)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda r: r.url.startswith(f"{app.origin}/") or faults.append(r.url))
    page.goto(app.address)
    page.wait_for_selector("#welcome")
    yield page
    page.close()
    assert faults == []
