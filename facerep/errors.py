"""The errors that a user can cause, and mend."""


class FacerepError(Exception):
    """Bad input or a failed download. The message gives the cause and the way out."""


class ArgumentError(FacerepError, ValueError):
    """An argument has a value that makes no sense."""


class BadImageError(FacerepError):
    """One image cannot be used. The message is the cause alone; the caller adds the name."""


def missing_extra_message(extra: str, purpose: str) -> str:
    """Say how to install an optional part."""
    return (
        f"{purpose} needs the extra '{extra}': run pip install \".[{extra}]\" in facerep's "
        f'folder (pip install "facerep[{extra}]" once facerep is installed)'
    )


def error_reason(error: BaseException) -> str:
    """The reason for a failure, without the error number and path that OSError adds."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
