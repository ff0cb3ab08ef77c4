"""Fixtures that give a test a running app, and its page in a browser."""

import pytest
from app.running import running_app
from playwright.sync_api import expect

BROWSER_TIMEOUT_MS = 120_000  # long enough to render a portrait on a busy machine
DEFAULT_PORTRAIT_SETTINGS = {
    "head": "auto",
    "background": "keep",
    "texture": 1,
    "mask": None,
    "size": None,
}


@pytest.fixture(scope="module")
def server(tmp_path_factory, closed_port):
    """An app that cannot download. A whole module shares it, since it takes seconds to start."""
    folder = tmp_path_factory.mktemp("app")
    environment = {
        "FACEREP_DATA_DIR": str(folder / "cache"),
        "FACEREP_MODELS_URL": f"http://127.0.0.1:{closed_port}",
    }
    with running_app(folder / "scratch", **environment) as app:
        yield app


@pytest.fixture
def app(server):
    """The module's app, reset as if it had just started."""
    server.call("/photos", method="DELETE")
    server.call("/choices", {"view": "portrait", "portraitSettings": DEFAULT_PORTRAIT_SETTINGS})
    return server


@pytest.fixture
def page(browser, app):
    """The app's page. The test fails if it logs an error, opens an alert or calls another site."""
    faults = []

    def record_console_error(message):
        if message.type == "error":
            faults.append(message.text)

    def record_foreign_request(request):
        if not request.url.startswith(f"{app.origin}/"):
            faults.append(request.url)

    expect.set_options(timeout=BROWSER_TIMEOUT_MS)
    page = browser.new_page(viewport={"width": 1280, "height": 800})
    page.set_default_timeout(BROWSER_TIMEOUT_MS)
    page.on("console", record_console_error)
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", record_foreign_request)
    page.goto(app.address)
    page.wait_for_selector("#welcome")
    yield page
    page.close()
    assert faults == []
