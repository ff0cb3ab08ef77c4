"""Download a file, with retries, and explain any failure in words that a user can act on.

The file arrives in a scratch file, so nothing enters the cache before it has been verified.
"""

import ssl
import sys
import time
from collections.abc import Callable
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from typing import IO, NamedTuple

import pooch
import requests
from tqdm import tqdm

from facerep.errors import error_reason
from facerep.support.files import scratch_file
from facerep.support.text import printable

Accept = Callable[[IO[bytes]], str | None]
"""A function that verifies and stores a downloaded file, or else returns what is wrong with it."""

_PAUSE_SECONDS = (0.0, 0.5, 1.0)  # before each attempt, so there are three attempts
_FIRST_CONNECT_TIMEOUT_SECONDS = 3.0  # includes the TLS handshake
_READ_TIMEOUT_SECONDS = 8.0  # of silence from a connected server
_MAX_RETRY_AFTER_SECONDS = 30  # If a busy server asks for a longer wait, we give up.
_CHUNK_BYTES = 16384

# The connect timeout grows by one of these factors after a failed attempt. A slow server is worth
# waiting for. If nothing answered at all, the machine is probably offline, and should fail soon.
_TIMEOUT_GROWTH = 2
_TIMEOUT_GROWTH_IF_UNANSWERED = 1.25

# Statuses below 500 mean that the request is at fault. Only these two are worth another attempt.
_TEMPORARY_CLIENT_ERRORS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)

_PROXY_LOGIN_REASON = (
    "the proxy needs a user name and password (status 407); put them in HTTPS_PROXY"
)


class _DownloadFailure(NamedTuple):
    reason: str
    """A lower-case clause for the user."""
    is_permanent: bool = False
    """Whether another attempt is pointless."""
    retry_after: float = 0
    """The seconds that the server asked us to wait before another attempt."""


def download(address: str, accept: Accept, label: str, show_progress: bool) -> str | None:
    """Download ``address`` and pass the file to ``accept``, in up to three attempts.

    Return None on success, or else the reason why the last attempt failed. A file that ``accept``
    finds fault with counts as a failed attempt. ``label`` names the progress bar.
    """
    connect_timeout = _FIRST_CONNECT_TIMEOUT_SECONDS
    failure = _DownloadFailure(reason="")  # none yet, so no server has asked for a wait
    for pause in _PAUSE_SECONDS:
        time.sleep(max(pause, failure.retry_after))
        try:
            with scratch_file() as file:
                _download_once(address, file, connect_timeout, label, show_progress)
                fault = accept(file)
            if fault is None:
                return None
            failure = _DownloadFailure(fault)
        except (OSError, ValueError) as error:  # Requests' own errors are OSErrors too.
            failure = _explain_error(error)
            # Allow the next attempt longer to connect, but only a little if nothing answered.
            if isinstance(error, requests.ConnectTimeout):
                connect_timeout *= _TIMEOUT_GROWTH_IF_UNANSWERED
            else:
                connect_timeout *= _TIMEOUT_GROWTH
        if failure.is_permanent:
            break
    return failure.reason


def _download_once(
    address: str, file: IO[bytes], connect_timeout: float, label: str, show_progress: bool
) -> None:
    """Write what ``address`` serves into ``file``. A progress bar is drawn only on a terminal."""
    show_bar = show_progress and sys.stderr.isatty()
    with tqdm(desc=label, unit="B", unit_scale=True, leave=False, disable=not show_bar) as bar:
        # This is a placeholder until Pooch sets the file's size. Pooch first evaluates bool(bar),
        # which raises for a tqdm bar that has no total.
        bar.total = 1
        downloader = pooch.HTTPDownloader(
            progressbar=bar if show_bar else False,
            chunk_size=_CHUNK_BYTES,
            timeout=(connect_timeout, _READ_TIMEOUT_SECONDS),
        )
        downloader(address, file, pooch=None)


def _explain_error(error: Exception) -> _DownloadFailure:
    """Return what an exception during a download means for the user, and for further attempts."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return _explain_http_status(error.response)

    certificate_error = _find_certificate_error(error)
    if certificate_error:
        detail = printable(certificate_error.verify_message).rstrip(".")
        return _DownloadFailure(
            f"the certificate is not trusted ({detail}); "
            "check the system clock, or set REQUESTS_CA_BUNDLE to the file of your network's "
            "certificate authority",
            is_permanent=True,
        )

    if isinstance(error, requests.exceptions.ProxyError):
        if "failed: 407" in str(error):  # For HTTPS, the proxy's status is only in this text.
            return _DownloadFailure(_PROXY_LOGIN_REASON, is_permanent=True)
        return _DownloadFailure("no connection could be made through the proxy; check HTTPS_PROXY")
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return _DownloadFailure("the server did not answer in time")
    if isinstance(error, requests.exceptions.SSLError):
        return _DownloadFailure("a secure connection could not be made")
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return _DownloadFailure("the download was interrupted")
    if isinstance(error, requests.ConnectionError):
        return _DownloadFailure("no connection could be made")
    return _DownloadFailure(printable(error_reason(error)))


def _explain_http_status(response: requests.Response) -> _DownloadFailure:
    """Return what a response with an error status means for the user, and for further attempts."""
    status = response.status_code
    if status == HTTPStatus.PROXY_AUTHENTICATION_REQUIRED:
        return _DownloadFailure(_PROXY_LOGIN_REASON, is_permanent=True)

    reason = f"the server answered with HTTP status {status}"
    retry_after = _parse_retry_after(response.headers.get("Retry-After", ""))
    if retry_after > _MAX_RETRY_AFTER_SECONDS:
        return _DownloadFailure(
            f"{reason}, and asks you to try again in {retry_after:,.0f} seconds", is_permanent=True
        )
    is_temporary = status >= HTTPStatus.INTERNAL_SERVER_ERROR or status in _TEMPORARY_CLIENT_ERRORS
    return _DownloadFailure(reason, is_permanent=not is_temporary, retry_after=retry_after)


def _parse_retry_after(header: str) -> float:
    """Return the seconds to wait for a Retry-After header, which gives seconds or a date.

    Return 0 if the header is empty or malformed.
    """
    if header.strip().isdecimal():
        return float(header)
    try:
        date = parsedate_tz(header)
        return mktime_tz(date) - time.time() if date else 0
    except (OverflowError, ValueError):
        return 0


def _find_certificate_error(error: BaseException | None) -> ssl.SSLCertVerificationError | None:
    """Return the failed certificate check that led to ``error``, if that is what caused it."""
    while error:
        if isinstance(error, ssl.SSLCertVerificationError):
            return error
        error = error.__cause__ or error.__context__
    return None
