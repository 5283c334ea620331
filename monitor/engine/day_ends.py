"""Where a series' days begin and end among its ticks and bars, written down as steps.

A day begins with its first tick. It ends with the bar that ends when it does, or else at the next
day's first tick or at a marker; the steps are the same either way.

Daily history comes before a series' intraday ticks. Until it has had two ticks within a day, each
bar stands for a whole day, and a row at midnight UTC is that date's close.
"""

import math

from monitor.compiling import Records, kernel
from monitor.days import ends as day_ends
from monitor.days.ends import NO_DATE, DayEnds
from monitor.days.steps import BAR_CLOSED, DAY_ENDED, MOVED, NO_ROW, PART, Step
from monitor.engine import bars, wrong_prints
from monitor.engine.bars import Bar
from monitor.engine.series import Series
from monitor.times import DAY, NO_TIME, SHORTEST_DAY


@kernel
def is_whole_day(bar: Bar, time: int, interval: int) -> bool:
    """Whether a tick that is yet to be taken is a row of daily history."""
    if not (bar.has_only_days and bar.ticks and interval < DAY):
        return False
    return bool(time - bar.time >= SHORTEST_DAY and (time % DAY == 0 or bar.time % DAY != 0))


@kernel
def enter(series: Series, table: DayEnds, steps: Records, time: int) -> None:
    """Call before the bar takes a tick that is past `day_end`, or while it `has_only_days`."""
    bar = series.bar
    interval = series.setup.interval
    if interval >= DAY:
        bar.has_only_days = False
        if interval == DAY and not bar.is_open:
            bar.previous_date = bar.date
            bar.date = time // DAY
            bar.day_end = bars.end_of(time, interval)
            bar.sessions = _sessions(series, table)
        return
    ends = table[series.context.day_ends[0] : series.context.day_ends[1]]
    is_dated = _follow_history(series, ends, steps, time)
    # A candle that spans its market's close holds no price from after it.
    is_candle = series.context.ends_at_close and not bar.is_open and time % interval == 0
    counts_at = time - interval + 1 if is_candle else time
    if is_dated:
        counts_at = day_ends.end_of_date(ends, time // DAY)
    if counts_at > bar.day_end:
        end(series, steps)
        bar.previous_date = bar.date
        bar.date, bar.day_end = day_ends.day_at(ends, counts_at, bar.date)
        bar.sessions = _sessions(series, table)
    bar.day_end = max(bar.day_end, time)
    if is_dated:
        bar.dated_end = bars.end_of(time, interval)
        bar.dated_close = bar.day_end


@kernel
def _sessions(series: Series, table: DayEnds) -> int:
    context = series.context
    if not len(series.sessions):  # With no calendar, a weekend cannot be told from an outage.
        return 1
    ends = table[context.day_ends[0] : context.day_ends[1]]
    return day_ends.days_between(ends, series.bar.previous_date, series.bar.date)


@kernel
def _follow_history(series: Series, ends: DayEnds, steps: Records, time: int) -> bool:
    """Gives whether the tick is a date's close."""
    bar = series.bar
    if not bar.has_only_days or time <= bar.time:
        return False
    bar.is_whole_day = is_whole_day(bar, time, series.setup.interval)
    bar.factor_end = NO_TIME
    if bar.ticks and not bar.is_whole_day:
        bar.has_only_days = False
        is_first_at_midnight = bar.dated_end != NO_TIME and bar.previous_date == NO_DATE
        if is_first_at_midnight and time - bar.time < SHORTEST_DAY and bar.day_end != NO_TIME:
            bar.date, bar.day_end = day_ends.day_at(ends, bar.time, NO_DATE)  # It was no date.
            bar.dated_end = NO_TIME
    return bool(bar.has_only_days and time % DAY == 0)


@kernel
def end(series: Series, steps: Records) -> None:
    """End the day, if one has begun, with the part of the open bar that has come."""
    bar = series.bar
    if bar.day_end == NO_TIME:
        return
    if bar.is_open:
        interval = series.setup.interval
        share = max(1 - (bar.end - bar.day_end) / interval - bar.given_share, 0.0)
        _piece(series, steps, PART, share).time = bar.day_end
        bar.given_share += share
        bar.given_return = 0.0 if math.isnan(bar.log_return) else bar.log_return
    _finish(series, steps, NO_ROW)


@kernel
def end_on_time(series: Series, steps: Records, time: int, ticks: float) -> None:
    """For a marker, which is void if a tick has moved the time on since it was made."""
    bar = series.bar
    is_before_bar = not bar.is_open or bar.day_end < bar.end  # Else the bar's close ends the day.
    if time == bar.day_end and bar.advanced_at <= ticks <= bar.ticks and is_before_bar:
        end(series, steps)


@kernel
def before_close(series: Series, steps: Records, time: int) -> None:
    """`time` is that of the tick or the marker that closes the bar."""
    bar = series.bar
    if series.setup.interval == DAY:
        bar.day_end = bar.end
        is_first_at_midnight = bar.previous_end == NO_TIME and bar.first_time == bar.end
        if is_first_at_midnight and 0 < time - bar.end < SHORTEST_DAY:  # It was no date.
            bar.date -= 1
    elif bar.day_end < bar.end:
        end(series, steps)


@kernel
def note_close(series: Series, steps: Records, variance: float, forgives: bool) -> Step:
    """Call while the bar still has its own factor."""
    bar = series.bar
    suspect = series.learned.suspect
    step = _piece(series, steps, BAR_CLOSED, 1 - bar.given_share)
    step.row = series.sink.written.bars
    step.time = bar.end
    step.is_suspect = forgives and wrong_prints.has_just_jumped(suspect)
    step.is_undone = forgives and wrong_prints.was_just_undone(suspect)
    if not bar.given_share:
        step.variance = variance
    if bar.day_end == NO_TIME:  # No tick came after the day's end.
        step.is_learned = False
        step.factor = 0.0
    elif bar.day_end == bar.end:
        _finish(series, steps, step.row)
    return step


@kernel
def note_move(series: Series, steps: Records, lowest_return: float) -> None:
    step = _piece(series, steps, MOVED, 0.0)
    step.lowest_gain = lowest_return - series.bar.given_return


@kernel
def _piece(series: Series, steps: Records, kind: int, share: float) -> Step:
    bar = series.bar
    step = _new_step(series, steps, kind)
    step.log_return = step.gain = step.held_gain = bar.log_return - bar.given_return
    step.is_learned = not math.isnan(bar.log_return)
    step.is_suspect = step.is_undone = False
    step.variance = math.nan
    step.factor = bar.factor * math.sqrt(share)
    return step


@kernel
def _finish(series: Series, steps: Records, row: int) -> None:
    bar = series.bar
    step = _new_step(series, steps, DAY_ENDED)
    step.row = row
    step.time = bar.day_end
    bar.day_end = NO_TIME


@kernel
def _new_step(series: Series, steps: Records, kind: int) -> Step:
    bar = series.bar
    written = series.sink.written
    step = steps[written.steps]
    written.steps += 1
    step.kind = kind
    step.slot = series.sink.slot
    step.row = NO_ROW
    step.events = written.events
    step.date = bar.date
    step.sessions = bar.sessions
    step.is_whole_day = bar.is_whole_day
    step.time = bar.time
    step.arrived = written.arrived
    step.day_end = bar.day_end
    step.price = bar.price
    return step
