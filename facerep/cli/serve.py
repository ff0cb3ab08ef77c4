"""``facerep app``: check that its extra is installed, and start its server."""

from importlib.util import find_spec
from typing import Annotated

from typer import Argument, Option

from facerep.errors import FacerepError, missing_extra_message

_REQUIRED_MODULES = ("starlette", "uvicorn", "dlib", "face_recognition_models")


def app(
    paths: Annotated[
        list[str] | None,
        Argument(metavar="[PATH]...", help="Photos, folders or zip archives to open at the start."),
    ] = None,
    port: Annotated[
        int | None,
        Option(
            metavar="N",
            min=0,
            max=65535,
            help="The port to serve the page on. By default, any free port.",
        ),
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Print the page's address without opening a browser.")
    ] = False,
) -> None:
    """Make portraits and transforms in your browser.

    This opens a page where you can drop photos, adjust their landmarks and save the result. The
    page is served only to this computer, and no photo leaves it. Press Ctrl-C to stop.
    """
    from facerep.support.opencv import require_opencv

    if not all(find_spec(module) for module in _REQUIRED_MODULES):
        raise FacerepError(missing_extra_message("app", "facerep app"))
    require_opencv("facerep app")
    from facerep.app.server import serve

    # Port 0 lets the system choose a free one.
    serve(paths or [], port or 0, browse=not no_browser)
