"""What each kind of alert says."""

from monitor.alerts import kinds
from monitor.alerts.amounts import Amounts
from monitor.alerts.events import Event
from monitor.limits.definition import name_of
from monitor.limits.messages import limit_message
from monitor.models.interface import WARM_UP
from monitor.portfolios.definition import Portfolio
from monitor.settings import label_of
from monitor.times import format_time


def amounts_of(portfolio: Portfolio | None) -> Amounts:
    if portfolio and portfolio.unit == "money":
        return Amounts(is_money=True, currency=portfolio.currency)
    return Amounts()


def message_of(event: Event, symbol: str, bar: int, portfolio: Portfolio | None = None) -> str:
    var = "short VaR" if event.is_rise else "VaR"
    if event.kind in (kinds.TOUCH, kinds.BREACH):
        return _loss(event, symbol, bar, amounts_of(portfolio))
    if event.kind == kinds.LIMIT:
        return limit_message(event, symbol, bar, amounts_of(portfolio))
    if event.cause == kinds.FAILED:
        return _failed(event, symbol)
    if event.kind == kinds.COVERAGE:
        return f"{symbol}'s {label_of(event.level)}% {var} is {_coverage(event)}"
    if event.kind == kinds.REGIME:
        moved = "settled at" if event.resolved else "risen to" if event.ratio > 1 else "fallen to"
        return f"{symbol}'s volatility has {moved} {event.ratio:.2g} times its earlier level"
    if event.resolved:
        return f"{symbol} is ticking again, after silence since {format_time(event.origin)}"
    return f"{symbol} has been silent since {format_time(event.origin)}"


def _loss(event: Event, symbol: str, bar: int, amounts: Amounts) -> str:
    is_open = event.kind == kinds.TOUCH
    size = amounts.gain if event.is_rise else amounts.loss
    move = size(event.log_return if event.is_rise else -event.log_return)
    if amounts.is_money:
        verb = "gained" if event.is_rise else "lost"
        moved = f"has {verb} {move} so far in the bar" if is_open else f"{verb} {move} in the bar"
    else:
        verb, way = ("rose", "up") if event.is_rise else ("fell", "down")
        moved = f"{verb} {move} in the bar" if is_open else f"closed {way} {move}"
    var = f"{label_of(event.level)}% {'short ' * event.is_rise}{name_of('var', bar)}"
    return f"{symbol} {moved}, past its {var} of {size(event.var)}"


def _failed(event: Event, symbol: str) -> str:
    if event.resolved:
        return f"{symbol} has a forecast again"
    return (
        f"{symbol} has no forecast, and so no alerts on losses: its model failed at "
        f"{format_time(event.origin)} and was set aside. A new one forecasts after {WARM_UP} bars. "
        "Look for wrong prices around that time"
    )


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
