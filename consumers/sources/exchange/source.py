"""A source that fetches what it has missed, and then follows the trades.

Every connection takes the same steps, at a first start, a restart or after an outage:

1. Fetch the candles that have closed since each symbol's last tick.
2. Subscribe, and hold each symbol's trades.
3. Fetch the candles that closed before its first trade. From that trade on the stream is whole.
4. Pass on the trades that no candle and no earlier connection has covered.
"""

import asyncio
import contextlib
import functools
from collections import deque
from collections.abc import Callable, Coroutine, Iterable, Mapping
from typing import Any, NoReturn

from consumers import journal
from consumers.sources.exchange.connection import Candle, Connection, NotListed, Trade
from consumers.sources.exchange.series import Quote, Series, first_time_of
from consumers.sources.exchange.venue import Venue, suggestion
from consumers.sources.interface import Destination
from consumers.sources.reconnecting import PATIENCE_SECONDS, Disconnected, Link
from monitor.errors import InputError

_BATCH_SECONDS = 0.05
_MOST_HELD = 1_000_000


class ExchangeSource:
    """`latest` has each symbol to watch, with the last tick that the monitor has of it."""

    def __init__(
        self, venue: Venue, latest: Mapping[str, Quote | None], patience: float = PATIENCE_SECONDS
    ) -> None:
        self._venue = venue
        self._series = [Series(symbol, venue.bar, quote) for symbol, quote in latest.items()]
        self._new = [symbol for symbol, quote in latest.items() if quote is None]
        self._link = Link(venue.name, venue.identity, patience)
        self._quiet_seconds = 2 * patience
        self._behind = set(latest)
        self._troubles: dict[str, str] = {}
        """By symbol, until it next trades."""

    def run(self, destination: Destination, stopping: Callable[[], bool]) -> None:
        self._link.run(functools.partial(self._connection, destination), destination, stopping)

    def is_behind(self) -> bool:
        """Also while it is down: the candles will say at what price the open bars closed."""
        return bool(self._behind)

    async def _connection(self, destination: Destination) -> NoReturn:
        connection = Connection(self._venue)
        try:
            listed = self._listed(await connection.markets())
            self._link.opened()
            await _together(self._catch_up(one, connection, destination) for one in listed)
            listed = [one for one in listed if one.symbol in self._behind]
            self._behind.clear()
            await _together(self._follow(one, connection, destination) for one in listed)
            raise Disconnected(f"it trades none of the symbols ({self._trouble_of_symbols()})")
        finally:
            self._behind = {one.symbol for one in self._series}
            await connection.close()

    def _listed(self, markets: Mapping[str, bool]) -> list[Series]:
        """A symbol that was watched before may have been delisted, which must not stop the rest."""
        for symbol in self._new:
            if symbol not in markets:
                hint = suggestion(symbol.upper(), markets) or "; write it like BTC/USDT"
                raise InputError(f"{self._venue.name} has no symbol {symbol!r}{hint}")
            if not markets[symbol]:
                raise InputError(f"{self._venue.name} does not trade {symbol} now; leave it out")
        self._new = []
        for one in self._series:
            if not markets.get(one.symbol):
                self._leave_out(one.symbol, "is not being traded")
        return [one for one in self._series if markets.get(one.symbol)]

    async def _catch_up(
        self, series: Series, connection: Connection, destination: Destination
    ) -> None:
        try:
            await series.catch_up(connection, destination)
        except NotListed as error:
            self._leave_out(series.symbol, f"is refused with {error}")

    async def _follow(
        self, series: Series, connection: Connection, destination: Destination
    ) -> None:
        symbol = series.symbol
        stream = _Stream(connection, symbol)
        try:
            while not (traded_at := first_time_of(stream.held)):
                series.take(stream.take(), destination)
                await self._wait_for_trades(stream, connection)
            self._behind.add(symbol)
            await series.catch_up(connection, destination, traded_at)
            self._behind.discard(symbol)
            journal.info("live", f"{symbol}: live", symbol=symbol)
            while True:
                series.take(stream.take(), destination)
                self._troubles.pop(symbol, None)
                self._settle()
                await asyncio.sleep(_BATCH_SECONDS)
                await self._wait_for_trades(stream, connection)
        except NotListed as error:
            self._leave_out(symbol, f"is refused with {error}")
        finally:
            stream.close()

    async def _wait_for_trades(self, stream: "_Stream", connection: Connection) -> None:
        """A quiet market and a dead subscription sound alike. The candles tell them apart."""
        seen: Candle | None = None
        while not await stream.wait(self._quiet_seconds):
            self._settle()
            try:
                candles = await connection.candles(stream.symbol, None, 2)
            except Disconnected:
                continue
            traded = next((candle for candle in reversed(candles) if candle.size), None)
            has_traded = seen is not None and traded is not None and traded != seen
            seen = traded or Candle(0, None, None)
            if has_traded and not await stream.wait(self._quiet_seconds / 10):
                self._troubles[stream.symbol] = "has trades in its candles, and none on the stream"
                self._settle()
                raise Disconnected(f"the stream gives no trades of {stream.symbol}")

    def _leave_out(self, symbol: str, why: str) -> None:
        self._behind.discard(symbol)
        self._troubles[symbol] = why

    def _settle(self) -> None:
        trouble = (
            f"not every symbol is being read: {self._trouble_of_symbols()}. "
            "Check the exchange's status, and restart without any that it has delisted"
        )
        self._link.settle(trouble if self._troubles else None)

    def _trouble_of_symbols(self) -> str:
        first = [f"{symbol} {why}" for symbol, why in list(self._troubles.items())[:3]]
        more = len(self._troubles) - len(first)
        return ", ".join(first) + f", and {more} more" * bool(more)


class _Stream:
    """One symbol's trades. A task of its own takes them from ccxt as fast as they come."""

    def __init__(self, connection: Connection, symbol: str) -> None:
        self.symbol = symbol
        self.held: deque[Trade] = deque(maxlen=_MOST_HELD)
        self._has_news = asyncio.Event()
        self._task = asyncio.create_task(self._receive(connection))
        self._task.add_done_callback(lambda _: self._has_news.set())

    async def wait(self, seconds: float) -> bool:
        """Whether there are trades. Once the last are taken, it raises what ended the stream."""
        self._has_news.clear()
        if not (self.held or self._task.done()):
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._has_news.wait()
        if not self.held and self._task.done():
            self._task.result()
        return bool(self.held)

    def take(self) -> list[Trade]:
        trades = list(self.held)
        self.held.clear()
        return trades

    def close(self) -> None:
        self._task.cancel()

    async def _receive(self, connection: Connection) -> NoReturn:
        while True:
            self.held += await connection.trades(self.symbol)
            if self.held:
                self._has_news.set()


async def _together(jobs: Iterable[Coroutine[Any, Any, None]]) -> None:
    """The first to fail ends the others, and its error is raised as it is."""
    try:
        async with asyncio.TaskGroup() as group:
            for job in jobs:
                group.create_task(job)
    except ExceptionGroup as errors:
        grave = [error for error in errors.exceptions if not isinstance(error, Disconnected)]
        raise (grave or errors.exceptions)[0] from None
