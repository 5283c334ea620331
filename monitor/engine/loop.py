"""The compiled loop: tick -> bar -> score the standing forecast -> learn -> next forecast."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from monitor.alerts.kinds import BREACH, TOUCH
from monitor.backtests import rolling
from monitor.compiling import Record, Records, cached, kernel, kernel_for
from monitor.engine import bars
from monitor.engine.layout import BAR_CHANGED, LEARNED_CHANGED
from monitor.models.registry import load_model
from monitor.ticks import CLOSE


@kernel
def _levels_held(forecast: Record, move: float, levels: int) -> int:
    held = 0
    while held < levels and not move < -forecast.var[held]:
        held += 1
    return held


@kernel
def _note(event: Record, kind: int, slot: int, bar: Record, forecast: Record, level: int) -> None:
    event.kind, event.slot, event.level = kind, slot, level
    event.bar, event.time = bar.end, bar.end if kind == BREACH else bar.time
    event.price, event.move = bar.price, bar.move
    event.var, event.es = forecast.var[level], forecast.es[level]


@functools.cache
def loop_for(model_name: str) -> Callable[..., None]:
    model = load_model(model_name)
    sigma, risk, pit, learn = model.sigma, model.risk, model.pit, model.learn
    kernel = kernel_for(model_name)

    @kernel
    def stand(series: Record, setup: Record) -> None:
        forecast = series.standing
        forecast.sigma = sigma(series.model)
        if not math.isnan(forecast.sigma):
            for level in range(setup.levels):
                forecast.var[level], forecast.es[level] = risk(series.model, setup.tails[level])

    @kernel
    def close(bar: Record, series: Record, setup: Record, row: Record) -> int:
        """Fill in the closed bar's row; return how many levels it held."""
        bars.finish(bar)
        row.time, row.price, row.move, row.pit = bar.end, bar.price, bar.move, math.nan
        row.judged = series.standing
        held = _levels_held(series.standing, bar.move, setup.levels)
        if not math.isnan(bar.move):
            if not math.isnan(series.standing.sigma):
                row.pit = pit(series.model, bar.move)
                rolling.record(series.rolling, held, setup.levels, setup.window)
            learn(series.model, bar.move)
            stand(series, setup)
        series.bars += 1
        row.next = series.standing
        row.counts = series.rolling.counts
        return held

    @cached
    @kernel
    def advance(
        slots: NDArray[np.int32],
        times: NDArray[np.int64],
        values: NDArray[np.float64],
        kinds: NDArray[np.uint8],
        setup: Record,
        open_bars: Records,
        learned: Records,
        changed: NDArray[np.uint8],
        rows: Records,
        events: Records,
        written: Record,
    ) -> None:
        for tick in range(len(slots)):
            slot, time, kind = slots[tick], times[tick], kinds[tick]
            bar, series = open_bars[slot], learned[slot]
            ends_bar = (
                time == bar.end and values[tick] == bar.ticks if kind == CLOSE else time > bar.end
            )
            if bar.is_open and ends_bar:
                row = rows[written.bars]
                written.bars += 1
                row.slot = slot
                held = close(bar, series, setup, row)
                changed[slot] |= BAR_CHANGED | LEARNED_CHANGED
                if held < setup.levels:
                    _note(events[written.events], BREACH, slot, bar, row.judged, held)
                    events[written.events].pit = row.pit
                    written.events += 1
            if kind == CLOSE:
                continue
            changed[slot] |= BAR_CHANGED
            if bars.is_late(bar, time, setup.interval):
                bar.late += 1
                continue
            if not bar.is_open:
                bars.begin(bar, time, setup.interval)
            bars.take(bar, time, values[tick], kind)
            if not bar.touched and bar.move < -series.standing.var[0]:
                bar.touched = True
                _note(events[written.events], TOUCH, slot, bar, series.standing, 0)
                events[written.events].pit = pit(series.model, bar.move)
                written.events += 1

    return advance
