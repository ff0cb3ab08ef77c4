"""Whether OpenCV is there. This module does not import it."""

from importlib.util import find_spec

from facerep.errors import FacerepError, missing_extra


def check_installed(purpose: str) -> None:
    if not find_spec("cv2"):
        raise FacerepError(missing_extra("align", purpose))
