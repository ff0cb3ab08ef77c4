from pathlib import Path

import pytest


@pytest.fixture
def visit(browser):
    """Return a function that opens a file in the browser, at a given width.

    It returns the page, and a list that collects its errors, dialogs and requests for other files.
    """

    def open_page(name, width):
        page = browser.new_page(viewport={"width": width, "height": 800})
        address = Path(name).resolve().as_uri()
        trouble = []

        def check_request(request):
            if not request.url.startswith(("data:", address)):
                trouble.append(request.url)

        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda details: trouble.append(details))
        page.on("request", check_request)
        page.goto(address)
        return page, trouble

    return open_page
