"""Where a tick belongs in its series: in order, late, a repeat, or after one from the future.

A tick that leaps far ahead of both its series and the clock is rejected, unless its feed stays
there. One that is only a little ahead is taken but not trusted: when a tick of the present
follows, the open bar is dated back, and nothing becomes late.

A candle that is stamped with its opening time lies on a bar's end. It may be updated until the
clock is one bar further.
"""

import math

import numpy as np

from monitor.compiling import kernel
from monitor.engine import bars
from monitor.engine.bars import Bar
from monitor.engine.layout import Setup
from monitor.tick_kinds import RETURN
from monitor.times import DAY, NO_TIME, SECOND

TAKEN, REPEATED, LATE, LEAPT = range(4)
"""What became of a tick."""

CLOCK_SLACK = 2 * SECOND
"""A feed's clock may be this far ahead of ours before its times are doubted."""

_PRESENT = 5 * SECOND
"""While a feed stays ahead, only a tick this close to the clock can date its bar back."""

_DOUBTED_FOR = 5 * SECOND
"""A feed whose every tick leaps for this long has had its clock changed, and is followed."""
_LEAP_WITHOUT_A_FEED = 366 * DAY
"""Times that a program gives may be simulated, and run into the future."""

FINAL_AFTER = 3
"""Candles. A feed that has updated none of so many is taken to send only closed ones."""
_UPDATED = -5
"""`final_candles` after an update: a quiet market may leave some candles without one."""

_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


@kernel
def is_ahead(time: int, arrived: int) -> bool:
    return bool(arrived != NO_TIME and time > arrived + CLOCK_SLACK)


@kernel
def leaps(bar: Bar, time: int, arrived: int, setup: Setup) -> bool:
    leap = setup.interval + (CLOCK_SLACK if setup.has_feed else _LEAP_WITHOUT_A_FEED)
    if arrived == NO_TIME or time <= arrived + leap or not bar.ticks:
        return False
    passed = 0 if bar.arrived == NO_TIME else max(arrived - bar.arrived, 0)
    is_followed = setup.has_feed and NO_TIME < bar.doubted_at <= arrived - _DOUBTED_FOR
    return bool(time > bar.time + passed + leap and not is_followed)


@kernel
def repeats_price(bar: Bar, time: int, value: float) -> bool:
    return bool(value == bar.price and (time == bar.time or time == bar.trusted_time))


@kernel
def is_retry(bar: Bar, time: int, value: float, tick_id: np.uint64, arrived: int) -> bool:
    """Whether a return, or a tick with an id, was taken before.

    Within one delivery, equal returns that have no id are all real.
    """
    is_new_delivery = arrived != NO_TIME and arrived != bar.arrived
    if time > bar.time or not (tick_id or is_new_delivery):
        return False
    key = _hash(time, value, tick_id)
    is_known = key == bar.first_hash
    for kept in bar.return_hashes:
        is_known |= kept == key
    if is_known and is_new_delivery:
        bar.retried_at = arrived
    # Of a long retry we know only the first tick and the last few.
    is_long = bar.retried_at == arrived and bar.returns > bars.KEPT_RETURNS
    return bool(is_known or (is_long and is_new_delivery))


@kernel
def keep_for_retries(bar: Bar, time: int, value: float, tick_id: np.uint64, arrived: int) -> None:
    """Call before the bar's `arrived` is set."""
    key = _hash(time, value, tick_id)
    bar.return_hashes[bar.returns % bars.KEPT_RETURNS] = key
    bar.returns += 1
    if arrived != bar.arrived:
        bar.first_hash = key


@kernel
def _hash(time: int, value: float, tick_id: np.uint64) -> np.uint32:
    mixed = (np.uint64(time) * _MULTIPLIER) ^ np.float64(value).view(np.uint64) ^ tick_id
    mixed = (mixed ^ (mixed >> np.uint64(32))) * _MULTIPLIER
    return np.uint32(mixed >> np.uint64(32)) | np.uint32(1)


@kernel
def is_late(bar: Bar, time: int, interval: int) -> bool:
    return bool(time <= (bar.end - interval if bar.is_open else bar.end))


@kernel
def is_overtaken(bar: Bar, time: int, arrived: int, setup: Setup) -> bool:
    """Whether this tick is of the present, though its series has gone past its time."""
    if time > bar.time or time < bar.trusted_time or arrived == NO_TIME or is_ahead(time, arrived):
        return False
    if time == bar.trusted_time:
        is_passed = time < bar.time or not bar.is_open
        is_running = time % setup.interval == 0 and arrived < time + setup.interval + CLOCK_SLACK
        return bool(is_passed and is_running and setup.has_feed)
    return bool(time < bar.time)


@kernel
def date_back(bar: Bar, time: int, interval: int) -> int:
    """Make room for an overtaken tick. Gives the time at which it counts: its own, or else the
    first after the bars that have closed."""
    if not bar.is_open:
        return int(bar.end + 1)
    if bar.time > bar.previous_end + 1:
        # The price that came from ahead may have been wrong too.
        bar.touch_return[0] = bar.touch_return[1] = math.inf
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
