"""What a `limit` alert says."""

import math
from collections.abc import Callable

from monitor.alerts import kinds
from monitor.alerts.events import Event
from monitor.limits.definition import NAMES
from monitor.settings import label_of

Sizer = Callable[[float], str]


def limit_message(event: Event, symbol: str, size: Sizer) -> str:
    cause = str(kinds.CAUSES[event.cause])
    limit = f"its limit of {size(event.limit)}"
    if cause == "day_loss":
        what = f"{symbol}'s {NAMES[cause]}"
        figure = -event.log_return
    else:
        what = f"{symbol}'s {label_of(event.level)}% {NAMES[cause]}"
        figure = event.var if cause.endswith("var") else event.es
    share = f"{figure / event.limit:.0%} of {limit}"
    if event.has_day_ended:
        result = f"a loss of {size(figure)}, {share}" if figure > 0 else _gain(event, size)
        return f"{symbol}'s day has ended with {result}. The limit starts afresh"
    if math.isnan(figure):
        if event.resolved:
            return f"{what} is no longer held to {limit}"
        return f"{what} was {'near' if event.is_warning else 'over'} {limit}, and is not known now"
    if cause == "day_loss" and figure <= 0:
        was = "" if event.resolved else f" after being {'near' if event.is_warning else 'over'} it"
        return f"{symbol} has {_gain(event, size)} for the day, and is within {limit}{was}"
    if event.resolved:
        return f"{what} is back at {size(figure)}, {share}"
    is_over = not event.is_warning and (figure > event.limit or cause != "day_loss")
    return f"{what} is {size(figure)}, {f'over {limit}' if is_over else share}"


def _gain(event: Event, size: Sizer) -> str:
    return f"a gain of {size(event.log_return)}" if event.log_return else "no loss"
