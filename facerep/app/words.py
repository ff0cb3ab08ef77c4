"""The library's messages, for someone who has a page before them and no command line."""

import re
import traceback

from facerep.errors import FacerepError, error_reason
from facerep.support.text import printable

# The page's names for what the library's messages call otherwise.
_NAMES = {
    r"add --head sharp": "choose Sharp under Head",
    r"--head (\w+)": r"the \1 head",
    r"--background\b": "another background",
    r"landmark": "point",
    r"(damaged \w+ file) \(.*\)": r"\1",
}
_NO_MODEL = (
    "The small model that cuts people out could not be downloaded. Check the connection and try "
    "again, or keep the background and choose a soft head."
)


def plain(message: str) -> str:
    """A sentence in the page's own terms."""
    for pattern, name in _NAMES.items():
        message = re.sub(rf"(?<!\S){pattern}", name, message)
    text = "\n".join(map(printable, message.strip().split("\n")))
    # A message may begin with a file's name, whose case must stay.
    first = text.partition(" ")[0]
    text = text[:1].upper() + text[1:] if first.isalpha() else text
    return text if text.endswith(".") or "\n" in text else f"{text}."


def explained(problem: str) -> dict[str, str | None]:
    """A problem in a sentence, and any details that only a terminal's user can act on."""
    if problem.startswith("cannot download"):
        return {"summary": _NO_MODEL, "details": problem}
    return {"summary": plain(problem), "details": None}


def failure(error: Exception) -> str:
    """Why some work in the background failed. The page must hear even of a fault of ours."""
    if isinstance(error, FacerepError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this. Close other programs, or use smaller photos"
    traceback.print_exception(error)
    return f"this is a fault of facerep ({error_reason(error)}). Its terminal has the details"
