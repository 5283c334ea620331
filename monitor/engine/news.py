"""What symbols tell the portfolios: their quotes, their closed bars and days, and their splits."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from monitor.compiling import Record, Records, cached, kernel
from monitor.days.steps import BAR_CLOSED
from monitor.engine import past
from monitor.engine.past import STANDARDIZED
from monitor.times import DAY, NO_TIME

USUAL_VAR = 2.6
"""At 99%, in σ."""

CLOSE = np.dtype(
    [
        ("end", "<i8"),
        ("time", "<i8"),  # Of its last tick.
        ("next_end", "<i8"),  # When the next bar is expected to end.
        ("price", "<f8"),
        ("date", "<i4"),  # Of its day.
        ("day_return", "<f4"),
        ("day_var", "<f4"),  # At the highest level, as a log return.
        ("is_past", "?"),  # It is told again, from what the symbol keeps.
        ("risk", STANDARDIZED),
    ],
    align=True,
)

BAR = np.dtype(
    [("slot", "<i8"), ("log_return", "<f8"), ("split", "<f8"), ("close", CLOSE)], align=True
)

QUOTE = np.dtype(
    [
        ("slot", "<i4"),
        ("bars", "<i4"),  # How many of the batch's bars had closed before it.
        ("time", "<i8"),
        ("end", "<i8"),  # Of its bar.
        ("price", "<f8"),
        ("log_return", "<f8"),  # Since the last bar,
        ("split", "<f8"),  # like this.
        ("factor", "<f8"),
    ]
)

DAY_RETURN = np.dtype([("slot", "<i4"), ("date", "<i4"), ("log_return", "<f4"), ("var", "<f4")])

SPLIT = np.dtype([("slot", "<i8"), ("time", "<i8"), ("ratio", "<f8")])
"""One that has been applied, or announced."""


class News(NamedTuple):
    """Each symbol's comes in order, though symbols may be far apart, and any may come again."""

    symbols: Sequence[str]
    """By slot."""
    bars: Records = np.zeros(0, BAR)
    quotes: Records = np.zeros(0, QUOTE)
    days: Records = np.zeros(0, DAY_RETURN)
    splits: Records = np.zeros(0, SPLIT)
    arrived: int = NO_TIME
    """When the ticks behind it came."""


@kernel
def write_quote(quote: Record, bar: Record, slot: int, closed_bars: int) -> None:
    quote.slot = slot
    quote.bars = closed_bars
    quote.time = bar.time
    quote.end = bar.end
    quote.price = bar.price
    quote.log_return = bar.log_return
    quote.split = bar.split
    quote.factor = bar.factor


@cached
@kernel
def keep_pasts(
    steps: Records, rows: Records, interval: int, learned: Records, contexts: Records, bars: Records
) -> None:
    """Call once the rows have their days. `bars` has a place for each row, or one for all."""
    for step in steps:
        if step.kind != BAR_CLOSED:
            continue
        row = rows[step.row]
        bar = bars[min(step.row, len(bars) - 1)]
        close = bar.close
        past.keep(learned[step.slot].past, step, row, interval, close.risk)
        bar.slot = step.slot
        bar.log_return = row.log_return
        bar.split = row.split
        close.end = row.time
        close.time = row.tick_time
        close.next_end = row.next_end
        close.price = row.price
        close.date = row.date
        close.day_return = row.day_return
        close.day_var = row.day_var
        close.is_past = False
        if math.isnan(row.day_var):
            close.day_var = _early_day_var(close.risk, contexts[step.slot], interval)


@kernel
def _early_day_var(risk: Record, context: Record, interval: int) -> float:
    weight = context.day_weight if interval < DAY else DAY / interval
    return float(USUAL_VAR * risk.next_sigma / risk.next_factor * math.sqrt(weight))


def days_of(finished: Records) -> Records:
    finished = finished[~np.isnan(finished["log_return"])]
    days = np.empty(len(finished), DAY_RETURN)
    for name in ("slot", "date", "log_return"):
        days[name] = finished[name]
    days["var"] = finished["judged"]["var"][:, 0]
    return days
