"""Where to connect and what to say there, with the secrets filled in."""

import base64
import re
from collections.abc import Mapping

from websockets.asyncio.client import connect
from websockets.exceptions import InvalidURI
from websockets.uri import parse_uri

from consumers.secret_values import filled_in, secrets_in
from consumers.sources.redaction import Redactor
from consumers.sources.settings import SourceSettings
from monitor.errors import InputError
from monitor.times import SECOND

MAX_MESSAGE_BYTES = 4 << 20
_PONG_SECONDS = 20
_CLOSE_SECONDS = 1
_HEADER_NAME = re.compile(r"[!#$%&'*+.^_`|~0-9A-Za-z-]+")
_HEADER_VALUE = re.compile(r"[\t -~]*")


class _Direct(connect):
    def process_redirect(self, exc: Exception) -> Exception:
        """Follow none: the secrets are meant for the address in the settings."""
        return exc


class Endpoint:
    """Raises `InputError` for settings that no server could accept."""

    def __init__(self, settings: SourceSettings) -> None:
        self._url = filled_in(settings.url or "")
        self._headers = {name: filled_in(value) for name, value in settings.headers.items()}
        self._ping_seconds = settings.ping_every / SECOND
        self.subscriptions = [filled_in(message) for message in settings.subscribe]
        self.ping = settings.ping and filled_in(settings.ping)
        _check_headers(self._headers)
        try:
            uri = parse_uri(self._url)
            uri.host.encode("idna")
        except (InvalidURI, ValueError):
            raise InputError("url must be like wss://host/path or ws://host:port/path") from None
        texts = settings.url, settings.ping, *settings.subscribe, *settings.headers.values()
        secrets = [secret for text in texts for secret in secrets_in(text or "")]
        if uri.user_info:
            secrets += uri.user_info[1], base64.b64encode(":".join(uri.user_info).encode()).decode()
        self.redactor = Redactor(secrets)
        self.address = self.redactor.text(f"{uri.host}:{uri.port}")
        """With no path or query, which may hold a key that was written out."""

    def connect(self) -> connect:
        return _Direct(
            self._url,
            additional_headers=self._headers,
            ping_interval=self._ping_seconds,
            ping_timeout=_PONG_SECONDS,
            close_timeout=_CLOSE_SECONDS,
            max_size=MAX_MESSAGE_BYTES,
        )


def _check_headers(headers: Mapping[str, str]) -> None:
    for name, value in headers.items():
        if not _HEADER_NAME.fullmatch(name):
            raise InputError('headers must be like { X-Api-Key = "${KEY}" }')
        if not _HEADER_VALUE.fullmatch(value):
            raise InputError(f"header {name} has a line break, or a character that is not ASCII")
