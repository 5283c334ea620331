"""One subscription: which alerts go where, and how often."""

import base64
import re
import secrets
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from msgspec import Meta, Struct, to_builtins
from msgspec.structs import asdict, replace

from monitor.alerts.alert import Severity
from monitor.times import DAY, SECOND, parse_duration
from state.alerting import forms
from state.alerting.filters import Filter, check_patterns
from state.alerting.forms import FieldError

Channel = Literal["webhook", "alertmanager", "apprise"]
Timer = Literal["batch", "cooldown", "remind", "retry_for", "heartbeat"]

MASK = "…"
ALERTMANAGER_PATH = "/api/v2/alerts"

_SECRET_PREFIX = "whsec_"
# The addresses that services give out, in each of their clouds, as Apprise knows them.
_SERVICE_ADDRESSES = re.compile(
    r"(hooks\.slack(-gov)?\.com|discord(app)?\.com|chat\.googleapis\.com)(/.*)?"
    r"|alert\.victorops\.com/integrations/generic/.*"
    r"|[^/]+\.(logic\.azure\.[a-z]+|(power|apps)platform(\.[a-z0-9-]+){1,3})"
    r"/.*/triggers/manual/paths/invoke/?",
    re.IGNORECASE,
)
_INCIDENT_SERVICES = re.compile(
    r"(pagerduty|opsgenie|jira|splunk|victorops|firehydrant|goalerts?|ilert|incidentio"
    r"|opsimates?|pagertree|signl4|squadcast)://|https?://(alert\.victorops\.com"
    r"|signals\.firehydrant\.com|api\.incident\.io|api\.(eu\.)?squadcast\.com)/",
    re.IGNORECASE,
)
# People are spared more than programs. Alertmanager forgets an alert that is not repeated.
_TIMERS: dict[Channel, dict[Timer, str]] = {
    "webhook": {"batch": "5s", "cooldown": "0s", "remind": "0s"},
    "alertmanager": {"batch": "5s", "cooldown": "0s", "remind": "1m"},
    "apprise": {"batch": "1m", "cooldown": "5m", "remind": "0s"},
}


def _duration(meaning: str) -> Meta:
    return Meta(description=meaning, examples=["30s", "5m"])


class SubscriptionConfig(Filter, frozen=True, kw_only=True):
    """What a subscriber asks for. The timers' defaults depend on the channel."""

    url: Annotated[str, Meta(max_length=2048, description="http(s), or an Apprise URL.")]
    name: Annotated[str, Meta(max_length=100)] = ""
    channel: Annotated[Channel, Meta(description="By default, told from the URL.")] | None = None
    secret: Annotated[str, Meta(description="Signs a webhook. By default, a new one.")] = ""
    min_severity: Severity = "warning"
    group_by: Literal["kind", "symbol", "none"] = "kind"
    batch: Annotated[str, _duration("How long a group waits after each message.")] = ""
    cooldown: Annotated[str, _duration("Holds back a symbol's repeats, unless far worse.")] = ""
    remind: Annotated[str, _duration("Repeats what is unacknowledged; 0s for never.")] = ""
    retry_for: Annotated[str, _duration("Then a message is listed as failed.")] = "1h"
    heartbeat: Annotated[str, _duration("Sends only a heartbeat, this often; 0s for no.")] = "0s"
    send_resolved: bool = True
    history: Annotated[bool, Meta(description="Also send alerts from replayed history.")] = False
    paused: bool = False

    def __repr__(self) -> str:
        return f"<subscription to {self.masked_url}>"

    def seconds(self, timer: Timer) -> float:
        return parse_duration(getattr(self, timer)) / SECOND

    @property
    def sends_alerts(self) -> bool:
        """Alerts would keep a heartbeat's switch alive, even those that say we cannot see."""
        return not (self.paused or self.seconds("heartbeat"))

    @property
    def opens_incidents(self) -> bool:
        return self.channel == "apprise" and bool(_INCIDENT_SERVICES.match(self.url))

    @property
    def masked_url(self) -> str:
        """Any part of an Apprise URL may be a token, and so may a webhook's path."""
        parts = urlsplit(self.url)
        if parts.scheme not in ("http", "https"):
            return f"{parts.scheme}://{MASK}"
        origin = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
        return origin if origin == self.url.rstrip("/") else f"{origin}/{MASK}"


class OldSecret(Struct, frozen=True):
    """It has been rotated out, and signs beside the new one until then."""

    secret: str
    until: datetime


class Subscription(SubscriptionConfig, frozen=True, kw_only=True):
    id: str
    created: str
    source: Literal["api", "file"] = "api"
    old_secrets: tuple[OldSecret, ...] = ()

    def config(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in SubscriptionConfig.__struct_fields__}

    def overlapping(self, now: datetime) -> list[OldSecret]:
        return [one for one in self.old_secrets if now < one.until]

    def masked(self) -> dict[str, Any]:
        secret = self.secret and _SECRET_PREFIX + MASK
        old = [replace(one, secret=secret) for one in self.overlapping(datetime.now(UTC))]
        masks = {"url": self.masked_url, "secret": secret, "old_secrets": to_builtins(old)}
        return {"id": self.id} | asdict(self) | masks


def config_of(given: Mapping[str, object]) -> SubscriptionConfig:
    """Checked, with every default filled in. No error repeats the URL or the secret."""
    config = forms.filled(SubscriptionConfig, given)
    check_patterns(config.symbols)
    forms.require_printable("name", config.name)
    channel = _channel_of(config)
    timers = {name: getattr(config, name) or text for name, text in _TIMERS[channel].items()}
    others = ("retry_for", config.retry_for), ("heartbeat", config.heartbeat)
    for name, text in (*timers.items(), *others):
        duration = forms.checked_duration(name, text, 7 * DAY)
        if name in ("remind", "heartbeat") and 0 < duration < SECOND:
            raise FieldError(name, "must be 1s or more, or 0s for never")
    return replace(config, channel=channel, secret=secret_of(config.secret, channel), **timers)


def _channel_of(config: SubscriptionConfig) -> Channel:
    form = "must be a URL like https://example.com/hook or slack://TOKENS"
    if not (config.url.isprintable() and re.match(r"[A-Za-z0-9]{1,20}://\S", config.url)):
        raise FieldError("url", form)
    try:
        parts = urlsplit(config.url)
        is_http = parts.scheme in ("http", "https")
        if is_http and (not parts.hostname or parts.port == 0 or re.search(r"[ \\]", config.url)):
            raise ValueError
    except ValueError:
        raise FieldError("url", form) from None
    if not is_http and config.channel in ("webhook", "alertmanager"):
        raise FieldError("url", f"must begin http:// or https:// for the {config.channel} channel")
    if config.channel:
        return config.channel
    # Whoever gives a secret means a webhook, such as a workflow that reads our JSON.
    is_service = _SERVICE_ADDRESSES.fullmatch(f"{parts.hostname}{parts.path}") and not config.secret
    if not is_http or is_service:
        return "apprise"
    return "alertmanager" if parts.path.rstrip("/").endswith(ALERTMANAGER_PATH) else "webhook"


def secret_of(given: str, channel: Channel | None) -> str:
    """Checked, or for a webhook with none a new one."""
    if channel != "webhook":
        if given:
            raise FieldError("secret", "only a webhook is signed")
        return ""
    if not given:
        return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    try:
        if 24 <= len(base64.b64decode(given.removeprefix(_SECRET_PREFIX), validate=True)) <= 64:
            return given
    except ValueError:
        pass
    raise FieldError(
        "secret", "must be 24 to 64 bytes in base64, as `openssl rand -base64 32` gives"
    )
