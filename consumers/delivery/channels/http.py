"""One POST of JSON, with no redirect followed and no answer read, and what an answer means."""

import re
import time
from collections.abc import Mapping
from datetime import UTC
from email.utils import parsedate_to_datetime

import requests

from consumers.delivery.channels.undelivered import Undelivered

TLS_FAILED = "TLS failed; a private authority goes in REQUESTS_CA_BUNDLE"
READ_SECONDS = 60
"""Longer than the time limit, so that only the guard ends a wait."""
_CONNECT_SECONDS = 4


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Even when told not to follow a redirect, requests would read its whole body."""


def post(url: str, body: bytes, headers: Mapping[str, str] = {}, *, verify: bool = True) -> None:
    """Blocks until the receiver answers. The caller's guard bounds that."""
    headers = {"Content-Type": "application/json", "User-Agent": "Tailwatch", **headers}
    timeout = _CONNECT_SECONDS, READ_SECONDS
    try:
        with (
            _Session() as session,
            session.post(
                url, body, headers=headers, stream=True, timeout=timeout, verify=verify
            ) as answer,
        ):
            refusal = refusal_in(answer)
    except (OSError, ValueError) as error:
        raise unreached(error) from None
    if refusal:
        raise refusal


def unreached(error: Exception) -> Undelivered:
    is_tls = isinstance(error, requests.exceptions.SSLError)
    return Undelivered(TLS_FAILED if is_tls else "cannot reach the receiver")


def refusal_in(answer: requests.Response) -> Undelivered | None:
    status = answer.status_code
    if 200 <= status < 300:
        return None
    advice = ", and redirects are not followed" * (300 <= status < 400)
    return Undelivered(f"the receiver answered {status}{advice}", _pause_in(answer.headers), status)


def _pause_in(headers: Mapping[str, str]) -> float:
    """A date counts from the answer's own `Date`, since the receiver's clock may not be ours.

    >>> dates = {"Date": "Mon, 05 Jan 2026 14:31:00 GMT", "Retry-After": "Mon Jan  5 14:33:00 2026"}
    >>> [_pause_in(one) for one in (dates, {"Retry-After": "1.5"}, {"Retry-After": "soon"}, {})]
    [120.0, 1.5, 0, 0]
    """
    asked = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", asked):
        return float(asked)
    if (until := _time_of(asked)) is None:
        return 0
    return max(until - (_time_of(headers.get("Date", "")) or time.time()), 0)


def _time_of(http_date: str) -> float | None:
    try:
        moment = parsedate_to_datetime(http_date)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
