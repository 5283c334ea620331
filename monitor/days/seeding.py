"""Days for a series that was saved without them. They start from what its bars have learned."""

import math

import numpy as np

from monitor.compiling import Record, Records, cached, kernel
from monitor.days.ends import NO_DATE, DayEnds, day_at
from monitor.engine import recent
from monitor.seasons import factors
from monitor.seasons.sessions import open_time, usable
from monitor.times import DAY, MINUTE, NO_TIME

_STRIDE = 7 * MINUTE  # So that a sample of a day's bars meets every minute of the hour.


@cached
@kernel
def start_days(
    bar: Record, series: Record, context: Record, setup: Record, sessions: Records, ends: DayEnds
) -> None:
    days = series.days
    bar.has_only_days = False
    bar.sessions = 1
    if setup.interval >= DAY:
        bar.date = bar.first_time // DAY
        bar.day_end = bar.end if bar.is_open and setup.interval == DAY else NO_TIME
        return
    bar.date, bar.day_end = day_at(ends, bar.time, NO_DATE)
    _add_up_today(days, series.recent, bar.date, ends)
    if setup.is_seasonal and series.seasons.returns:
        calendar = sessions[: usable(sessions, bar.end)]
        days.usual_weight = _day_weight(
            series.seasons, calendar, context.day_length, setup.interval, bar.end
        )


@kernel
def _add_up_today(days: Record, ring: Record, date: int, ends: DayEnds) -> None:
    """From the bars that were kept for charts, as far as they reach."""
    for number in range(ring.count - 1, max(ring.count - recent.LENGTH, 0) - 1, -1):
        place = number % recent.LENGTH
        earlier, end = day_at(ends, ring.time[place], NO_DATE)
        if earlier < date:
            days.since = end
            days.is_whole = True
            break
        days.since = ring.time[place] - 1
        days.gain += np.float64(ring.move[place])
    days.held_gain = days.gain
    days.weight = -math.inf  # Its bars were not weighed.


@kernel
def _day_weight(
    seasons: Record, sessions: Records, day_length: int, interval: int, last: int
) -> float:
    """The sum of the squared factors of the bars in the 24 hours up to `last`."""
    count = max(_STRIDE // interval, 1)
    stride = count * interval
    total = 0.0
    begin = last - 2 * (DAY // stride) * stride - interval
    for end in range(begin + interval, last + 1, stride):
        is_traded = (
            open_time(sessions, end) > open_time(sessions, end - interval)
            if len(sessions)
            else factors.may_trade_at(seasons, end)
        )
        if is_traded or end == last:
            if end > last - DAY:
                first = factors.factor(seasons, sessions, day_length, interval, begin, end)
                rest = factors.factor(seasons, sessions, day_length, interval, end - interval, end)
                total += first**2 + (count - 1) * rest**2
            begin = end + stride - interval
    return total
