"""The compiled loop over a batch of ticks."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from monitor.alerts import stale
from monitor.alerts.events import Sink
from monitor.backtests import rolling
from monitor.compiling import Records, cached, kernel, kernel_for
from monitor.engine import actions, arrivals, bars, failures, touches
from monitor.engine.arrivals import LATE, LEAPT, REPEATED, TAKEN
from monitor.engine.bars import Bar
from monitor.engine.closing import (
    Series,
    closer_for,
    factor_for,
    forecaster_for,
    write_forecast,
)
from monitor.engine.layout import (
    BAR_CHANGED,
    LEARNED_CHANGED,
    REFIT,
    RESTART,
    RUNNING,
    Setup,
    Written,
)
from monitor.models.interface import State, ignore_time_factor
from monitor.models.registry import EXTERNAL, load_model
from monitor.seasons.sessions import after_open_time, usable
from monitor.tick_kinds import ADAPT, CLOSE, PEER, PRICE, RETURN, SILENCE
from monitor.times import NO_TIME


@kernel
def _ends_bar(bar: Bar, time: int, value: float, kind: int) -> bool:
    if kind == CLOSE:
        return bool(time == bar.end and bar.advanced_at <= value <= bar.ticks)
    return bool(kind in (PRICE, RETURN) and time > bar.end)


@kernel
def _count_late(series: Series) -> None:
    series.bar.late += 1
    series.sink.written.late += 1


@kernel
def _apply_actions(series: Series, configured: Records, time: int) -> None:
    pending = series.learned.actions
    sessions = series.sessions
    interval = series.setup.interval
    due = actions.next_after(series.bar.time, configured, pending, sessions, interval)
    while due <= time:
        if not actions.apply_at(due, series.bar, configured, pending, sessions, interval):
            _count_late(series)
        due = actions.next_after(due, configured, pending, sessions, interval)
    series.context.next_action = due


@kernel
def _take_tick(
    series: Series, configured: Records, time: int, value: float, kind: int, arrived: int
) -> int:
    bar = series.bar
    interval = series.setup.interval
    if (
        kind == RETURN
        and series.setup.has_feed
        and arrivals.repeats_return(bar, time, value, arrived)
    ):
        _count_late(series)
        return REPEATED
    if kind == PRICE and arrivals.repeats_price(bar, time, value):
        if bar.is_open:
            bar.ticks += 1
        else:
            _count_late(series)
        return REPEATED
    arrivals.note_update(bar, time, kind, arrived)
    is_overtaken = arrivals.is_overtaken(bar, time, arrived, series.setup)
    if not is_overtaken and arrivals.is_late(bar, time, interval):
        _count_late(series)
        return LATE
    is_advance = time > (bar.trusted_time if is_overtaken else bar.time)
    if time > bar.time:
        is_doubted = arrivals.is_ahead(time, arrived) and bar.time == bar.trusted_time
        stale.end_silence(bar, time, not (is_doubted or bar.is_adopted), series.sink)
    elif is_advance:
        stale.end_silence(bar, time, False, series.sink)
    arrivals.trust(bar, time, arrived)
    counts_at = arrivals.date_back(bar, time, interval) if is_overtaken else time
    is_news = counts_at >= bar.time
    _add_to_bar(series, configured, counts_at, value, kind)
    if kind == RETURN:
        arrivals.keep_return(bar, time, value, arrived)
    if is_advance or bar.first_time == counts_at > time:
        bar.advanced_at = bar.ticks
    if is_news:
        bar.news_at = bar.ticks
        bar.arrived = arrived
        bar.is_adopted = False
        bar.doubted_at = NO_TIME
    return TAKEN


@kernel
def _add_to_bar(series: Series, configured: Records, time: int, value: float, kind: int) -> None:
    bar = series.bar
    context = series.context
    if time >= context.next_action and kind == PRICE:  # Returns come adjusted.
        _apply_actions(series, configured[context.actions[0] : context.actions[1]], time)
    if not bar.is_open:
        bars.begin(bar, time, series.setup.interval)
    if bar.end != bar.factor_end:
        bar.factor = factor_for(series, bar.previous_end, bar.end)
        bar.factor_end = bar.end
    bars.take(bar, time, value, kind)
    if series.setup.stale_after > 0:  # It may be shorter than a bar; a learned one never is.
        sessions = series.sessions[: usable(series.sessions, bar.end)]
        bar.stale_at = after_open_time(sessions, bar.time, series.setup.stale_after)


@kernel
def _take_notice(series: Series, time: int, value: float, kind: int) -> int:
    """Act on a silence marker or a declared action; return what has changed."""
    bar = series.bar
    if kind == SILENCE:
        if not (bar.ticks and bar.news_at <= value <= bar.ticks):
            return 0
        stale.fire(bar, True, series.sink)
        return BAR_CHANGED
    time = actions.ex_time(series.sessions, series.setup.interval, time)
    if not actions.declare(bar, series.learned.actions, time, kind, value):
        _count_late(series)
    series.context.next_action = min(series.context.next_action, time)
    return BAR_CHANGED | LEARNED_CHANGED


@functools.cache
def loop_for(model_name: str) -> Callable[..., None]:
    model = load_model(model_name)
    close = closer_for(model)
    update_forecast = forecaster_for(model)
    pit = model.pit
    is_refit_due = model.is_refit_due
    observe_exogenous = model.observe_exogenous
    set_time_factor = model.set_time_factor
    is_timed = set_time_factor is not ignore_time_factor
    can_fail = model_name != EXTERNAL

    @kernel_for(model_name)
    def close_or_resume(series: Series, state: State, rows: Records) -> int:
        """Gives why the loop must pause, if it must."""
        written = series.sink.written
        had_forecast = not math.isnan(series.learned.standing.sigma)
        is_due = False
        if written.pause == RUNNING:
            is_due = close(series, state, rows[written.bars]) and is_refit_due(state)
            written.bars += 1
        else:
            if written.pause == RESTART:
                failures.fire(series.bar, series.sink)
            update_forecast(series, state)
            write_forecast(series, rows[written.bars - 1].next)
        is_checked = can_fail and written.pause != RESTART
        if is_checked and failures.has_failed(series.learned, had_forecast):
            return RESTART
        return REFIT if is_due else RUNNING

    @kernel_for(model_name)
    def reject_leap(series: Series, state: State, value: float, kind: int) -> None:
        bar = series.bar
        if bar.doubted_at == NO_TIME:
            bar.doubted_at = series.sink.written.arrived
        log_return = touches.return_with(series, value, kind)
        if series.setup.has_feed and touches.is_past_var(series, log_return):
            touches.judge_rejected(series, log_return, pit(state, log_return / bar.factor))

    @cached
    @kernel_for(model_name)
    def advance(
        slots: NDArray[np.int32],
        times: NDArray[np.int64],
        values: NDArray[np.float64],
        kinds: NDArray[np.uint8],
        arrived: NDArray[np.int64],
        setup: Setup,
        sessions: Records,
        configured_actions: Records,
        open_bars: Records,
        learned: Records,
        contexts: Records,
        changed: NDArray[np.uint8],
        rows: Records,
        events: Records,
        outcomes: NDArray[np.uint8],
        written: Written,
    ) -> None:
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
                written.pause = close_or_resume(series, state, rows)
                changed[slot] |= BAR_CHANGED | LEARNED_CHANGED
                if written.pause != RUNNING:
                    written.ticks = tick
                    return
            written.arrived = arrived[tick]
            if kind in (PRICE, RETURN):
                changed[slot] |= BAR_CHANGED
                expected = bar.factor
                outcome = _take_tick(series, configured_actions, time, value, kind, arrived[tick])
                if outcome != TAKEN:
                    outcomes[tick] = outcome
                    continue
                if is_timed and bar.factor != expected:
                    set_time_factor(state, bar.factor)
                    update_forecast(series, state)
                    changed[slot] |= LEARNED_CHANGED
                if bar.log_return < bar.touch_return and touches.is_past_var(
                    series, bar.log_return
                ):
                    touches.judge(series, pit(state, bar.log_return / bar.factor))
            elif kind == PEER:
                observe_exogenous(state, time, value / bar.factor)
            elif kind == ADAPT:
                update_forecast(series, state)
                rolling.recount(series.learned.rolling, setup.tails[: setup.levels], setup.window)
            elif kind != CLOSE:
                changed[slot] |= _take_notice(series, time, value, kind)

    return advance
