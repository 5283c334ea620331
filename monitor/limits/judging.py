"""The compiled pass that holds each step's figures to their limits.

An alert fires as soon as a figure passes its threshold. It resolves only well below it, and only
after some bars there, so that a figure which hovers does not flap. A trade that gets a risk there
counts at once. The day's loss is also judged on every tick, and the day's end resolves it.

A trade that takes a risk well past its last critical alert resolves that alert and fires another.
So a limit never has two open, and whoever has acknowledged the first is paged by the second.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.alerts import kinds
from monitor.alerts.events import EVENT, Sink, emit
from monitor.compiling import Record, Records, cached, kernel
from monitor.days.steps import BAR_CLOSED, DAY_ENDED, MOVED, NO_ROW, RESTATED, STEP, Step
from monitor.engine.layout import CLOSED_BAR, LEARNED_CHANGED, WRITTEN, joined
from monitor.limits.definition import DAY_ES, DAY_LOSS, DAY_VAR, ES, FIGURES, VAR
from monitor.limits.layout import CRITICAL, WARNING, LimitAlerts, Rules
from monitor.limits.standing import Standing

CALM_SHARE = 0.9
CALM_BARS = 5
DEEPER_SHARE = 0.1
"""Of the limit: how far above its last alert a trade must leave a figure, to alert again."""

# How many calm bars a step counts as.
_NO_BAR, _ONE_BAR, _ENOUGH_BARS = 0, 1, CALM_BARS + 1

CAUSES = tuple(map(kinds.CAUSES.index, FIGURES))
"""By figure."""

_FIGURE_COUNT = len(FIGURES)
_MOST_PER_STEP = 6 * _FIGURE_COUNT
_EVENTS_AT_ONCE = 256


class _Case(NamedTuple):
    """One series at one step."""

    alerts: LimitAlerts
    rules: Rules
    time: int
    is_trade: bool
    sink: Sink


class _Reading(NamedTuple):
    size: float
    """What is held to the limit. The others go into the alert."""
    var: float
    es: float
    day_return: float


def judge_steps(
    steps: Records,
    rows: Records,
    rules: Records,
    contexts: Records,
    alerts: Records,
    changed: NDArray[np.uint8],
) -> tuple[Records, NDArray[np.int64]]:
    """The events, and the place of each one's step. The first call may block to compile.

    The last three go by slot.
    """
    parts: list[Records] = []
    places = []
    written = np.zeros(1, WRITTEN)[0]
    while not parts or written["steps"] < len(steps):
        events = np.empty(_EVENTS_AT_ONCE, EVENT)
        of_steps = np.empty(_EVENTS_AT_ONCE, np.int64)
        written["events"] = 0
        _judge_steps(steps, rows, rules, contexts, alerts, changed, events, of_steps, written)
        parts.append(events[: written["events"]])
        places.append(of_steps[: written["events"]])
    return joined(parts, EVENT), np.concatenate(places)


def restated_step(now: Standing, time: int, is_trade: bool = False) -> tuple[Records, Records]:
    """The steps and rows that judge the first series at once, as after a trade or a backfill.

    With `is_trade`, any rise since the series was last judged is put down to the trade.
    """
    steps = np.zeros(1, STEP)
    steps["kind"] = RESTATED
    steps["is_trade"] = is_trade
    steps["time"] = time
    steps["day_var"] = now.day["var"]
    steps["day_es"] = now.day["es"]
    steps["day_return"] = steps["lowest_day_return"] = now.day_return
    rows = np.zeros(1, CLOSED_BAR)
    rows["next"] = now.bar
    return steps, rows


@cached
@kernel
def _judge_steps(
    steps: Records,
    rows: Records,
    rules: Records,
    contexts: Records,
    alerts: Records,
    changed: NDArray[np.uint8],
    events: Records,
    of_steps: NDArray[np.int64],
    written: Record,
) -> None:
    """Stops early when `events` is nearly full."""
    while written.steps < len(steps) and written.events + _MOST_PER_STEP <= len(events):
        step = steps[written.steps]
        slot = step.slot
        context = contexts[slot]
        if context.has_limits:
            first = written.events
            written.arrived = step.arrived
            is_trade = step.kind == RESTATED and step.is_trade
            sink = Sink(events, written, slot)
            case = _Case(alerts[slot], rules[context.limits], step.time, is_trade, sink)
            calm = case.alerts.calm_bars[DAY_LOSS]
            before = calm[CRITICAL], calm[WARNING]
            _judge_step(case, step, rows)
            of_steps[first : written.events] = written.steps
            # Most ticks change nothing, and must not have the whole series saved.
            is_same = written.events == first and before == (calm[CRITICAL], calm[WARNING])
            if step.kind != MOVED or not is_same:
                changed[slot] |= LEARNED_CHANGED
        written.steps += 1


@kernel
def _judge_step(case: _Case, step: Step, rows: Records) -> None:
    _resolve_lifted(case)
    bars = _ENOUGH_BARS if step.kind == RESTATED else _NO_BAR if step.row == NO_ROW else _ONE_BAR
    if step.row != NO_ROW and step.kind != DAY_ENDED:
        forecast = rows[step.row].next
        _judge_risk(case, VAR, ES, forecast.var, forecast.es, bars)
    # At a day's last bar, the forecast that counts is the one made once the day has ended.
    if step.kind == DAY_ENDED or (step.row != NO_ROW and not _ends_day(step)):
        _judge_risk(case, DAY_VAR, DAY_ES, step.day_var, step.day_es, bars)
    lowest = step.lowest_day_return
    bars = _ONE_BAR if step.kind == BAR_CLOSED else _NO_BAR
    _judge(case, DAY_LOSS, _Reading(-lowest, math.nan, math.nan, lowest), bars)
    if step.kind == DAY_ENDED:
        _end_day(case, step.day_return)


@kernel
def _ends_day(step: Step) -> bool:
    return bool(step.kind == BAR_CLOSED and step.time == step.day_end)


@kernel
def _judge_risk(case: _Case, of_var: int, of_es: int, var: Records, es: Records, bars: int) -> None:
    for figure in (of_var, of_es):
        place = case.rules.place[figure]
        size = var[place] if figure == of_var else es[place]
        _judge(case, figure, _Reading(size, var[place], es[place], math.nan), bars)


@kernel
def _judge(case: _Case, figure: int, reading: _Reading, bars: int) -> None:
    alerts = case.alerts
    amount = case.rules.amount[figure]
    if not amount:
        return
    alerts.amount[figure] = amount
    alerts.level[figure] = case.rules.level[figure]
    if _is_deepened(case, figure, reading.size):
        _resolve(case, figure, CRITICAL, reading).is_deepened = True
        _fire(case, figure, CRITICAL, reading).is_deepened = True
    # A loss moves with every tick, which must leave the series as it was saved.
    if figure != DAY_LOSS and not math.isnan(reading.size):
        alerts.size[figure] = reading.size
    is_over = False
    for alert in (CRITICAL, WARNING):
        threshold = amount * (case.rules.warning[figure] if alert == WARNING else 1.0)
        is_passed = reading.size > threshold
        is_calm = reading.size <= CALM_SHARE * threshold
        if not alerts.passed[figure, alert]:
            if is_passed and not is_over:
                _fire(case, figure, alert, reading)
        elif is_calm and alerts.calm_bars[figure, alert] + bars >= CALM_BARS:
            _resolve(case, figure, alert, reading)
        is_over = alerts.passed[figure, alert] > 0
        if is_over and is_calm:
            alerts.calm_bars[figure, alert] += bars
        elif is_over:  # Inside a bar, that spoils the bar too.
            alerts.calm_bars[figure, alert] = 0 if bars else -1
        if is_over and is_passed:
            alerts.passed[figure, alert] = amount


@kernel
def _is_deepened(case: _Case, figure: int, size: float) -> bool:
    alerts = case.alerts
    amount = case.rules.amount[figure]
    return bool(
        case.is_trade
        and alerts.passed[figure, CRITICAL] > 0
        and size > amount
        and size > alerts.size[figure] > 0
        and size >= alerts.alerted_size[figure] + DEEPER_SHARE * amount
    )


@kernel
def _resolve_lifted(case: _Case) -> None:
    """Those whose limit is gone from the settings, or has moved to another level."""
    for figure in range(_FIGURE_COUNT):
        if not case.rules.amount[figure] or case.rules.level[figure] != case.alerts.level[figure]:
            for alert in (CRITICAL, WARNING):
                if case.alerts.passed[figure, alert]:
                    _resolve(case, figure, alert, _Reading(math.nan, math.nan, math.nan, math.nan))


@kernel
def _end_day(case: _Case, day_return: float) -> None:
    reading = _Reading(math.nan, math.nan, math.nan, day_return)
    for alert in (CRITICAL, WARNING):
        if case.alerts.passed[DAY_LOSS, alert]:
            _resolve(case, DAY_LOSS, alert, reading).has_day_ended = True


@kernel
def _fire(case: _Case, figure: int, alert: int, reading: _Reading) -> Record:
    alerts = case.alerts
    # Never the same twice, since it makes the alert's id.
    origin = max(case.time, alerts.last_origin + 1) if alerts.has_fired else case.time
    alerts.origin[figure, alert] = alerts.last_origin = origin
    alerts.has_fired = True
    alerts.passed[figure, alert] = alerts.amount[figure]
    if alert == CRITICAL:
        alerts.alerted_size[figure] = reading.size
    return _emit(case, figure, alert, reading)


@kernel
def _resolve(case: _Case, figure: int, alert: int, reading: _Reading) -> Record:
    case.alerts.passed[figure, alert] = 0.0
    event = _emit(case, figure, alert, reading)
    event.resolved = True
    return event


@kernel
def _emit(case: _Case, figure: int, alert: int, reading: _Reading) -> Record:
    alerts = case.alerts
    event = emit(case.sink, kinds.LIMIT, alerts.origin[figure, alert], case.time)
    event.cause = CAUSES[figure]
    event.level = alerts.level[figure] or math.nan
    event.limit = alerts.amount[figure]
    event.is_warning = alert == WARNING
    event.var = reading.var
    event.es = reading.es
    event.log_return = reading.day_return
    return event
