"""Word errors and remarks for the page, whose user has controls instead of command-line options.

An error's type decides what the page says. The library's text is never searched or rewritten,
since it may contain the user's own file names. Keep, Soft and Sharp are choices on the page, under
its headings Background and Head.
"""

import traceback
from typing import NamedTuple

from facerep.errors import (
    DamagedImageError,
    FacerepError,
    ModelDownloadError,
    NotEnoughMemoryError,
    error_reason,
)
from facerep.jobs.portrait.result import Remark
from facerep.support.text import printable

_MODEL_DOWNLOAD_FAILED = (
    "The model that separates people from the background could not be downloaded. Check your "
    "internet connection and try again, or choose Keep under Background and Soft under Head."
)


class RenderProblem(NamedTuple):
    """Why a picture could not be made."""

    summary: str
    details: str | None = None
    """The library's full message, if it adds something for a user with a terminal."""


def as_sentence(message: str) -> str:
    """Return a message with its control characters escaped, a capital letter and a full stop.

    A message of several lines gets no full stop, since it may end in a list or a command.
    """
    lines = message.strip().split("\n")
    text = "\n".join(printable(line) for line in lines)

    # A first word that is not all letters may be a file's name, whose case must not change.
    first_word = text.partition(" ")[0]
    if first_word.isalpha():
        text = text[0].upper() + text[1:]
    if len(lines) == 1 and not text.endswith("."):
        text += "."
    return text


def describe_remark(remark: Remark) -> str:
    """Return the library's remark on a portrait. Any advice in it names the page's control."""
    return remark.with_advice(how_to_ask="choose Sharp under Head")


def describe_render_problem(error: Exception) -> RenderProblem:
    """Return what the page shows in place of a picture whose render raised ``error``."""
    if isinstance(error, ModelDownloadError):
        return RenderProblem(_MODEL_DOWNLOAD_FAILED, details=str(error))
    return RenderProblem(as_sentence(describe_failure(error)))


def describe_failure(error: Exception) -> str:
    """Return a message about any exception, which `as_sentence` can then finish for the page.

    An unexpected exception is a bug, and its traceback is also printed to the terminal.
    """
    if isinstance(error, DamagedImageError):
        # The error's own message adds the decoder's technical reason, which the page leaves out.
        return f"it is a truncated or damaged {error.file_format} file"
    if isinstance(error, NotEnoughMemoryError):
        # ``shortage`` is the error's first sentence, without the advice to use --size.
        return f"{error.shortage} Choose a smaller size, or close other programs"
    if isinstance(error, FacerepError):
        return str(error)
    if isinstance(error, MemoryError):
        return "there is not enough memory for this. Close other programs, or use smaller photos"
    traceback.print_exception(error)
    return f"an internal error occurred ({error_reason(error)}). See the terminal for details"
