"""`touch` alerts: a loss past the highest VaR inside the bar, and again when it is far worse."""

import math

from monitor.alerts.kinds import CRITICAL_BELOW, TOUCH, WARNING_BELOW
from monitor.compiling import kernel
from monitor.engine.closing import Series, emit_loss
from monitor.tick_kinds import RETURN

_FAR_WORSE = 2.0
"""A loss of so many times the last one alerted on is news, whatever its severity."""


@kernel
def is_past_var(series: Series, log_return: float) -> bool:
    return bool(log_return < -series.bar.factor * series.learned.standing.var[0])


@kernel
def judge(series: Series, pit: float) -> None:
    """Of a bar that is past its VaR, and past its last touch."""
    bar = series.bar
    rank = int(pit < WARNING_BELOW) + int(pit < CRITICAL_BELOW)
    is_first = bar.touch_return == math.inf
    if is_first or rank > bar.touch_rank or bar.log_return < _FAR_WORSE * bar.touch_return < 0:
        emit_loss(series, TOUCH, bar.time, 0, pit).step = bar.touches
        bar.touches += 1
        bar.touch_rank = rank
        bar.touch_return = bar.log_return


@kernel
def return_with(series: Series, value: float, kind: int) -> float:
    """The return since the last close, if this tick were taken."""
    bar = series.bar
    if kind != RETURN:
        return float(math.log(value) - bar.log_close)
    return float(value + bar.log_return if bar.is_open and math.isfinite(bar.log_return) else value)


@kernel
def judge_rejected(series: Series, log_return: float, pit: float) -> None:
    """A tick's time may be wrong and its price right. It hides no touch of the ticks we take."""
    bar = series.bar
    if log_return < _FAR_WORSE * bar.rejected_return:
        event = emit_loss(series, TOUCH, series.sink.written.arrived, 0, pit)
        event.step = bar.touches
        bar.touches += 1
        event.price = math.exp(bar.log_close + log_return)
        event.log_return = log_return
        bar.rejected_return = log_return
