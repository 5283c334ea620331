"""Where a tick belongs in its series: in order, late, a repeat, or after one from the future.

A tick that is dated ahead of the clock is taken, since its price may be real. It is not trusted:
when a tick of the present follows, the open bar is dated back, and nothing becomes late.

A candle that is stamped with its opening time lies on a bar's end. It may be updated until the
clock is one bar further.
"""

import numpy as np

from monitor.compiling import kernel
from monitor.engine import bars
from monitor.engine.bars import Bar
from monitor.tick_kinds import RETURN
from monitor.times import NO_TIME, SECOND

CLOCK_SLACK = 2 * SECOND
"""A feed's clock may be this far ahead of ours before its times are doubted."""

_PRESENT = 5 * SECOND
"""While a feed stays ahead, only a tick this close to the clock can date its bar back."""

FINAL_AFTER = 3
"""Candles. A feed that has updated none of so many is taken to send only closed ones."""
_UPDATED = -100
"""`final_candles` after an update: a quiet market may leave many candles without one."""

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@kernel
def is_ahead(time: int, arrived: int) -> bool:
    return bool(arrived != NO_TIME and time > arrived + CLOCK_SLACK)


@kernel
def repeats_price(bar: Bar, time: int, value: float) -> bool:
    return bool(value == bar.price and (time == bar.time or time == bar.trusted_time))


@kernel
def repeats_return(bar: Bar, time: int, value: float) -> bool:
    """Whether it has been added already, or is so far back that we cannot tell."""
    if time > bar.time:
        return False
    key = _hash(time, value)
    for kept in bar.return_hashes:
        if kept == key:
            return True
    return bool(time < bar.trusted_time and bar.returns > bars.KEPT_RETURNS)


@kernel
def keep_return(bar: Bar, time: int, value: float) -> None:
    bar.return_hashes[bar.returns % bars.KEPT_RETURNS] = _hash(time, value)
    bar.returns += 1


@kernel
def _hash(time: int, value: float) -> np.uint32:
    mixed = (np.uint64(time) * _MULTIPLIER) ^ np.float64(value).view(np.uint64)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * _MULTIPLIER
    return np.uint32(mixed >> np.uint64(32)) | np.uint32(1)


@kernel
def is_late(bar: Bar, time: int, interval: int) -> bool:
    return bool(time <= (bar.end - interval if bar.is_open else bar.end))


@kernel
def is_overtaken(bar: Bar, time: int, arrived: int, interval: int) -> bool:
    """Whether this tick is of the present, though its series has gone past its time."""
    if time > bar.time or time < bar.trusted_time or arrived == NO_TIME or is_ahead(time, arrived):
        return False
    if time == bar.trusted_time:
        is_passed = time < bar.time or not bar.is_open
        return bool(is_passed and time % interval == 0 and arrived < time + interval + CLOCK_SLACK)
    return bool(time < bar.time)


@kernel
def date_back(bar: Bar, time: int, interval: int) -> int:
    """Make room for an overtaken tick. Gives the time at which it counts: its own, or else the
    first after the bars that have closed."""
    if not bar.is_open:
        return int(bar.end + 1)
    counts_at = int(max(time, bar.previous_end + 1))
    end = bars.end_of(counts_at, interval)
    if end != bar.end:
        bar.end = end
        bar.factor_end = NO_TIME
    bar.time = counts_at
    bar.first_time = min(bar.first_time, counts_at)
    return counts_at


@kernel
def trust(bar: Bar, time: int, arrived: int) -> None:
    """Call before the bar takes the tick."""
    if not is_ahead(time, arrived):
        bar.trusted_time = max(bar.trusted_time, time)
    elif bar.time > bar.trusted_time:
        bar.trusted_time = max(bar.trusted_time, arrived - _PRESENT)


@kernel
def note_update(bar: Bar, time: int, kind: int, arrived: int) -> None:
    """Of a tick that is no repeat, whether or not it is late."""
    if kind != RETURN and time == bar.time == bar.end and arrived > bar.arrived != NO_TIME:
        bar.final_candles = _UPDATED


@kernel
def note_close(bar: Bar, interval: int) -> None:
    if bar.time == bar.end and NO_TIME < bar.arrived < bar.end + interval:
        bar.final_candles += 1
