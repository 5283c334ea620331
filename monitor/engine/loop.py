"""The compiled loop over a batch of ticks."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from monitor.alerts import stale
from monitor.alerts.events import Sink
from monitor.alerts.kinds import TOUCH
from monitor.backtests import rolling
from monitor.compiling import Record, Records, cached, kernel, kernel_for
from monitor.engine import actions, bars
from monitor.engine.closing import (
    Series,
    closer_for,
    emit_loss,
    factor_for,
    forecaster_for,
    write_forecast,
)
from monitor.engine.layout import BAR_CHANGED, LEARNED_CHANGED
from monitor.models.interface import ignore_time_factor
from monitor.models.registry import load_model
from monitor.seasons.sessions import after_open_time, usable
from monitor.tick_kinds import ADAPT, CLOSE, PEER, PRICE, RETURN, SILENCE


@kernel
def _ends_bar(bar: Record, time: int, value: float, kind: int) -> bool:
    if kind == CLOSE:
        return bool(time == bar.end and value == bar.ticks)
    return bool(kind in (PRICE, RETURN) and time > bar.end)


@kernel
def _count_late(series: Series) -> None:
    series.bar.late += 1
    series.sink.written.late += 1


@kernel
def _apply_actions(series: Series, configured: Records, time: int) -> None:
    pending, sessions, interval = series.learned.actions, series.sessions, series.setup.interval
    due = actions.next_after(series.bar.time, configured, pending, sessions, interval)
    while due <= time:
        actions.apply_at(due, series.bar, configured, pending, sessions, interval)
        due = actions.next_after(due, configured, pending, sessions, interval)
    series.context.next_action = due


@kernel
def _take_tick(series: Series, configured: Records, time: int, value: float, kind: int) -> bool:
    """False if it is late."""
    bar, context, interval = series.bar, series.context, series.setup.interval
    if bars.is_late(bar, time, interval):
        _count_late(series)
        return False
    if time >= context.next_action and kind == PRICE:  # Returns come adjusted.
        _apply_actions(series, configured[context.actions[0] : context.actions[1]], time)
    if time > bar.time:
        stale.end_silence(bar, time, series.sink)
    if not bar.is_open:
        bars.begin(bar, time, interval)
        if bar.end != bar.factor_end:
            bar.factor = factor_for(series, bar.previous_end, bar.end)
    bars.take(bar, time, value, kind)
    if series.setup.stale_after > 0:  # It may be shorter than a bar; a learned one never is.
        sessions = series.sessions[: usable(series.sessions, bar.end)]
        bar.stale_at = after_open_time(sessions, bar.time, series.setup.stale_after)
    return True


@kernel
def _is_first_touch(series: Series) -> bool:
    bar = series.bar
    if bar.touched or not bar.move < -bar.factor * series.learned.standing.var[0]:
        return False
    bar.touched = True
    return True


@kernel
def _take_notice(series: Series, time: int, value: float, kind: int) -> int:
    """Act on a silence marker or a declared action; return what has changed."""
    bar = series.bar
    if kind == SILENCE:
        if not bar.ticks or value != bar.ticks:
            return 0
        stale.fire(bar, series.sink)
        return BAR_CHANGED
    time = actions.ex_time(series.sessions, series.setup.interval, time)
    if not actions.declare(bar, series.learned.actions, time, kind, value):
        _count_late(series)
    series.context.next_action = min(series.context.next_action, time)
    return BAR_CHANGED | LEARNED_CHANGED


@functools.cache
def loop_for(model_name: str) -> Callable[..., None]:
    model = load_model(model_name)
    close, stand, pit = closer_for(model), forecaster_for(model), model.pit
    is_refit_due = model.is_refit_due
    observe_exogenous = model.observe_exogenous
    set_time_factor = model.set_time_factor
    is_timed = set_time_factor is not ignore_time_factor

    @cached
    @kernel_for(model_name)
    def advance(
        slots: NDArray[np.int32],
        times: NDArray[np.int64],
        values: NDArray[np.float64],
        kinds: NDArray[np.uint8],
        setup: Record,
        sessions: Records,
        configured_actions: Records,
        open_bars: Records,
        learned: Records,
        contexts: Records,
        changed: NDArray[np.uint8],
        rows: Records,
        events: Records,
        written: Record,
    ) -> None:
        for tick in range(written.ticks, len(slots)):
            slot, time, value, kind = slots[tick], times[tick], values[tick], kinds[tick]
            bar, context, sink = open_bars[slot], contexts[slot], Sink(events, written, slot)
            calendar = sessions[context.sessions[0] : context.sessions[1]]
            series, state = (
                Series(bar, learned[slot].series, context, setup, calendar, sink),
                learned[slot].model,
            )
            if written.is_refitting:
                written.is_refitting = False
                stand(series, state)
                write_forecast(series, rows[written.bars - 1].next)
            elif bar.is_open and _ends_bar(bar, time, value, kind):
                has_learned = close(series, state, rows[written.bars])
                written.bars += 1
                changed[slot] |= BAR_CHANGED | LEARNED_CHANGED
                if has_learned and is_refit_due(state):
                    written.ticks, written.is_refitting = tick, True
                    return
            if kind in (PRICE, RETURN):
                changed[slot] |= BAR_CHANGED
                expected = bar.factor
                if not _take_tick(series, configured_actions, time, value, kind):
                    continue
                if is_timed and bar.factor != expected:
                    set_time_factor(state, bar.factor)
                    stand(series, state)
                    changed[slot] |= LEARNED_CHANGED
                if _is_first_touch(series):
                    emit_loss(series, TOUCH, bar.time, 0, pit(state, bar.move / bar.factor))
            elif kind == PEER:
                observe_exogenous(state, time, value / bar.factor)
            elif kind == ADAPT:
                stand(series, state)
                rolling.recount(series.learned.rolling, setup.tails[: setup.levels], setup.window)
            elif kind != CLOSE:
                changed[slot] |= _take_notice(series, time, value, kind)

    return advance
