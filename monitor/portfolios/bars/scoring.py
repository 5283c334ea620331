"""The compiled pass that takes a portfolio's moments and bars, with forecasts that are given.

It does for a portfolio what the engine's loop does for a symbol, but that no model learns.
"""

import math

import numpy as np

from monitor.alerts import regime
from monitor.alerts.events import Sink
from monitor.backtests import rolling
from monitor.compiling import Record, Records, cached, kernel
from monitor.days import model as day_model
from monitor.engine import bars, closing, day_ends, touches
from monitor.engine.series import Series
from monitor.forecasts import FORECAST, LONG
from monitor.times import NO_TIME

GIVEN_BAR = np.dtype(
    [
        ("end", "<i8"),
        ("tick_time", "<i8"),
        ("value", "<f8"),
        ("gain", "<f8"),
        ("held_gain", "<f8"),
        ("gross", "<f8"),  # Before it.
        ("factor", "<f8"),
        ("pit", "<f8"),
        ("day_var", "<f8"),
        ("judged", FORECAST),
        ("next", FORECAST),
        ("is_stale", "?"),
    ],
    align=True,
)

_TAIL_SHAPE = 0.2


@cached
@kernel
def score(
    moments: Records,
    given: Records,
    bar: Record,
    learned: Record,
    context: Record,
    setup: Record,
    sessions: Records,
    day_table: Records,
    rows: Records,
    events: Records,
    steps: Records,
    written: Record,
) -> None:
    calendar = sessions[context.sessions[0] : context.sessions[1]]
    series = Series(bar, learned, context, setup, calendar, Sink(events, written, 0))
    place = 0
    for one in given:
        while place < len(moments) and moments[place].time <= one.end:
            _move(series, day_table, steps, moments[place])
            place += 1
        _close(series, day_table, steps, one, rows[written.bars])
        written.bars += 1
    for moment in moments[place:]:
        _move(series, day_table, steps, moment)


@kernel
def _tick(series: Series, table: Records, steps: Records, time: int, gain: float) -> None:
    bar = series.bar
    if time > bar.day_end or bar.has_only_days:
        day_ends.enter(series, table, steps, time)
    if not bar.is_open:
        bars.begin(bar, time, series.setup.interval)
    bar.ticks += 1
    bar.advanced_at = bar.ticks
    bar.time = max(bar.time, time)
    bar.log_return = gain


@kernel
def _move(series: Series, table: Records, steps: Records, moment: Record) -> None:
    bar = series.bar
    if bar.end == NO_TIME or (moment.time <= bar.end and not bar.is_open):
        return
    # Past the end of a bar that still waits for a member, the loss is of more than one bar.
    is_beyond = bar.is_open and moment.time > bar.end
    _tick(series, table, steps, bar.end if is_beyond else moment.time, moment.gain)
    bar.price = moment.value
    bar.factor = moment.stretch
    # VaR may be negative, where time brings a sure gain. A touch is still a loss.
    if not is_beyond and moment.gain < 0 and touches.is_new_low(series, LONG, moment.gain):
        touches.judge(series, LONG, moment.gain, moment.value, _chance_of(series, -moment.gain))
    if series.context.has_limits:
        day_ends.note_move(series, steps, moment.gain)


@kernel
def _chance_of(series: Series, loss: float) -> float:
    """Of a loss past the highest VaR, by the Pareto tail that has the same VaR and ES."""
    standing = series.learned.standing
    excess = loss / series.bar.factor - standing.var[0]
    scale = (standing.es[0] - standing.var[0]) * (1 - _TAIL_SHAPE)
    return float(series.setup.tails[0] * (1 + _TAIL_SHAPE * excess / scale) ** (-1 / _TAIL_SHAPE))


@kernel
def _close(series: Series, table: Records, steps: Records, given: Record, row: Record) -> None:
    bar = series.bar
    learned = series.learned
    if bar.is_open:  # A trade may have left it without the member whose tick began it.
        bar.end = given.end
    _tick(series, table, steps, given.tick_time, given.gain)
    bar.end = given.end
    bar.factor = 1.0
    day_ends.before_close(series, steps, given.end)
    bar.price = given.value
    bar.is_open = False
    learned.standing = given.judged
    closing.begin_row(series, row)
    row.pit = given.pit
    if not math.isnan(given.pit):
        closing.score(series, row)
        size = abs(given.gain) / (given.gross * given.factor) if given.gross else 0.0
        regime.observe(learned.regime, size, bar.end, series.sink)
    learned.bars += 1
    step = day_ends.note_close(series, steps, math.nan, False)
    step.held_gain += given.held_gain - given.gain
    learned.standing = given.next
    closing.write_forecasts(series, row.next, row.short_next)
    row.next_end = bar.factor_end = closing.next_end(
        series.sessions, series.setup.interval, bar.end
    )
    row.counts = learned.rolling.counts
    row.short_counts = learned.short.rolling.counts
    row.factor = given.factor
    row.scale = given.gross
    row.is_stale = given.is_stale
    row.day_var = given.day_var


@cached
@kernel
def end_day(
    bar: Record,
    learned: Record,
    context: Record,
    setup: Record,
    sessions: Records,
    events: Records,
    steps: Records,
    written: Record,
) -> None:
    series = Series(bar, learned, context, setup, sessions, Sink(events, written, 0))
    day_ends.end_on_time(series, steps, bar.day_end, bar.ticks)


@cached
@kernel
def write_day_shape(state: Record, tails: Records, shape: Record) -> None:
    for level in range(len(tails)):
        shape.var[level], shape.es[level] = day_model.risk(state, tails[level], False)


@cached
@kernel
def recount(learned: Record, setup: Record) -> None:
    rolling.recount(learned.rolling, setup.tails[: setup.levels], setup.window)
