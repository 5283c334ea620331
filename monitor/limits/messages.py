"""What a `limit` alert says."""

import math

from monitor.alerts import kinds
from monitor.alerts.amounts import Amounts
from monitor.alerts.events import Event
from monitor.limits.definition import name_of
from monitor.settings import label_of


def limit_message(event: Event, symbol: str, bar: int, amounts: Amounts) -> str:
    size = amounts.loss
    cause = str(kinds.CAUSES[event.cause])
    limit = f"its limit of {amounts.limit(event.limit)}"
    if cause == "day_loss":
        what = f"{symbol}'s {name_of(cause, bar)}"
        figure = -event.log_return
    else:
        what = f"{symbol}'s {label_of(event.level)}% {name_of(cause, bar)}"
        figure = event.var if cause.endswith("var") else event.es
    share = f"{figure / event.limit:.0%} of {limit}"
    if event.is_deepened and event.resolved:
        return f"{what} is still over {limit}. A new alert replaces this one"
    if event.is_deepened:
        return f"{what} has risen to {size(figure)} with a trade, {share}"
    if event.has_day_ended:
        result = f"a loss of {size(figure)}, {share}" if figure > 0 else _gain(event, amounts)
        return f"{symbol}'s day has ended with {result}. The limit starts afresh"
    if math.isnan(figure):
        if event.resolved:
            return f"{what} is no longer held to {limit}"
        return f"{what} was {'near' if event.is_warning else 'over'} {limit}, and is not known now"
    if cause == "day_loss" and figure <= 0:
        was = "" if event.resolved else f" after being {'near' if event.is_warning else 'over'} it"
        return f"{symbol} has {_gain(event, amounts)} for the day, and is within {limit}{was}"
    if event.resolved:
        return f"{what} is back at {size(figure)}, {share}"
    is_over = not event.is_warning and (figure > event.limit or cause != "day_loss")
    return f"{what} is {size(figure)}, {f'over {limit}' if is_over else share}"


def _gain(event: Event, amounts: Amounts) -> str:
    return f"a gain of {amounts.gain(event.log_return)}" if event.log_return else "no loss"
