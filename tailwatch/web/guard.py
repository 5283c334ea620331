"""Who may call the API."""

import secrets
from urllib.parse import urlsplit

from fastapi import HTTPException, Request

_LOOPBACK_NAMES = {"127.0.0.1", "localhost", "::1"}


def require_access(request: Request, token: str | None) -> None:
    """With a token, whoever has it. Without, programs on this machine, but no other site's page."""
    if token:
        given = request.headers.get("authorization", "").encode("latin-1")
        if not secrets.compare_digest(given, f"Bearer {token}".encode()):
            challenge = {"WWW-Authenticate": "Bearer"}
            raise HTTPException(401, "send the header Authorization: Bearer <token>", challenge)
        return
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    if _name_of(host) not in _LOOPBACK_NAMES or origin not in (None, f"http://{host}"):
        raise HTTPException(403, "without TAILWATCH_TOKEN, only this machine's programs may call")


def _name_of(host: str) -> str | None:
    try:
        return urlsplit(f"//{host}").hostname
    except ValueError:
        return None
