"""What happens when a bar closes: score the standing forecast, learn, and forecast again."""

import functools
import math
from collections.abc import Callable

from monitor.alerts import coverage, regime, stale
from monitor.alerts.kinds import BREACH
from monitor.backtests import rolling
from monitor.compiling import Record, Records, kernel, kernel_for
from monitor.engine import (
    arrivals,
    bars,
    day_ends,
    failures,
    halts,
    inside,
    recent,
    wrong_prints,
)
from monitor.engine.inside import Realized
from monitor.engine.layout import ClosedBar
from monitor.engine.series import Series, emit_loss
from monitor.forecasts import LONG, SHORT, Forecast, write_scaled
from monitor.models.interface import Model, State, ignore_time_factor
from monitor.seasons import factors
from monitor.seasons.sessions import after_open_time, open_time, open_time_of_a_bar, usable
from monitor.times import DAY, NO_TIME


@kernel
def factor_for(series: Series, begin: int, end: int) -> float:
    if not series.setup.is_seasonal or begin == NO_TIME:
        return 1.0
    interval = series.setup.interval
    if begin == series.bar.dated_end:
        begin = max(min(series.bar.dated_close, end - interval), begin)
    sessions = series.sessions[: usable(series.sessions, end)]
    day_length = series.context.day_length
    return factors.factor(series.learned.seasons, sessions, day_length, interval, begin, end)


@kernel
def own_factor(series: Series) -> float:
    """That of the open bar."""
    bar = series.bar
    if bar.is_whole_day and series.context.day_factor:
        return float(series.context.day_factor * math.sqrt(bar.sessions))
    return factor_for(series, bar.previous_end, bar.end)


@kernel
def write_forecasts(series: Series, long: Forecast, short: Forecast) -> None:
    setup = series.setup
    write_scaled(long, series.learned.standing, series.bar.factor, setup.levels)
    if setup.has_short_side or setup.is_portfolio:
        write_scaled(short, series.learned.short.standing, series.bar.factor, setup.levels)


@kernel
def begin_row(series: Series, row: ClosedBar) -> None:
    bar = series.bar
    row.slot = series.sink.slot
    row.time = bar.end
    row.tick_time = bar.time
    row.date = bar.date
    row.price = bar.price
    row.log_return = bar.log_return
    row.pit = row.short_pit = row.short_day_var = row.short_day_es = math.nan
    row.factor = bar.factor
    row.scale = 1.0
    row.is_stale = False
    row.split = bar.split
    bar.split = 1.0
    row.candle = bar.candle
    write_forecasts(series, row.judged, row.short_judged)


@kernel
def score(series: Series, row: ClosedBar) -> None:
    learned = series.learned
    failures.resolve(series.bar, series.sink)
    recent.keep(learned.recent, row, series.setup.confidences[0])
    _score_side(series, LONG, row.log_return, row.judged, row.pit)
    if not math.isnan(row.short_pit):
        _score_side(series, SHORT, -row.log_return, row.short_judged, row.short_pit)


@kernel
def _score_side(series: Series, side: int, gain: float, judged: Forecast, pit: float) -> None:
    learned = series.learned
    is_rise = side == SHORT
    counted: Record = learned.short.rolling if is_rise else learned.rolling
    tests: Record = learned.short.coverage if is_rise else learned.coverage
    levels = series.setup.levels
    time = series.bar.end
    held = 0
    while held < levels and not gain < -judged.var[held]:
        held += 1
    rolling.record(counted, held, pit, levels, series.setup.window)
    if held < levels:
        emit_loss(series, BREACH, side, time, held, pit)
    coverage.observe(tests, pit < coverage.TAIL, time, is_rise, series.sink)


@kernel
def _drop_short_side(series: Series) -> None:
    """It was watched until a restart with other settings."""
    short = series.learned.short
    write_scaled(short.standing, short.standing, math.nan, len(short.standing.var))
    coverage.stop(short.coverage, series.bar.end, True, series.sink)


@kernel
def _learn_time_of_day(series: Series, value: float) -> None:
    bar = series.bar
    learned = series.learned
    if series.setup.is_seasonal and not bar.is_whole_day:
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
    day_length = series.context.day_length if len(sessions) else DAY
    bar_length = open_time_of_a_bar(interval, day_length)
    if bar.previous_time != NO_TIME:
        usual = day_length if bar.is_whole_day else bar_length
        stale.learn(habits, sessions, usual, bar.previous_time, bar.first_time)
    bar.stale_at = stale.deadline(habits, sessions, bar_length, series.setup.stale_after, bar.time)
    covered_to = bars.end_of(bar.dated_close, interval) if bar.end == bar.dated_end else bar.end
    bar.factor_end = next_end(sessions, interval, covered_to)
    bar.factor = factor_for(series, bar.end, bar.factor_end)


@functools.cache
def forecaster_for(model: Model) -> Callable[[Series, State], None]:
    sigma = model.sigma
    risk = model.risk
    short_risk = model.short_risk

    @kernel_for(model.name)
    def update_forecast(series: Series, state: State) -> None:
        setup = series.setup
        long = series.learned.standing
        short = series.learned.short.standing
        long.sigma = sigma(state)
        if setup.has_short_side:
            short.sigma = long.sigma
        if not math.isnan(long.sigma):
            for level in range(setup.levels):
                long.var[level], long.es[level] = risk(state, setup.tails[level])
                if setup.has_short_side:
                    short.var[level], short.es[level] = short_risk(state, setup.tails[level])

    return update_forecast


@functools.cache
def pit_for(model: Model) -> Callable[[State, int, float], float]:
    """The kernel gives the chance of a return this bad for one side."""
    pit = model.pit
    short_pit = model.short_pit

    @kernel_for(model.name)
    def pit_of_side(state: State, side: int, value: float) -> float:
        return short_pit(state, value) if side == SHORT else pit(state, value)

    return pit_of_side


def closer_for(model: Model) -> Callable[[Series, State, ClosedBar, Records], bool]:
    """The kernel says whether the model has learned a return."""
    pit = pit_for(model)
    learn = model.learn
    learn_short = model.learn_short
    observe_inside = model.observe_inside
    savepoint = model.savepoint
    rollback = model.rollback
    update_forecast = forecaster_for(model)
    forgives = not model.is_baseline
    kernel = kernel_for(model.name)
    set_time_factor = model.set_time_factor
    is_timed = set_time_factor is not ignore_time_factor

    @kernel
    def update_model(series: Series, state: State, realized: Realized) -> None:
        learned = series.learned
        log_return = series.bar.log_return
        factor = series.bar.factor
        suspect = learned.suspect
        standing = learned.standing
        if forgives and wrong_prints.is_undone_by(suspect, log_return):
            rollback(state)
            set_time_factor(state, factor)
            log_return = suspect.move
            realized = inside.unknown()
        elif wrong_prints.is_new_jump(suspect, log_return, factor, standing.sigma):
            savepoint(state)
        _learn_time_of_day(series, log_return / factor)
        if not math.isnan(realized.size):
            observe_inside(state, realized.size / factor, realized.lean / factor)
        if series.setup.has_short_side:
            learn_short(state, log_return / factor)
        learn(state, log_return / factor)
        update_forecast(series, state)

    @kernel
    def close(series: Series, state: State, row: ClosedBar, steps: Records) -> bool:
        bar = series.bar
        learned = series.learned
        sigma = learned.standing.sigma
        should_learn = False
        variance = math.nan
        bars.finish(bar)
        arrivals.note_close(bar, series.setup.interval)
        begin_row(series, row)
        if not (series.setup.has_short_side or math.isnan(learned.short.standing.sigma)):
            _drop_short_side(series)
        if not math.isnan(bar.log_return):
            if not math.isnan(sigma):
                row.pit = pit(state, LONG, bar.log_return / bar.factor)
                if series.setup.has_short_side:
                    row.short_pit = pit(state, SHORT, bar.log_return / bar.factor)
                score(series, row)
            is_halted = halts.is_halted(learned.halt, bar.log_return, sigma)
            should_learn = not (forgives and is_halted)
        if should_learn:
            usual = learned.suspect.early_size if math.isnan(sigma) else sigma
            realized = inside.realized(bar.inside, bar.log_return, bar.factor * usual)
            variance = realized.variance
            update_model(series, state, realized)
        learned.bars += 1
        step = day_ends.note_close(series, steps, variance, forgives)
        step.is_learned &= should_learn
        _await_next_bar(series)
        step.next_factor = bar.factor
        row.next_end = bar.factor_end
        if is_timed:
            set_time_factor(state, bar.factor)
            update_forecast(series, state)
        write_forecasts(series, row.next, row.short_next)
        row.counts = learned.rolling.counts
        if series.setup.has_short_side:
            row.short_counts = learned.short.rolling.counts
        return should_learn

    return close
