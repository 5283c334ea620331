"""Splits and dividends. The price drops by them, and that is no loss.

An action applies between a symbol's last tick before its time and the first at or after it. It may
be declared in the settings, in the stream, or in both, and any number of times: it applies once.
"""

import math

import numpy as np

from monitor.compiling import Record, Records, kernel
from monitor.tick_kinds import SPLIT

ACTION = np.dtype([("time", "<i8"), ("kind", "<i8"), ("value", "<f8")])

MOST_PENDING = 8
"""Of those declared in the stream. The settings may have any number."""

_NEVER = np.iinfo(np.int64).max


@kernel
def declare(pending: Records, last_tick: int, time: int, kind: int, value: float) -> bool:
    """Hold an action until its time. False if that has passed, or there is no room."""
    place = -1
    for index in range(len(pending)):
        action = pending[index]
        if action.time == time and action.kind == kind and action.value:
            place = index  # A repeat, or a correction.
            break
        if place < 0 and (action.value == 0 or action.time <= last_tick):
            place = index
    if place < 0 or time <= last_tick:
        return False
    pending[place].time, pending[place].kind, pending[place].value = time, kind, value
    return True


@kernel
def apply_due(bar: Record, configured: Records, pending: Records, time: int) -> int:
    """Apply what is due by a tick at `time`; return when the next action is."""
    since = bar.time
    while True:
        due = min(_next_after(configured, since), _next_after(pending, since))
        if due > time:
            return due
        # A dividend on the day of a split is for each new share.
        ratio = _value_at(pending, due, True) or _value_at(configured, due, True) or 1.0
        paid = _value_at(pending, due, False) or _value_at(configured, due, False)
        price = bar.price / ratio - (paid if paid < bar.price / ratio else 0.0)
        bar.log_close += math.log(price / bar.price)
        bar.price, since = price, due


@kernel
def _next_after(actions: Records, time: int) -> int:
    soonest = _NEVER
    for action in actions:
        if action.value and time < action.time < soonest:
            soonest = action.time
    return int(soonest)


@kernel
def _value_at(actions: Records, time: int, is_split: bool) -> float:
    for action in actions:
        if action.value and action.time == time and (action.kind == SPLIT) == is_split:
            return float(action.value)
    return 0.0
