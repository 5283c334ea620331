"""The compiled loop over a batch of ticks."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from monitor.alerts.events import Sink
from monitor.backtests import rolling
from monitor.compiling import Records, cached, kernel, kernel_for
from monitor.engine import arrivals, day_ends, failures, news, taking, touches
from monitor.engine.arrivals import LEAPT, TAKEN
from monitor.engine.bars import Bar
from monitor.engine.closing import closer_for, forecaster_for, pit_for, write_forecasts
from monitor.engine.layout import (
    BAR_CHANGED,
    LEARNED_CHANGED,
    REFIT,
    RESTART,
    RUNNING,
    Setup,
    Written,
)
from monitor.engine.series import Series
from monitor.engine.taking import Quote, Reach
from monitor.forecasts import SHORT
from monitor.models.interface import State, ignore_time_factor
from monitor.models.registry import load_model
from monitor.tick_kinds import ADAPT, CLOSE, DAY_END, PEER, PRICE, RETURN
from monitor.times import NO_TIME


@kernel
def _ends_bar(bar: Bar, time: int, value: float, kind: int) -> bool:
    if kind == CLOSE:
        return bool(time == bar.end and bar.advanced_at <= value <= bar.ticks)
    return bool(kind in (PRICE, RETURN) and time > bar.end)


@kernel
def _recount(series: Series) -> None:
    setup = series.setup
    for counted in (series.learned.rolling, series.learned.short.rolling):
        rolling.recount(counted, setup.tails[: setup.levels], setup.window)


@functools.cache
def loop_for(model_name: str) -> Callable[..., None]:
    model = load_model(model_name)
    close = closer_for(model)
    update_forecast = forecaster_for(model)
    pit = pit_for(model)
    is_refit_due = model.is_refit_due
    observe_exogenous = model.observe_exogenous
    set_time_factor = model.set_time_factor
    is_timed = set_time_factor is not ignore_time_factor

    @kernel_for(model_name)
    def close_or_resume(series: Series, state: State, rows: Records, steps: Records) -> int:
        """Gives why the loop must pause, if it must."""
        written = series.sink.written
        had_forecast = not math.isnan(series.learned.standing.sigma)
        is_due = False
        if written.pause == RUNNING:
            is_due = close(series, state, rows[written.bars], steps) and is_refit_due(state)
            written.bars += 1
        else:
            if written.pause == RESTART:
                failures.fire(series.bar, series.sink)
            update_forecast(series, state)
            row = rows[written.bars - 1]
            write_forecasts(series, row.next, row.short_next)
        if written.pause != RESTART and failures.has_failed(series.learned, had_forecast):
            return RESTART
        return REFIT if is_due else RUNNING

    @kernel_for(model_name)
    def reject_leap(series: Series, state: State, value: float, kind: int) -> None:
        bar = series.bar
        if bar.doubted_at == NO_TIME:
            bar.doubted_at = series.sink.written.arrived
        log_return = touches.return_with(series, value, kind)
        for side in range(1 + series.setup.has_short_side):
            if series.setup.has_feed and touches.is_past_var(series, side, log_return):
                chance = pit(state, side, log_return / bar.factor)
                touches.judge_rejected(series, side, log_return, chance)

    @kernel_for(model_name)
    def judge_touches(series: Series, state: State, reach: Reach) -> None:
        for side in range(1 + series.setup.has_short_side):
            log_return = reach.highest if side == SHORT else reach.lowest
            if touches.is_new_low(series, side, log_return):
                chance = pit(state, side, log_return / series.bar.factor)
                price = reach.high if side == SHORT else reach.low
                touches.judge(series, side, log_return, price, chance)

    @cached
    @kernel_for(model_name)
    def advance(
        slots: NDArray[np.int32],
        times: NDArray[np.int64],
        values: NDArray[np.float64],
        kinds: NDArray[np.uint8],
        arrived: NDArray[np.int64],
        details: Records,
        setup: Setup,
        sessions: Records,
        day_table: Records,
        configured_actions: Records,
        open_bars: Records,
        learned: Records,
        contexts: Records,
        changed: NDArray[np.uint8],
        rows: Records,
        events: Records,
        steps: Records,
        quotes: Records,
        outcomes: NDArray[np.uint8],
        written: Written,
    ) -> None:
        """`details` has a record for each tick, or one for all. `quotes` may be empty."""
        for tick in range(written.ticks, len(slots)):
            slot = slots[tick]
            time = times[tick]
            value = values[tick]
            kind = kinds[tick]
            bar = open_bars[slot]
            context = contexts[slot]
            state = learned[slot].model
            calendar = sessions[context.sessions[0] : context.sessions[1]]
            sink = Sink(events, written, slot)
            series = Series(bar, learned[slot].series, context, setup, calendar, sink)
            if kind in (PRICE, RETURN) and arrivals.leaps(bar, time, arrived[tick], setup):
                written.arrived = arrived[tick]
                reject_leap(series, state, value, kind)
                outcomes[tick] = LEAPT
                changed[slot] |= BAR_CHANGED
                continue
            if written.pause != RUNNING or (bar.is_open and _ends_bar(bar, time, value, kind)):
                # A bar is history or live by its own ticks, not by whatever closes it.
                written.arrived = arrived[tick] if bar.arrived == NO_TIME else bar.arrived
                if written.pause == RUNNING:
                    day_ends.before_close(series, steps, time)
                written.pause = close_or_resume(series, state, rows, steps)
                changed[slot] |= BAR_CHANGED | LEARNED_CHANGED
                if written.pause != RUNNING:
                    written.ticks = tick
                    return
            written.arrived = arrived[tick]
            day_end = bar.day_end
            if kind in (PRICE, RETURN):
                changed[slot] |= BAR_CHANGED
                detail = details[min(tick, len(details) - 1)]
                quote = Quote(time, value, kind, arrived[tick], detail)
                is_update = bar.is_open and time == bar.time
                outcome, counts_at = taking.place_of(series, quote)
                if outcome != TAKEN:
                    outcomes[tick] = outcome
                if counts_at == NO_TIME:
                    continue
                is_news = outcome == TAKEN and counts_at >= bar.time
                if outcome == TAKEN:
                    if counts_at > day_end or bar.has_only_days:
                        day_ends.enter(series, day_table, steps, counts_at)
                    expected = bar.factor
                    taking.add_to_bar(series, configured_actions, quote, counts_at)
                    if is_timed and bar.factor != expected:
                        set_time_factor(state, bar.factor)
                        update_forecast(series, state)
                        changed[slot] |= LEARNED_CHANGED
                taking.note_arrival(series, quote, is_news)
                reach = taking.add_to_candle(series, quote, counts_at, is_update)
                judge_touches(series, state, reach)
                if context.has_limits:
                    day_ends.note_move(series, steps, reach.lowest)
                if is_news and len(quotes):
                    news.write_quote(quotes[written.quotes], bar, slot, written.bars)
                    written.quotes += 1
            elif kind == DAY_END:
                day_ends.end_on_time(series, steps, time, value)
            elif kind == PEER:
                observe_exogenous(state, time, value / bar.factor)
            elif kind == ADAPT:
                update_forecast(series, state)
                if value:
                    _recount(series)
            elif kind != CLOSE:
                changed[slot] |= taking.take_notice(series, time, value, kind)
            if day_end != NO_TIME and bar.day_end != day_end:
                changed[slot] |= BAR_CHANGED | LEARNED_CHANGED

    return advance
