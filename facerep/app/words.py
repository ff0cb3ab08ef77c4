"""Reword the library's messages, which are written for a terminal, for the user of the page."""

import re
import traceback

from facerep.errors import FacerepError, error_reason
from facerep.support.text import printable

# Regular expressions for the library's terms, and what the page says instead. They are applied in
# this order, and match only at the start of a word.
_REPLACEMENTS = {
    r"add --head sharp": "choose Sharp under Head",
    r"--head (\w+)": r"the \1 head",
    r"--background\b": "another background",
    r"(damaged \w+ file) \(.*\)": r"\1",
}
_MODEL_DOWNLOAD_FAILED = (
    "The model that separates people from the background could not be downloaded. Check your "
    "internet connection and try again, or choose Keep under Background and Soft under Head."
)


def reword_for_page(message: str) -> str:
    """Return a message as a printable sentence, with the page's controls in place of options."""
    for pattern, replacement in _REPLACEMENTS.items():
        message = re.sub(rf"(?<!\S){pattern}", replacement, message)
    lines = message.strip().split("\n")
    text = "\n".join(printable(line) for line in lines)

    # A first word that is not all letters may be a file's name, whose case must not change.
    first_word = text.partition(" ")[0]
    if first_word.isalpha():
        text = text[0].upper() + text[1:]
    if len(lines) == 1 and not text.endswith("."):
        text += "."
    return text


def explain_problem(problem: str) -> dict[str, str | None]:
    """Return a failed render's "summary", and any "details" that are of use only in a terminal."""
    if problem.startswith("cannot download"):
        return {"summary": _MODEL_DOWNLOAD_FAILED, "details": problem}
    return {"summary": reword_for_page(problem), "details": None}


def describe_failure(error: Exception) -> str:
    """Return a message for any exception in a background thread, so that the page can show it.

    An unexpected exception is a bug, and its traceback is also printed to the terminal.
    """
    if isinstance(error, FacerepError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this. Close other programs, or use smaller photos"
    traceback.print_exception(error)
    return f"an internal error occurred ({error_reason(error)}). See the terminal for details"
