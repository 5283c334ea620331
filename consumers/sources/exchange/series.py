"""One symbol's candles and trades, joined into ticks with no gap and no overlap."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from consumers import journal
from consumers.sources.exchange.candles import closed_candles
from consumers.sources.exchange.connection import BadRequest, Candle, Connection, Trade
from consumers.sources.interface import Destination
from consumers.wire.detail_names import FIGURES
from consumers.wire.details import Detail, checked_figure, id_number
from monitor.models.interface import WARM_UP
from monitor.tick_kinds import PRICE
from monitor.ticks import Tick, Ticks
from monitor.times import DAY, LATEST, MILLISECOND, MINUTE, format_time

HISTORY_BARS = 2000
HISTORY_DAYS = 1000
LONGEST_GAP_BARS = 50_000
_NOTABLE_GAP_BARS = 60


class Quote(NamedTuple):
    time: int
    price: float
    detail: Detail | None = None


def first_time_of(trades: Iterable[Trade]) -> int | None:
    soon = _soon()
    return min((trade.time for trade in trades if trade.time and trade.time < soon), default=None)


def _soon() -> int:
    """A later time is wrong. It must neither close a candle nor hide the next gap."""
    return time.time_ns() // 1000 + MINUTE


def _detail_of(source: Candle | Trade) -> Detail:
    figures = (_figure(name, getattr(source, name, None)) for name in FIGURES)
    return (*figures, id_number(str(getattr(source, "id", None) or "")))  # type: ignore[return-value]


def _figure(name: str, value: object) -> float:
    if value is None:
        return math.nan
    return checked_figure(name, value if isinstance(value, int | float) else None)


class Series:
    def __init__(self, symbol: str, bar: int, latest: Quote | None) -> None:
        self.symbol = symbol
        self._bar = bar
        self._latest = latest
        """Of the ticks that the monitor has had."""
        self._known_until = 0
        """Trades up to this time are in a candle, or came on an earlier connection."""

    async def catch_up(
        self, connection: Connection, destination: Destination, traded_at: int = 0
    ) -> None:
        """Send the candles that have closed. With `traded_at`, only those before that trade."""
        bar = self._bar
        before = self._latest
        now = time.time_ns() // 1000
        wanted = before.time + MILLISECOND if before else now - HISTORY_BARS * bar
        if not before and wanted % DAY <= HISTORY_BARS * bar:
            wanted -= wanted % DAY  # To follow on from the last daily candle.
        since = max(wanted, now - LONGEST_GAP_BARS * bar) // bar * bar
        count = 0
        first = None
        if not traded_at or since + bar <= traded_at:
            async for page in closed_candles(connection, self.symbol, since, bar, traded_at):
                closed = [one for one in page if not traded_at or one.start + bar <= traded_at]
                first = first or (closed[0].start if closed else None)
                if closed and self._latest is None:
                    count += await self._send_days(closed[0].start, connection, destination)
                count += self._send(list(self._closes(closed, bar, destination)), destination)
        self._known_until = self._latest.time if self._latest else 0
        if not traded_at:
            self._tell(before, first, count)

    def take(self, trades: Iterable[Trade], destination: Destination) -> None:
        quotes = []
        known = 0
        for trade in trades:
            if not (quote := self._checked(trade.time, trade.price, trade, destination)):
                continue
            if quote.time > self._known_until:
                quotes.append(quote)
            else:
                known += 1
        destination.skip(known)
        self._send(sorted(quotes, key=lambda quote: quote.time), destination)

    async def _send_days(self, until: int, connection: Connection, destination: Destination) -> int:
        """Daily history warms the day's VaR, but only if it comes before every other tick."""
        if self._bar == DAY:
            return 0
        days: list[Candle] = []
        try:
            if not connection.has_candles_of(DAY):
                raise BadRequest("the exchange has none")
            since = (until // DAY - HISTORY_DAYS) * DAY
            async for page in closed_candles(connection, self.symbol, since, DAY):
                days += (one for one in page if one.start + DAY <= until)
        except BadRequest as error:
            message = f"{self.symbol}: no daily candles ({error}), so its day VaR starts from bars"
            journal.warning("no_daily_history", message, symbol=self.symbol)
            return 0
        return self._send(list(self._closes(days, DAY, destination)), destination)

    def _closes(
        self, candles: Iterable[Candle], length: int, destination: Destination
    ) -> Iterator[Quote]:
        last = self._latest
        for candle in candles:
            # Just inside its bar: a tick on a bar's end would be held open, in case of an update.
            closed_at = candle.start + length - MILLISECOND
            if last and closed_at <= last.time:
                continue
            is_begun = last and last.time >= candle.start
            rest = candle._replace(size=None) if is_begun else candle  # Some of it has counted.
            if not (quote := self._checked(closed_at, candle.close, rest, destination)):
                continue
            # Live, an interval with no trade makes no bar either.
            adds_nothing = candle.size == 0 or is_begun
            if not (adds_nothing and last and last.price == quote.price):
                yield (last := quote)

    def _checked(
        self, at: int | None, price: float | None, source: Candle | Trade, destination: Destination
    ) -> Quote | None:
        if at and 0 < at < LATEST and isinstance(price, int | float) and 0 < price < math.inf:
            return Quote(at, price, _detail_of(source))
        reason = f"a {type(source).__name__.lower()} needs a time and a positive price"
        destination.reject(reason, self.symbol, f"time {at}, price {price}".encode())
        return None

    def _send(self, quotes: Sequence[Quote], destination: Destination) -> int:
        if quotes:
            ticks = (Tick(self.symbol, at, price, PRICE, detail) for at, price, detail in quotes)
            destination.send(Ticks.of(ticks))
        soon = _soon()
        last = next((quote for quote in reversed(quotes) if quote.time < soon), None)
        if last and (self._latest is None or last.time >= self._latest.time):
            self._latest = last
        return len(quotes)

    def _tell(self, before: Quote | None, first: int | None, count: int) -> None:
        symbol = self.symbol
        if count:
            message = f"{symbol}: fetched {count:,} candle{'s' * (count > 1)}"
            journal.info("candles", message, symbol=symbol, count=count)
        if before is None and count <= WARM_UP:
            message = f"{symbol} has only {count} candles with trades; forecasts need {WARM_UP + 1}"
            journal.warning("short_history", message, symbol=symbol, count=count)
        if before and first and first - before.time > _NOTABLE_GAP_BARS * self._bar:
            span = f"from {format_time(before.time)} to {format_time(first)}"
            message = f"{symbol} has no candles {span}, so one return spans that time"
            journal.warning("gap", message, symbol=symbol)
