from pathlib import Path

import pytest


@pytest.fixture
def visit(browser):
    """Open a file. Gives the page, and a list that collects its errors, dialogs and requests."""

    def open_page(name, width):
        page, trouble = browser.new_page(viewport={"width": width, "height": 800}), []
        address = Path(name).resolve().as_uri()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda r: r.url.startswith(("data:", address)) or trouble.append(r.url))
        page.goto(address)
        return page, trouble

    return open_page
