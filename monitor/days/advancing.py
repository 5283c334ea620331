"""The compiled pass over steps: add up each day, judge it when it ends, and forecast a whole one.

With bars of a day or more the bar's forecast is the day's, and the model of days is not used.
Nor is it for a portfolio, whose rows bring their day's VaR with them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Record, Records, cached, kernel
from monitor.days import exceptions, model
from monitor.days.layout import Days, FinishedDay
from monitor.days.steps import BAR_CLOSED, DAY_ENDED, MOVED, NO_ROW, PART, RESTATED, Step
from monitor.forecasts import LONG, SHORT, Forecast, write_scaled
from monitor.times import DAY, NO_TIME

_WEIGHT_MEMORY = 10
_ODD_WEIGHT = 3.0
"""A day that weighs more than so many usual ones, as after a suspension, counts as that many."""


@cached
@kernel
def advance(
    steps: Records,
    rows: Records,
    setup: Record,
    bars: Records,
    learned: Records,
    contexts: Records,
    finished: NDArray[np.void],
) -> None:
    """Fills in the rows, the steps and a finished day for each step that ends one."""
    count = 0
    gain = 0.0
    for place in range(len(steps)):
        step = steps[place]
        series = learned[step.slot]
        days = series.days
        context = contexts[step.slot]
        if step.kind in (BAR_CLOSED, PART):
            _add(days, step, rows, setup, context)
        elif step.kind == DAY_ENDED:
            gain = days.gain
            _judge(days, step, rows, setup, finished[count])
            _begin_anew(days, step, setup)
            count += 1
        elif step.kind == RESTATED:
            _restate(days, series, bars[step.slot].factor, setup, context)
        if step.row != NO_ROW:
            _write_forecast(days, rows[step.row], setup)
        if context.has_limits:
            _fill(step, days, setup)
            if step.kind == DAY_ENDED:
                step.day_return = step.lowest_day_return = gain


@kernel
def _add(days: Days, step: Step, rows: Records, setup: Record, context: Record) -> None:
    if not math.isnan(step.gain):
        days.gain += step.gain
        days.held_gain += step.held_gain
    elif step.day_end != NO_TIME:
        days.is_whole = False
    if days.since == NO_TIME:
        days.since = step.time
    if step.kind == BAR_CLOSED:
        row = rows[step.row]
        is_known = not math.isnan(step.gain) and setup.interval <= DAY
        row.day_return = days.gain if is_known else math.nan
        if setup.interval >= DAY:
            _take_from_bar(days, row.next, row.short_next, 1.0, setup)
            return
        if setup.is_portfolio:
            days.sigma = row.day_var / days.shapes[LONG].var[0]
        else:
            days.bar_sigma = row.next.sigma / step.next_factor
            days.bar_var = row.next.var[0] / max(step.next_factor, 1.0)
    if setup.is_portfolio:
        return
    weight = step.factor**2
    if step.is_whole_day:
        days.usual_weight = weight / step.sessions
    else:
        days.weight += weight
    if step.is_learned:
        usual = days.usual_weight or context.day_weight
        so_far = 0.0 if math.isnan(days.log_return) else days.log_return
        days.log_return = so_far + step.log_return
        piece = model.Piece(
            step.date,
            step.log_return,
            step.variance,
            weight / usual,
            days.bar_sigma * math.sqrt(usual),
            step.is_whole_day,
            step.is_suspect,
            step.is_undone,
        )
        model.observe(days.model, piece)
    _forecast(days, setup)


@kernel
def _take_from_bar(
    days: Days, long: Forecast, short: Forecast, scale: float, setup: Record
) -> None:
    write_scaled(days.shapes[LONG], long, 1.0, setup.levels)
    if setup.has_short_side:
        write_scaled(days.shapes[SHORT], short, 1.0, setup.levels)
    days.sigma = scale * math.sqrt(DAY / setup.interval)


@kernel
def _forecast(days: Days, setup: Record) -> None:
    sigma = model.sigma(days.model)
    if not days.has_shapes and not math.isnan(sigma):
        days.has_shapes = True
        for side in range(1 + setup.has_short_side):
            shape = days.shapes[side]
            shape.sigma = 1.0
            for level in range(setup.levels):
                tail = setup.tails[level]
                shape.var[level], shape.es[level] = model.risk(days.model, tail, side == SHORT)
    # A day is never safer than a usual bar. The night's would make it jump at the close.
    least = days.bar_var / days.shapes[LONG].var[0]
    days.sigma = least if least > sigma else sigma


@kernel
def _judge(days: Days, step: Step, rows: Records, setup: Record, day: FinishedDay) -> None:
    day.slot = step.slot
    day.date = step.date
    day.time = step.day_end
    day.sessions = step.sessions
    day.price = step.price
    day.short_pit = math.nan
    write_scaled(day.short_judged, days.shapes[SHORT], math.nan, setup.levels)
    if setup.interval >= DAY:
        row = rows[step.row]
        day.log_return = day.actual = row.log_return
        if setup.is_portfolio and not math.isnan(row.log_return):
            day.log_return = days.held_gain
        day.pit = worst_pit = row.pit
        write_scaled(day.judged, row.judged, 1.0, setup.levels)
        if setup.has_short_side:
            day.short_pit = row.short_pit
            write_scaled(day.short_judged, row.short_judged, 1.0, setup.levels)
    else:
        day.log_return = days.held_gain if days.is_whole else math.nan
        day.actual = days.gain if days.is_whole else math.nan
        day.pit = worst_pit = _pit(days, day.log_return, False)
        if day.actual < day.log_return:
            worst_pit = _pit(days, day.actual, False)
        if days.judged_sigma == 0 and abs(day.actual) > 0:  # Flat at the close, and then traded.
            day.pit = 1.0
            worst_pit = 1.0 if day.actual > 0 else 0.0
        write_scaled(day.judged, days.shapes[LONG], days.judged_sigma, setup.levels)
        if setup.has_short_side:
            day.short_pit = _pit(days, day.log_return, True)
            write_scaled(day.short_judged, days.shapes[SHORT], days.judged_sigma, setup.levels)
    if not math.isnan(day.pit):
        exceptions.keep(days.judged, day, worst_pit)
    day.counts = days.judged.counts
    days.last_date = day.date
    days.last_gain = day.actual


@kernel
def _pit(days: Days, gain: float, is_short: bool) -> float:
    residual = gain / days.judged_sigma
    return model.pit(days.model, residual, is_short) if math.isfinite(residual) else math.nan


@kernel
def _begin_anew(days: Days, step: Step, setup: Record) -> None:
    if setup.interval < DAY and not setup.is_portfolio:
        if days.is_whole and days.weight > 0:
            _learn_weight(days, days.weight / step.sessions)
        day_return = days.log_return if days.is_whole else math.nan
        model.close(days.model, step.date, day_return, step.sessions)
        days.has_shapes = False
        _forecast(days, setup)
    days.judged_sigma = days.sigma
    days.gain = days.held_gain = days.weight = 0.0
    days.log_return = math.nan
    days.since = step.day_end
    days.is_whole = True


@kernel
def _learn_weight(days: Days, weight: float) -> None:
    if days.weighed_days:
        weight = min(weight, _ODD_WEIGHT * days.usual_weight)
    days.weighed_days += 1
    days.usual_weight += (weight - days.usual_weight) / min(days.weighed_days, _WEIGHT_MEMORY)


@kernel
def _restate(days: Days, series: Record, factor: float, setup: Record, context: Record) -> None:
    standing = series.standing
    if setup.interval >= DAY:
        _take_from_bar(days, standing, series.short.standing, factor, setup)
        return
    if setup.is_portfolio:
        return
    days.bar_sigma = standing.sigma
    days.bar_var = standing.var[0] * min(factor, 1.0)
    model.seed(days.model, standing.sigma * math.sqrt(days.usual_weight or context.day_weight))
    days.has_shapes = False
    _forecast(days, setup)


@kernel
def _write_forecast(days: Days, row: Record, setup: Record) -> None:
    sigma = days.sigma
    row.day_var = sigma * days.shapes[LONG].var[0]
    row.day_es = sigma * days.shapes[LONG].es[0]
    if setup.has_short_side:
        row.short_day_var = sigma * days.shapes[SHORT].var[0]
        row.short_day_es = sigma * days.shapes[SHORT].es[0]


@kernel
def _fill(step: Step, days: Days, setup: Record) -> None:
    step.day_return = step.lowest_day_return = days.gain if setup.interval <= DAY else math.nan
    if step.kind == MOVED:
        step.day_return += step.gain
        step.lowest_day_return += step.lowest_gain
    sigma = days.sigma
    for level in range(setup.levels):
        step.day_var[level] = sigma * days.shapes[LONG].var[level]
        step.day_es[level] = sigma * days.shapes[LONG].es[level]
