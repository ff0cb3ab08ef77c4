"""The one download. Nothing enters the cache before it is verified."""

import ssl
import sys
import time
from collections.abc import Callable, Iterator
from email.utils import mktime_tz, parsedate_tz
from typing import IO, NamedTuple

import pooch
import requests
from tqdm import tqdm

from facerep.errors import error_reason
from facerep.support.files import scratch_file
from facerep.support.text import printable

_TIMEOUT = (3.0, 8.0)  # seconds to connect on the first try, TLS included, and of silence
_PAUSES = (0.0, 0.5, 1.0)  # before each try
_LONGEST_WAIT = 30  # seconds that a busy server may ask for
_LOG_IN = "the proxy wants a name and password (status 407); put them in HTTPS_PROXY"


class _Failure(NamedTuple):
    reason: str
    final: bool = False
    """Whether another try is pointless."""
    wait: float = 0


def download(
    address: str, accept: Callable[[IO[bytes]], str | None], label: str, bar: bool
) -> str | None:
    """Try a few times; return the last reason for failure, if all fail.

    ``accept`` verifies what came and stores it, or returns what is wrong with it.
    """
    (patience, silence), failure = _TIMEOUT, _Failure("")
    show = bar and sys.stderr.isatty()
    for pause in _PAUSES:
        time.sleep(max(pause, failure.wait))
        try:
            with (
                scratch_file() as file,
                tqdm(desc=label, unit="B", unit_scale=True, leave=False, disable=not show) as meter,
            ):
                meter.total = 1  # pooch tests the bar's truth before it sets the total
                get = pooch.HTTPDownloader(show and meter, 16384, timeout=(patience, silence))
                get(address, file, None)
                if (reason := accept(file)) is None:
                    return None
            failure = _Failure(reason)
        except (OSError, ValueError) as error:
            failure = _diagnosis(error)
            # A slow server is worth waiting for. Where nothing answers, we are probably offline.
            patience *= 1.25 if isinstance(error, requests.ConnectTimeout) else 2
        if failure.final:
            break
    return failure.reason


def _diagnosis(error: Exception) -> _Failure:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return _refusal(error.response)
    for inner in _chain(error):
        if isinstance(inner, ssl.SSLCertVerificationError):
            return _Failure(
                f"the certificate is not trusted ({printable(inner.verify_message).rstrip('.')}); "
                "check the clock, or name your network's own authority in REQUESTS_CA_BUNDLE",
                final=True,
            )
    if isinstance(error, requests.exceptions.ProxyError):
        if "failed: 407" in str(error):
            return _Failure(_LOG_IN, final=True)
        return _Failure("no connection could be made through the proxy; check HTTPS_PROXY")
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return _Failure("the server did not answer in time")
    if isinstance(error, requests.exceptions.SSLError):
        return _Failure("a secure connection could not be made")
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return _Failure("the download was cut off")
    if isinstance(error, requests.ConnectionError):
        return _Failure("no connection could be made")
    return _Failure(printable(error_reason(error)))


def _refusal(response: requests.Response) -> _Failure:
    if (status := response.status_code) == 407:
        return _Failure(_LOG_IN, final=True)
    reason = f"the server answered with HTTP status {status}"
    if (wait := _seconds(response.headers.get("Retry-After", ""))) > _LONGEST_WAIT:
        return _Failure(f"{reason}, and asks to be tried again in {wait:,.0f} s", final=True)
    return _Failure(reason, final=status < 500 and status not in (408, 429), wait=wait)


def _seconds(retry_after: str) -> float:
    """The header gives either seconds or a date."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        return mktime_tz(date) - time.time() if (date := parsedate_tz(retry_after)) else 0
    except (OverflowError, ValueError):
        return 0


def _chain(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
