"""What one tick, marker or declared action does to its series' open bar."""

import math
from typing import NamedTuple

from monitor.alerts import stale
from monitor.compiling import Records, kernel
from monitor.engine import actions, arrivals, bars, candles, day_ends, inside
from monitor.engine.arrivals import LATE, REPEATED, TAKEN
from monitor.engine.candles import Detail
from monitor.engine.closing import own_factor
from monitor.engine.layout import BAR_CHANGED, LEARNED_CHANGED
from monitor.engine.series import Series
from monitor.seasons.sessions import after_open_time, usable
from monitor.tick_kinds import PRICE, RETURN, SILENCE
from monitor.times import DAY, NO_TIME


class Quote(NamedTuple):
    """A price or a return."""

    time: int
    value: float
    kind: int
    arrived: int
    detail: Detail


class Reach(NamedTuple):
    """How far a tick has gone each way: prices, and log returns since the last bar."""

    low: float
    high: float
    lowest: float
    highest: float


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
def place_of(series: Series, quote: Quote) -> tuple[int, int]:
    """Gives what becomes of the tick, and the time at which it counts: NO_TIME for none."""
    time, value, kind, arrived, detail = quote
    bar = series.bar
    interval = series.setup.interval
    may_be_retry = detail.id or (kind == RETURN and series.setup.has_feed)
    if may_be_retry and arrivals.is_retry(bar, time, value, detail.id, arrived):
        if kind == RETURN or not bar.is_open:
            _count_late(series)
        return REPEATED, NO_TIME
    if kind == PRICE and arrivals.repeats_price(bar, time, value):
        if bar.is_open:
            bar.ticks += 1
        else:
            _count_late(series)
        return REPEATED, time if bar.is_open and time == bar.time else NO_TIME
    arrivals.note_update(bar, time, kind, arrived)
    is_overtaken = arrivals.is_overtaken(bar, time, arrived, series.setup)
    if not is_overtaken and arrivals.is_late(bar, time, interval):
        _count_late(series)
        return LATE, NO_TIME
    is_advance = time > (bar.trusted_time if is_overtaken else bar.time)
    if time > bar.time:
        is_doubted = arrivals.is_ahead(time, arrived) and bar.time == bar.trusted_time
        is_excused = is_doubted or bar.is_adopted or day_ends.is_whole_day(bar, time, interval)
        stale.end_silence(bar, time, not is_excused, series.sink)
    elif is_advance:
        stale.end_silence(bar, time, False, series.sink)
    arrivals.trust(bar, time, arrived)
    counts_at = arrivals.date_back(bar, time, interval) if is_overtaken else time
    if is_advance or (counts_at > time and (not bar.is_open or bar.first_time == counts_at)):
        bar.advanced_at = bar.ticks + 1
    return TAKEN, counts_at


@kernel
def add_to_bar(series: Series, configured: Records, quote: Quote, time: int) -> None:
    """`time` is that at which the tick counts."""
    bar = series.bar
    context = series.context
    is_news = time >= bar.time
    priced_at = bar.dated_close - 1 if bar.is_whole_day and time % DAY == 0 else time
    if priced_at >= context.next_action and quote.kind == PRICE:  # Returns come adjusted.
        _apply_actions(series, configured[context.actions[0] : context.actions[1]], priced_at)
    if not bar.is_open:
        bars.begin(bar, time, series.setup.interval)
    if bar.end != bar.factor_end:
        bar.factor = own_factor(series)
        bar.factor_end = bar.end
    bars.take(bar, time, quote.value, quote.kind)
    if series.setup.stale_after > 0:  # It may be shorter than a bar; a learned one never is.
        sessions = series.sessions[: usable(series.sessions, bar.end)]
        bar.stale_at = after_open_time(sessions, bar.time, series.setup.stale_after)
    if is_news:
        bar.news_at = bar.ticks
        bar.is_adopted = False
        bar.doubted_at = NO_TIME


@kernel
def add_to_candle(series: Series, quote: Quote, time: int, is_update: bool) -> Reach:
    """Call once the bar has taken the tick. An update has the time of the tick before it."""
    bar = series.bar
    detail = quote.detail
    price = quote.value if quote.kind == PRICE else bar.price
    close = bar.log_return if price == bar.price or quote.kind == RETURN else _since(series, price)
    prices = news = candles.Range(price, price, price)
    opening = highest = lowest = down = up = close
    size = detail.size
    if candles.has_range(detail) and quote.kind == PRICE:
        if time == quote.time:  # Otherwise it is a late update of the last bar's candle.
            prices = candles.range_of(detail.open, detail.high, detail.low, price)
            news = candles.news_in(detail, bar.detail, price)
            evidence = candles.evidence_in(detail, bar.detail, price)
            opening = _since(series, evidence.open)
            highest = _since(series, evidence.high)
            lowest = _since(series, evidence.low)
            down = lowest if news.low == evidence.low else _since(series, news.low)
            up = highest if news.high == evidence.high else _since(series, news.high)
        if (is_update or time != quote.time) and not math.isnan(bar.detail.size):
            size = max(size - bar.detail.size, 0.0)
        bar.detail = detail
    bar.candle.tick_count += 1
    candles.take(bar.candle, prices)
    candles.add_size(bar.candle, size)
    position = 1 - (bar.end - time) / series.setup.interval
    inside.take(bar.inside, position, opening, highest, lowest, close)
    return Reach(news.low, news.high, down, up)


@kernel
def note_arrival(series: Series, quote: Quote, is_news: bool) -> None:
    bar = series.bar
    if quote.kind == RETURN or quote.detail.id:
        arrivals.keep_for_retries(bar, quote.time, quote.value, quote.detail.id, quote.arrived)
    if is_news:
        bar.arrived = quote.arrived


@kernel
def _since(series: Series, price: float) -> float:
    return float(math.log(price) - series.bar.log_close)


@kernel
def take_notice(series: Series, time: int, value: float, kind: int) -> int:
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
