"""One POST of JSON, with no redirect followed and no answer read."""

import re
from collections.abc import Mapping

import requests

from consumers.delivery.channels.undelivered import Undelivered

_CONNECT_SECONDS = 4


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Even when told not to follow a redirect, requests would read its whole body."""


def post(url: str, body: bytes, headers: Mapping[str, str] = {}) -> None:
    """Blocks until the receiver answers. The caller's guard bounds that."""
    headers = {"Content-Type": "application/json", "User-Agent": "Tailwatch", **headers}
    try:
        with (
            _Session() as session,
            session.post(
                url, body, headers=headers, stream=True, timeout=(_CONNECT_SECONDS, None)
            ) as answer,
        ):
            status, pause = answer.status_code, answer.headers.get("Retry-After", "")
    except requests.exceptions.SSLError:
        reason = "TLS failed; a private authority goes in REQUESTS_CA_BUNDLE"
        raise Undelivered(reason) from None
    except (OSError, ValueError):
        raise Undelivered("cannot reach the receiver") from None
    if 300 <= status < 400:
        raise Undelivered(f"the receiver answered {status}, and redirects are not followed")
    if not 200 <= status < 300:
        seconds = int(pause) if re.fullmatch("[0-9]{1,9}", pause) else 0
        raise Undelivered(f"the receiver answered {status}", seconds)
