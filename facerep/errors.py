"""The errors that a user can cause and can fix, as opposed to bugs in facerep."""


class FacerepError(Exception):
    """The input is bad, or a download failed. The message gives the cause and what to do."""


class ArgumentError(FacerepError, ValueError):
    """An argument has an invalid value."""


class BadImageError(FacerepError):
    """One image cannot be used.

    The message is a lower-case clause that gives only the cause, such as "it is truncated".
    Whoever catches the error puts the image's name before it.
    """


# The message of each error below is written for the command line. The app recognises the error by
# its type, and words it differently for its page.


class DamagedImageError(BadImageError):
    """An image file is truncated or corrupt. The message ends with the decoder's own words."""

    def __init__(self, message: str, file_format: str = "image") -> None:
        super().__init__(message)
        self.file_format = file_format


class ModelDownloadError(FacerepError):
    """The segmentation model could not be downloaded. The message lists the addresses tried."""


class NotEnoughMemoryError(FacerepError):
    """A job was refused, because its pictures are too large for the available memory."""

    def __init__(self, message: str, shortage: str = "") -> None:
        super().__init__(message)
        self.shortage = shortage
        """The message without its advice: what needs how much memory, and how much there is."""


def missing_extra_message(extra: str, purpose: str) -> str:
    """Return a message that says how to install the optional dependencies called ``extra``.

    ``purpose`` is what needs them, and is the subject of the sentence: "finding faces". The message
    has no final full stop. It names the source folder because facerep is not on PyPI.
    """
    return (
        f"{purpose} needs the extra '{extra}', a set of optional packages. "
        f'To install it, run pip install ".[{extra}]" in facerep\'s source folder'
    )


def error_reason(error: BaseException) -> str:
    """Return the reason for a failure, without the error number and path that OSError adds."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
