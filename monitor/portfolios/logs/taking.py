"""The compiled pass that writes news into the logs. What they have had before changes nothing."""

import math

import numpy as np
from numpy.typing import NDArray

from monitor.compiling import Record, Records, cached, kernel
from monitor.portfolios.logs.layout import Logs, Mark, Returns, checksum_of
from monitor.times import DAY, NO_TIME

_LARGEST_DAY = 6.0  # In VaR.


@cached
@kernel
def take(
    logs: Logs,
    slots: NDArray[np.int64],
    bars: Records,
    quotes: Records,
    days: Records,
    moves: Records,
) -> int:
    """`slots` turns the news' into the logs'. Gives how many moves it has written."""
    moved = quoted = 0
    for place in range(len(bars) + 1):
        while quoted < len(quotes) and quotes[quoted].bars <= place:
            quote = quotes[quoted]
            moved += _take_quote(logs, slots[quote.slot], quote, moves[moved])
            quoted += 1
        if place < len(bars):
            _take_bar(logs, slots[bars[place].slot], bars[place])
    for day in days:
        _take_day(logs.days, slots[day.slot], day)
    return moved


@kernel
def _level_after(closed: Mark, log_return: float, price: float) -> float:
    if math.isnan(log_return):  # The series is new, or has been reset.
        log_return = math.log(price / closed.price) if price * closed.price > 0 else 0.0
    return float(closed.level + log_return)


@kernel
def _take_quote(logs: Logs, slot: int, quote: Record, move: Record) -> bool:
    """Gives whether it has written the move. A tick at the bar's very end is no early warning."""
    instrument = logs.instruments[slot]
    closed = instrument.closed
    latest = instrument.latest
    if quote.end <= closed.end or (quote.end == latest.end and quote.time < latest.time):
        return False
    latest.is_open = True
    latest.end = quote.end
    latest.time = instrument.heard_to = quote.time
    latest.price = quote.price
    latest.level = _level_after(closed, quote.log_return, quote.price)
    latest.shares = closed.shares * quote.split
    instrument.complete_to = quote.end - 1
    move.slot = slot
    move.time = quote.time
    move.level = latest.level
    move.factor = quote.factor
    return bool(quote.time < quote.end)


@kernel
def _take_bar(logs: Logs, slot: int, bar: Record) -> None:
    instrument = logs.instruments[slot]
    closed = instrument.closed
    close = bar.close
    is_revised = close.end == closed.end and close.time >= closed.time and not close.is_past
    if is_revised and not closed.is_past and abs(bar.log_return - instrument.log_return) > 0:
        # It was told before it closed, and has had a tick since. That counts in its next bar.
        closed.level += bar.log_return - instrument.log_return
        instrument.log_return = bar.log_return
    if close.end <= closed.end:
        return
    instrument.log_return = bar.log_return
    if instrument.origin == NO_TIME:
        instrument.origin = close.end
    instrument.received += not close.is_past
    closed.level = _level_after(closed, bar.log_return, close.price)
    closed.shares *= bar.split
    closed.end = close.end
    closed.time = close.time
    closed.next_end = close.next_end
    closed.price = close.price
    closed.date = close.date
    closed.day_return = close.day_return
    closed.day_var = close.day_var
    closed.is_past = close.is_past
    closed.risk = close.risk
    if instrument.latest.end <= close.end:
        instrument.latest = closed
        instrument.complete_to = instrument.heard_to = close.end
    span = logs.mark_spans[slot]
    logs.marks[span.stop] = closed
    span.stop += 1
    risk = close.risk
    _strike(logs.bars, slot, risk.struck_bars)
    _append(logs.bars, slot, close.end, risk.residual, risk.adjusted, risk.factor)


@kernel
def _strike(returns: Returns, slot: int, count: int) -> None:
    span = returns.spans[slot]
    first = max(span.stop - count, span.start)
    for place in range(first, span.stop):
        returns.residuals[place] = returns.adjusted[place] = 0.0
    span.unsaved = min(span.unsaved, span.dropped + first - span.start)


@kernel
def _take_day(days: Returns, slot: int, day: Record) -> None:
    span = days.spans[slot]
    end = int(day.date) * DAY
    if span.start < span.stop and end <= days.ends[span.stop - 1]:
        return
    simple_return = math.expm1(min(day.log_return, 20.0))
    residual = simple_return / day.var if day.var > 0 else 0.0
    _append(days, slot, end, min(max(residual, -_LARGEST_DAY), _LARGEST_DAY), simple_return, 1.0)


@kernel
def _append(
    returns: Returns, slot: int, end: int, residual: float, adjusted: float, factor: float
) -> None:
    span = returns.spans[slot]
    place = span.stop
    before = returns.checksums[place - 1] if span.start < place else 0
    returns.ends[place] = end
    returns.checksums[place] = before + checksum_of(end)
    returns.residuals[place] = residual
    returns.adjusted[place] = adjusted
    returns.factors[place] = factor
    span.stop += 1
