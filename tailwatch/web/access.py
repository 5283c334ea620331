"""Who may call the API, and how often."""

import ipaddress
import math
import secrets
import time
from collections.abc import Callable
from urllib.parse import urlsplit

from fastapi import HTTPException, Request

from consumers import journal

_READING = ("GET", "HEAD")
_QUESTIONS = ("what_if", "stress")
"""Routes that are POSTed to and change nothing."""
_CHANGES_A_SECOND = 20
_GUESSES_A_SECOND = 2
_BURST_SECONDS = 5
_MOST_CLIENTS = 10_000
_SHORTEST_SAFE_TOKEN = 16
_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via")
"""Beginnings of their names."""


class RateLimit:
    """A token bucket for each client. For the event loop's thread only."""

    def __init__(self, rate: int, what: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._rate = rate
        self._what = what
        self._clock = clock
        self._full_at: dict[str, float] = {}

    def spend(self, client: str) -> None:
        now = self._clock()
        full_at = max(self._full_at.get(client, now), now) + 1 / self._rate
        if (early := full_at - now - _BURST_SECONDS) > 1e-6:
            message = f"at most {self._rate:,} {self._what} a second; wait a moment"
            raise HTTPException(429, message, {"Retry-After": str(math.ceil(early))})
        self._full_at.pop(client, None)
        self._full_at[client] = full_at
        if len(self._full_at) > _MOST_CLIENTS:
            del self._full_at[next(iter(self._full_at))]


class Access:
    """With a token, whoever has it. Without, programs on this machine, but no other site's page."""

    def __init__(self, token: str | None, read_token: str | None, rate: int) -> None:
        self._token = token
        self._read_token = read_token
        self._requests = RateLimit(rate, "requests")
        self._changes = RateLimit(_CHANGES_A_SECOND, "changes")
        self._guesses = RateLimit(_GUESSES_A_SECOND, "requests with a wrong token")
        self._may_warn = journal.Occasionally()
        for name, given in (("TAILWATCH_TOKEN", token), ("TAILWATCH_READ_TOKEN", read_token)):
            if given and len(given) < _SHORTEST_SAFE_TOKEN:
                message = (
                    f"{name} has fewer than {_SHORTEST_SAFE_TOKEN} characters and can be guessed; "
                    "make one with `openssl rand -hex 16`"
                )
                journal.warning("short_token", message)

    async def require(self, request: Request) -> None:
        if self._token and not (self.may_write(request) or _bears(request, self._read_token)):
            if "authorization" in request.headers:
                self._count_wrong_token(_client_of(request))
            challenge = {"WWW-Authenticate": "Bearer"}
            raise HTTPException(401, "send the header Authorization: Bearer <token>", challenge)
        await self.require_no_token(request)
        is_reading = request.method in _READING or request.scope["route"].name in _QUESTIONS
        if not is_reading and not self.may_write(request):
            raise HTTPException(403, "this token may only read")
        self._requests.spend(_client_of(request))

    async def require_no_token(self, request: Request) -> None:
        """Where no token is set, Host and Origin stand in for it."""
        host = request.headers.get("host", "")
        origin = request.headers.get("origin")
        is_ours = is_loopback(_name_of(host)) and origin in (None, f"http://{host}")
        if not (self._token or is_ours):
            raise HTTPException(
                403, "without TAILWATCH_TOKEN, only this machine's programs may call"
            )
        if not self._token and any(name.startswith(_PROXY_HEADERS) for name in request.headers):
            raise HTTPException(
                403, "this request came through a proxy; set TAILWATCH_TOKEN to serve behind one"
            )

    async def pace_changes(self, request: Request) -> None:
        if request.method not in _READING:
            self._changes.spend(_client_of(request))

    def _count_wrong_token(self, client: str) -> None:
        """This does not stop guessing, so the log tells of it.

        Refusing the right token too would stop it. But then anyone behind the same proxy could
        lock out the token's holder.
        """
        try:
            self._guesses.spend(client)
        except HTTPException:
            if self._may_warn():
                message = (
                    f"{client} keeps sending wrong tokens. A right guess would be accepted: "
                    "use a long random token, and block the sender if you do not know it"
                )
                journal.warning("wrong_tokens", message, client=client)
            raise

    def may_write(self, request: Request) -> bool:
        return not self._token or _bears(request, self._token)


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _bears(request: Request, token: str | None) -> bool:
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    is_equal = secrets.compare_digest(given.strip().encode("latin-1"), (token or "").encode())
    return bool(token) and scheme.lower() == "bearer" and is_equal


def _client_of(request: Request) -> str:
    return request.client.host if request.client else ""


def _name_of(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
