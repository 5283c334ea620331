"""What each kind of alert says."""

import math
from typing import NamedTuple

from monitor.alerts import kinds
from monitor.settings import label_of
from monitor.times import format_time


class Event(NamedTuple):
    """One record of `events.EVENT`."""

    kind: int
    slot: int
    origin: int
    time: int
    cause: int
    resolved: bool
    bars: int
    breaches: int
    level: float
    price: float
    move: float
    var: float
    es: float
    pit: float
    ratio: float


def message_of(event: Event, symbol: str) -> str:
    if event.kind in (kinds.TOUCH, kinds.BREACH):
        loss = percent(-event.move)
        fell = f"fell {loss} in the bar" if event.kind == kinds.TOUCH else f"closed down {loss}"
        return f"{symbol} {fell}, past its {label_of(event.level)}% VaR of {percent(event.var)}"
    if event.kind == kinds.COVERAGE:
        return f"{symbol}'s {label_of(event.level)}% VaR is {_coverage(event)}"
    if event.kind == kinds.REGIME:
        moved = "settled at" if event.resolved else "risen to" if event.ratio > 1 else "fallen to"
        return f"{symbol}'s volatility has {moved} {event.ratio:.2g} times its earlier level"
    if event.resolved:
        return f"{symbol} is ticking again, after silence since {format_time(event.origin)}"
    return f"{symbol} has been silent since {format_time(event.origin)}"


def _coverage(event: Event) -> str:
    fault = {
        kinds.TOO_MANY: "breached too often",
        kinds.CLUSTERED: "breached in clusters",
        kinds.TOO_FEW: "breached too rarely",
    }[event.cause]
    if event.resolved:
        return f"no longer {fault}"
    where = " just after a breach" if event.cause == kinds.CLUSTERED else ""
    return f"{fault}: in {event.breaches} of the last {event.bars} bars{where}"


def percent(value: float) -> str:
    """Three significant digits, since a minute's VaR is far smaller than a day's.

    >>> percent(0.0231), percent(0.0000412), percent(4.6)
    ('2.31%', '0.00412%', '460%')
    """
    magnitude = math.floor(math.log10(abs(value))) if value else -2
    return f"{value:.{min(max(-magnitude, 0), 8)}%}"
