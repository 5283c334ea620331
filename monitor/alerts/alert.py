"""An alert as people and programs receive it."""

import hashlib
import math
from typing import Any, Literal

import msgspec

from monitor.alerts.kinds import KINDS, TOUCH
from monitor.settings import EngineSettings, label_of
from monitor.times import format_time

Severity = Literal["info", "warning", "critical"]

_WARNING_BELOW, _CRITICAL_BELOW = 0.01, 0.0001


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
    level: float | None = None
    price: float | None = None
    return_: float | None = None
    var: float | None = None
    es: float | None = None
    pit: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The alert's JSON record."""
        return dict(msgspec.to_builtins(self))


def alert_of(event: tuple[Any, ...], symbols: list[str], settings: EngineSettings) -> Alert:
    code, slot, bar, time, level_index, price, move, var, es, pit = event
    kind, symbol, level = KINDS[code], symbols[slot], settings.levels[level_index]
    verb = "is down {} inside the bar" if code == TOUCH else "closed down {}"
    message = (
        f"{symbol} {verb.format(percent(-move))}, past its {label_of(level)}% VaR of {percent(var)}"
    )
    identity = f"{kind}\n{symbol}\n{settings.bar}\n{bar}\n{level}"
    return Alert(
        id=hashlib.blake2b(identity.encode(), digest_size=12).hexdigest(),
        kind=kind,
        symbol=symbol,
        time=format_time(time),
        severity=_severity(pit),
        status="firing",
        message=message,
        level=level,
        price=price if math.isfinite(price) else None,
        return_=move,
        var=var,
        es=es,
        pit=pit,
    )


def percent(value: float) -> str:
    """Three significant digits, since a minute's VaR is far smaller than a day's.

    >>> percent(0.0231), percent(0.0000412), percent(4.6)
    ('2.31%', '0.00412%', '460%')
    """
    magnitude = math.floor(math.log10(abs(value))) if value else -2
    return f"{value:.{min(max(-magnitude, 0), 8)}%}"


def _severity(pit: float) -> Severity:
    return "critical" if pit < _CRITICAL_BELOW else "warning" if pit < _WARNING_BELOW else "info"
