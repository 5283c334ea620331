"""How many messages some notices make. No I/O, and no clock."""

from collections.abc import Iterable, Sequence

import msgspec

from monitor.alerts.alert import id_of
from monitor.alerts.kinds import LOSSES
from state.alert_log import Notice
from state.alerting.filters import is_about_many
from state.alerting.subscription import SubscriptionConfig

LONGEST_MESSAGE = 1000
LARGEST_BODY = 64_000
"""In bytes. Common web frameworks take 100 kB by default."""
_ENVELOPE = len('{"alerts":[]}')


def split(
    config: SubscriptionConfig, alerts: Sequence[Notice], largest: int = LARGEST_BODY
) -> list[list[Notice]]:
    """Each part is one message. What people read is a summary, whose size does not grow."""
    if config.channel != "apprise":
        return _by_size(alerts, largest)
    return [
        list(notices[start : start + LONGEST_MESSAGE])
        for notices in (by_incident(alerts) if config.opens_incidents else [alerts])
        for start in range(0, len(notices), LONGEST_MESSAGE)
    ]


def halves(id: str, alerts: Sequence[Notice]) -> list[tuple[str, list[Notice]]]:
    """Of a message that was too large. An id follows from the content, so a repeat keeps it."""
    middle = len(alerts) // 2
    stem = id.partition("-")[0]
    return [
        (f"{stem}-{id_of(f'{id} {place} {[one.id for one in half]}')[:12]}", list(half))
        for place, half in enumerate((alerts[:middle], alerts[middle:]))
    ]


def by_incident(alerts: Iterable[Notice]) -> list[list[Notice]]:
    """The notices of each condition, in their order. All the losses are one incident."""
    incidents: dict[str | None, list[Notice]] = {}
    for alert in alerts:
        incidents.setdefault(condition_of(alert), []).append(alert)
    return list(incidents.values())


def condition_of(alert: Notice) -> str | None:
    """None for a loss. A cause that each partition reports for its own series is one condition."""
    if alert.kind in LOSSES:
        return None
    return f"{alert.symbol} {alert.cause}" if is_about_many(alert) else alert.resolves or alert.id


def _by_size(alerts: Sequence[Notice], largest: int) -> list[list[Notice]]:
    parts: list[list[Notice]] = []
    room = 0
    for alert in alerts:
        size = len(msgspec.json.encode(alert)) + len(",")
        if size > room:
            parts.append([])
            room = largest - _ENVELOPE
        parts[-1].append(alert)
        room -= size
    return parts
