"""What happens when a bar closes: score the standing forecast, learn, and forecast again."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

from monitor.alerts import coverage, regime, stale
from monitor.alerts.events import Sink, emit
from monitor.alerts.kinds import BREACH
from monitor.backtests import rolling
from monitor.compiling import Record, Records, kernel, kernel_for
from monitor.engine import arrivals, bars, failures, halts, recent, wrong_prints
from monitor.engine.bars import Bar
from monitor.engine.layout import ClosedBar, Forecast, Learned, Setup
from monitor.engine.market import Context
from monitor.models.interface import Model, State, ignore_time_factor
from monitor.seasons import factors
from monitor.seasons.sessions import after_open_time, open_time, open_time_of_a_bar, usable
from monitor.times import DAY, NO_TIME


class Series(NamedTuple):
    """All that the kernels know of one series, but for its model."""

    bar: Bar
    learned: Learned
    context: Context
    setup: Setup
    sessions: Records
    sink: Sink


@kernel
def factor_for(series: Series, begin: int, end: int) -> float:
    if not series.setup.is_seasonal or begin == NO_TIME:
        return 1.0
    sessions = series.sessions[: usable(series.sessions, end)]
    day_length = series.context.day_length
    return factors.factor(
        series.learned.seasons, sessions, day_length, series.setup.interval, begin, end
    )


@kernel
def emit_loss(series: Series, kind: int, time: int, level: int, pit: float) -> Record:
    bar = series.bar
    standing = series.learned.standing
    event = emit(series.sink, kind, bar.end, time)
    event.level = series.setup.confidences[level]
    event.price = bar.price
    event.log_return = bar.log_return
    event.var = bar.factor * standing.var[level]
    event.es = bar.factor * standing.es[level]
    event.pit = pit
    return event


@kernel
def write_forecast(series: Series, target: Forecast) -> None:
    standing = series.learned.standing
    factor = series.bar.factor
    target.sigma = factor * standing.sigma
    for level in range(series.setup.levels):
        target.var[level] = factor * standing.var[level]
        target.es[level] = factor * standing.es[level]


@kernel
def _score(series: Series, row: ClosedBar) -> None:
    learned = series.learned
    levels = series.setup.levels
    held = 0
    while held < levels and not row.log_return < -row.judged.var[held]:
        held += 1
    failures.resolve(series.bar, series.sink)
    rolling.record(learned.rolling, held, row.pit, levels, series.setup.window)
    recent.keep(learned.recent, row, series.setup.confidences[0])
    if held < levels:
        emit_loss(series, BREACH, row.time, held, row.pit)
    coverage.observe(learned.coverage, row.pit < coverage.TAIL, row.time, series.sink)


@kernel
def _learn_time_of_day(series: Series, value: float) -> None:
    bar = series.bar
    learned = series.learned
    if series.setup.is_seasonal:
        factor_for(series, bar.previous_end, bar.end)
        sigma = learned.standing.sigma
        interval = series.setup.interval
        factors.learn(learned.seasons, abs(value), sigma, interval)
    regime.observe(learned.regime, abs(value), bar.end, series.sink)


@kernel
def next_end(sessions: Records, interval: int, end: int) -> int:
    """After a session's last bar, the next one is the next session's first."""
    if interval < DAY and open_time(sessions, end) > open_time(sessions, end - interval):
        return bars.end_of(after_open_time(sessions, end, 1), interval)
    return end + interval


@kernel
def _await_next_bar(series: Series) -> None:
    bar = series.bar
    habits = series.learned.habits
    interval = series.setup.interval
    sessions = series.sessions[: usable(series.sessions, bar.end)]
    bar_length = open_time_of_a_bar(interval, series.context.day_length if len(sessions) else DAY)
    if bar.previous_time != NO_TIME:
        stale.learn(habits, sessions, bar_length, bar.previous_time, bar.first_time)
    bar.stale_at = stale.deadline(habits, sessions, bar_length, series.setup.stale_after, bar.time)
    bar.factor_end = next_end(sessions, interval, bar.end)
    bar.factor = factor_for(series, bar.end, bar.factor_end)


@functools.cache
def forecaster_for(model: Model) -> Callable[[Series, State], None]:
    sigma = model.sigma
    risk = model.risk

    @kernel_for(model.name)
    def update_forecast(series: Series, state: State) -> None:
        standing = series.learned.standing
        standing.sigma = sigma(state)
        if not math.isnan(standing.sigma):
            for level in range(series.setup.levels):
                standing.var[level], standing.es[level] = risk(state, series.setup.tails[level])

    return update_forecast


def closer_for(model: Model) -> Callable[[Series, State, ClosedBar], bool]:
    """The kernel says whether the model has learned a return."""
    pit = model.pit
    learn = model.learn
    savepoint = model.savepoint
    rollback = model.rollback
    update_forecast = forecaster_for(model)
    forgives = not model.is_baseline
    kernel = kernel_for(model.name)
    set_time_factor = model.set_time_factor
    is_timed = set_time_factor is not ignore_time_factor

    @kernel
    def update_model(series: Series, state: State) -> None:
        learned = series.learned
        log_return = series.bar.log_return
        factor = series.bar.factor
        suspect = learned.suspect
        standing = learned.standing
        if forgives and wrong_prints.is_undone_by(suspect, log_return):
            rollback(state)
            set_time_factor(state, factor)
            log_return = suspect.move
        elif wrong_prints.is_new_jump(suspect, log_return, factor, standing.sigma):
            savepoint(state)
        _learn_time_of_day(series, log_return / factor)
        learn(state, log_return / factor)
        update_forecast(series, state)

    @kernel
    def close(series: Series, state: State, row: ClosedBar) -> bool:
        bar = series.bar
        learned = series.learned
        should_learn = False
        bars.finish(bar)
        arrivals.note_close(bar, series.setup.interval)
        row.slot = series.sink.slot
        row.time = bar.end
        row.price = bar.price
        row.log_return = bar.log_return
        row.pit = math.nan
        row.factor = bar.factor
        row.scale = 1.0
        row.is_stale = False
        row.split = bar.split
        bar.split = 1.0
        write_forecast(series, row.judged)
        if not math.isnan(bar.log_return):
            if not math.isnan(learned.standing.sigma):
                row.pit = pit(state, bar.log_return / bar.factor)
                _score(series, row)
            is_halted = halts.is_halted(learned.halt, bar.log_return, learned.standing.sigma)
            should_learn = not (forgives and is_halted)
        if should_learn:
            update_model(series, state)
        learned.bars += 1
        _await_next_bar(series)
        if is_timed:
            set_time_factor(state, bar.factor)
            update_forecast(series, state)
        write_forecast(series, row.next)
        row.counts = learned.rolling.counts
        return should_learn

    return close
