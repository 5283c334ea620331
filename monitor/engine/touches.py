"""`touch` alerts: a loss past the highest VaR inside the bar, and again when it is far worse."""

import math

from monitor.alerts.kinds import CRITICAL_BELOW, TOUCH, WARNING_BELOW
from monitor.compiling import kernel
from monitor.engine.series import Series, emit_loss, standing_of
from monitor.forecasts import SHORT
from monitor.tick_kinds import RETURN

_FAR_WORSE = 2.0
"""A loss of so many times the last one alerted on is news, whatever its severity."""


@kernel
def _gain(side: int, log_return: float) -> float:
    return -log_return if side == SHORT else log_return


@kernel
def is_past_var(series: Series, side: int, log_return: float) -> bool:
    return bool(_gain(side, log_return) < -series.bar.factor * standing_of(series, side).var[0])


@kernel
def is_new_low(series: Series, side: int, log_return: float) -> bool:
    """Past its VaR, and past the bar's last touch."""
    is_worse = _gain(side, log_return) < series.bar.touch_return[side]
    return bool(is_worse and is_past_var(series, side, log_return))


@kernel
def judge(series: Series, side: int, log_return: float, price: float, pit: float) -> None:
    """Of a new low."""
    bar = series.bar
    gain = _gain(side, log_return)
    last = bar.touch_return[side]
    rank = int(pit < WARNING_BELOW) + int(pit < CRITICAL_BELOW)
    if last == math.inf or rank > bar.touch_rank[side] or gain < _FAR_WORSE * last < 0:
        _emit(series, side, bar.time, log_return, price, pit)
        bar.touch_rank[side] = rank
        bar.touch_return[side] = gain


@kernel
def return_with(series: Series, value: float, kind: int) -> float:
    """The return since the last close, if this tick were taken."""
    bar = series.bar
    if kind != RETURN:
        return float(math.log(value) - bar.log_close)
    return float(value + bar.log_return if bar.is_open and math.isfinite(bar.log_return) else value)


@kernel
def judge_rejected(series: Series, side: int, log_return: float, pit: float) -> None:
    """A tick's time may be wrong and its price right. It hides no touch of the ticks we take."""
    bar = series.bar
    if _gain(side, log_return) < _FAR_WORSE * bar.rejected_return[side]:
        price = math.exp(bar.log_close + log_return)
        _emit(series, side, series.sink.written.arrived, log_return, price, pit)
        bar.rejected_return[side] = _gain(side, log_return)


@kernel
def _emit(
    series: Series, side: int, time: int, log_return: float, price: float, pit: float
) -> None:
    event = emit_loss(series, TOUCH, side, time, 0, pit)
    event.price = price
    event.log_return = log_return
    event.step = series.bar.touches[side]
    series.bar.touches[side] += 1
