"""A portfolio's limit alerts as format 1 had them: in its ledger, and not in its series."""

import msgspec
import numpy as np

from monitor.alerts import kinds
from monitor.limits.definition import FIGURES
from monitor.limits.layout import CRITICAL, LIMIT_ALERTS, WARNING, LimitAlerts


class _Firing(msgspec.Struct):
    origin: int
    cause: int
    level: float
    limit: float
    is_warning: bool
    calm_bars: int


class _Watch(msgspec.Struct):
    firing: dict[str, _Firing]
    last_origin: int | None


class _Ledger(msgspec.Struct):
    watch: _Watch | None = None


class _Header(msgspec.Struct):
    ledger: _Ledger


class _Appendix(msgspec.Struct):
    facts: _Header


def former_limit_alerts(appendix: bytes) -> LimitAlerts | None:
    """None if this portfolio's appendix has none."""
    watch = msgspec.msgpack.decode(appendix, type=_Appendix).facts.ledger.watch
    if watch is None or watch.last_origin is None:
        return None
    alerts = np.zeros(1, LIMIT_ALERTS)[0]
    alerts["has_fired"] = True
    alerts["last_origin"] = watch.last_origin
    for one in watch.firing.values():
        figure = FIGURES.index(kinds.CAUSES[one.cause])
        place = figure, WARNING if one.is_warning else CRITICAL
        alerts["origin"][place] = one.origin
        alerts["calm_bars"][place] = one.calm_bars
        alerts["passed"][place] = alerts["amount"][figure] = one.limit
        alerts["level"][figure] = one.level
        alerts["alerted_size"][figure] = one.limit  # It was not kept, and was at least this.
    return alerts
