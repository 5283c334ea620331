"""Splits and dividends. The price drops by them, and that is no loss.

An action applies between a symbol's last tick before its time and the first at or after it. It may
be declared in the settings, in the stream, or in both, and any number of times: it applies once.
"""

import math

import numpy as np

from monitor.compiling import Records, cached, kernel
from monitor.engine.bars import Bar
from monitor.seasons.sessions import start_of_date
from monitor.tick_kinds import DIVIDEND, SPLIT
from monitor.times import DAY, NEVER

ACTION = np.dtype([("time", "<i8"), ("kind", "<i8"), ("value", "<f8")])
"""A kind of 0 is an empty place."""

MOST_PENDING = 8
"""Of those declared in the stream. The settings may have any number."""


@kernel
def ex_time(sessions: Records, interval: int, time: int) -> int:
    """A bare date means the exchange's day. Daily rows, dated midnight, must not come before it."""
    if time % DAY:
        return time
    start = start_of_date(sessions, time)
    return min(start, time) if interval >= DAY else start


@cached
@kernel
def known_ex_time(sessions: Records, interval: int, time: int) -> int:
    """`ex_time`, for Python to call."""
    return ex_time(sessions, interval, time)


@kernel
def declare(bar: Bar, pending: Records, time: int, kind: int, value: float) -> bool:
    """Hold an action until its time. False if that has passed, or there is no room."""
    if time <= bar.time:
        return _is_repeat(bar, time, kind, value)
    place = -1
    for index in range(len(pending)):
        action = pending[index]
        if action.kind == kind and action.time == time:
            place = index  # A repeat, or a correction.
            break
        if place < 0 and (action.kind == 0 or action.time <= bar.time):
            place = index
    if place >= 0:
        pending[place].time = time
        pending[place].kind = kind
        pending[place].value = value
    return place >= 0


@kernel
def next_after(
    since: int, configured: Records, pending: Records, sessions: Records, interval: int
) -> int:
    soonest = NEVER
    for action in configured:
        time = ex_time(sessions, interval, action.time)
        if since < time < soonest:
            soonest = time
    for action in pending:
        if action.kind and since < action.time < soonest:
            soonest = action.time
    return int(soonest)


@kernel
def apply_at(
    due: int, bar: Bar, configured: Records, pending: Records, sessions: Records, interval: int
) -> bool:
    """False if one was left out, since it would leave no finite and positive price."""
    is_sound = True
    for kind in (SPLIT, DIVIDEND):  # A dividend on the day of a split is for each new share.
        value = 0.0
        for action in configured:
            if action.kind == kind and ex_time(sessions, interval, action.time) == due:
                value = action.value + (value if kind == DIVIDEND else 0.0)
        for action in pending:  # The stream's word beats the settings'.
            if action.kind == kind and action.time == due:
                value = action.value
        if value and not _is_repeat(bar, due, kind, value):
            bar.action_times[kind - SPLIT] = due
            bar.action_values[kind - SPLIT] = value
            price = bar.price / value if kind == SPLIT else bar.price - value
            if 0 < price < math.inf:
                bar.log_close += math.log(price / bar.price)
                bar.candle.open *= price / bar.price
                bar.candle.high *= price / bar.price
                bar.candle.low *= price / bar.price
                bar.price = price
                bar.split *= value if kind == SPLIT else 1.0
            elif not math.isnan(price):
                is_sound = False
    return is_sound


@kernel
def _is_repeat(bar: Bar, time: int, kind: int, value: float) -> bool:
    """The same again within a day: declared in two ways, or on every tick of the ex-date."""
    is_near = abs(time - bar.action_times[kind - SPLIT]) < DAY
    return bool(is_near and value == bar.action_values[kind - SPLIT])
