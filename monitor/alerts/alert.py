"""An alert as people and programs receive it."""

import functools
import hashlib
import math
from typing import Any, Literal

import msgspec

from monitor.alerts import kinds
from monitor.alerts.messages import Event, message_of
from monitor.settings import EngineSettings
from monitor.times import format_time

Severity = Literal["info", "warning", "critical"]

_WARNING_BELOW, _CRITICAL_BELOW = 0.01, 0.0001

_formatted = functools.lru_cache(256)(format_time)  # Many symbols' bars end at once.


class Alert(msgspec.Struct, frozen=True, omit_defaults=True, rename={"return_": "return"}):
    """Figures that do not apply to an alert's kind are None, and left out of its JSON."""

    id: str
    """Derived from the event, so a redelivery or a replay has the same one."""
    kind: str
    symbol: str
    time: str
    severity: Severity
    status: Literal["firing", "resolved"]
    message: str
    resolves: str | None = None
    """The id of the alert that this one resolves."""
    cause: str | None = None
    level: float | None = None
    price: float | None = None
    return_: float | None = None
    var: float | None = None
    es: float | None = None
    pit: float | None = None
    ratio: float | None = None
    bars: int | None = None
    breaches: int | None = None
    limit: float | None = None
    unit: str | None = None
    """`money` if the figures are in money, and not returns."""
    count: int | None = None
    """How many series a `data` alert was about when it fired."""
    symbols: tuple[str, ...] | None = None
    """The first of them."""

    def to_dict(self) -> dict[str, Any]:
        """The alert's JSON record."""
        return dict(msgspec.to_builtins(self))


def alert_of(event: Event, symbol: str, settings: EngineSettings) -> Alert:
    interval, portfolio = settings.bar, settings.portfolios_by_name.get(symbol)
    kind, cause = kinds.KINDS[event.kind], kinds.CAUSES[event.cause]
    firing_id = id_of(f"{kind}\n{symbol}\n{interval}\n{event.origin}\n{event.level}\n{cause}")
    figures = event.level, event.price, event.move, event.var, event.es, event.pit, event.ratio
    level, price, move, var, es, pit, ratio = [x if math.isfinite(x) else None for x in figures]
    has_counts = event.kind == kinds.COVERAGE
    return Alert(
        id=id_of(f"{firing_id}\nresolved") if event.resolved else firing_id,
        kind=kind,
        symbol=symbol,
        time=_formatted(event.time),
        severity=_severity(event),
        status="resolved" if event.resolved else "firing",
        message=message_of(event, symbol, portfolio),
        resolves=firing_id if event.resolved else None,
        cause=cause,
        level=level,
        price=price,
        return_=move,
        var=var,
        es=es,
        pit=pit,
        ratio=ratio,
        bars=event.bars if has_counts else None,
        breaches=event.breaches if has_counts else None,
        limit=event.limit if event.kind == kinds.LIMIT else None,
        unit="money" if portfolio and portfolio.unit == "money" else None,
    )


def id_of(identity: str) -> str:
    """The same in every process, for the same text."""
    return hashlib.blake2b(identity.encode(), digest_size=12).hexdigest()


def _severity(event: Event) -> Severity:
    """A resolution has the severity of what it resolves, so that it passes the same filters."""
    if event.kind in (kinds.TOUCH, kinds.BREACH):
        if event.pit < _CRITICAL_BELOW:
            return "critical"
        return "warning" if event.pit < _WARNING_BELOW else "info"
    if event.kind == kinds.LIMIT:
        return "warning" if event.is_warning else "critical"
    return "info" if event.cause in (kinds.TOO_FEW, kinds.FALL) else "warning"
