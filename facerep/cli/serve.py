"""``facerep app``: check that its extra is installed, and start its server."""

from importlib.util import find_spec
from typing import Annotated

from typer import Argument, Option

from facerep.errors import FacerepError, missing_extra_message

_REQUIRED_MODULES = ("starlette", "uvicorn", "dlib", "face_recognition_models")


def app(
    paths: Annotated[
        list[str] | None,
        Argument(metavar="[PATH]...", help="Photos, folders or zips to start with."),
    ] = None,
    port: Annotated[
        int | None, Option(metavar="N", min=0, max=65535, help="Default: a free one.")
    ] = None,
    no_browser: Annotated[
        bool, Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    """Open a page on which to drop photos, and to see, mend and save their portrait.

    The page is served to this computer alone, and no photo leaves it.
    """
    from facerep.support.opencv import require_opencv

    if not all(find_spec(module) for module in _REQUIRED_MODULES):
        raise FacerepError(missing_extra_message("app", "facerep app"))
    require_opencv("facerep app")
    from facerep.app.server import serve

    # Port 0 lets the system choose a free one.
    serve(paths or [], port or 0, browse=not no_browser)
