"""The engine's events as alerts."""

import functools
import math

from monitor.alerts import kinds
from monitor.alerts.alert import Alert, Severity, id_of, resolving_id_of
from monitor.alerts.events import Event
from monitor.alerts.messages import amounts_of, message_of
from monitor.settings import EngineSettings
from monitor.times import format_time

_formatted = functools.lru_cache(256)(format_time)  # Many symbols' bars end at once.


def alert_of(event: Event, symbol: str, settings: EngineSettings) -> Alert:
    interval = settings.bar
    portfolio = settings.portfolios_by_name.get(symbol)
    kind = kinds.KINDS[event.kind]
    cause = kinds.CAUSES[event.cause]
    identity = f"{kind}\n{symbol}\n{interval}\n{event.origin}\n{event.level}\n{cause}"
    identity += "\nup" * event.is_rise
    firing_id = id_of(f"{identity}\n{event.step}" if event.step else identity)
    figures = (
        event.level,
        event.price,
        event.log_return,
        event.var,
        event.es,
        event.pit,
        event.ratio,
    )
    level, price, log_return, var, es, pit, ratio = [
        x if math.isfinite(x) else None for x in figures
    ]
    amounts = amounts_of(portfolio)
    has_counts = event.kind == kinds.COVERAGE
    return Alert(
        id=resolving_id_of(firing_id) if event.resolved else firing_id,
        kind=kind,
        symbol=symbol,
        time=_formatted(event.time),
        severity=_severity(event),
        status="resolved" if event.resolved else "firing",
        message=message_of(event, symbol, interval, portfolio),
        resolves=firing_id if event.resolved else None,
        cause=cause,
        level=level,
        price=price,
        return_=log_return,
        var=var,
        es=es,
        pit=pit,
        ratio=ratio,
        bars=event.bars if has_counts else None,
        breaches=event.breaches if has_counts else None,
        limit=event.limit if event.kind == kinds.LIMIT else None,
        unit="money" if amounts.is_money else None,
        side="up" if event.is_rise else None,
        currency=amounts.currency,
    )


def _severity(event: Event) -> Severity:
    """A resolution has the severity of what it resolves, so that it passes the same filters."""
    if event.kind in (kinds.TOUCH, kinds.BREACH):
        if event.pit < kinds.CRITICAL_BELOW:
            return "critical"
        return "warning" if event.pit < kinds.WARNING_BELOW else "info"
    if event.kind == kinds.LIMIT:
        return "warning" if event.is_warning else "critical"
    return "info" if event.cause in (kinds.TOO_FEW, kinds.FALL) else "warning"
