"""One ccxt client, from its first request to its first failure."""

import asyncio
import contextlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from consumers import journal
from consumers.sources.exchange.venue import Venue, ccxt
from consumers.sources.reconnecting import Disconnected
from monitor.errors import InputError
from monitor.times import MILLISECOND

_USUAL_PAGE, _LONGEST_PAGE = 200, 1000


class Candle(NamedTuple):
    start: int
    close: float | None
    size: float | None
    open: float | None = None
    high: float | None = None
    low: float | None = None


class Trade(NamedTuple):
    time: int | None
    price: float | None
    size: float | None = None
    id: str | None = None


class NotListed(Exception):
    """The exchange does not trade this symbol."""


class BadRequest(Disconnected):
    """Such as one for older candles than the exchange keeps."""


class Connection:
    """Its methods raise `Disconnected`, or `InputError` if the exchange wants a key."""

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        self._client = venue.client()
        self._loss: str | None = None
        # ccxt tells only those who are waiting at that moment. For the others it reconnects
        # unseen, and they would miss the gap.
        self._client.on_close = self._noting_loss(self._client.on_close, "closed with code")
        self._client.on_error = self._noting_loss(self._client.on_error, "failed with")
        asyncio.get_running_loop().set_exception_handler(self._note_crash)
        spot = (self._client.features or {}).get("spot") or {}
        most = (spot.get("fetchOHLCV") or {}).get("limit")
        self.page: int = min(most or _USUAL_PAGE, _LONGEST_PAGE)
        """How many candles one request gives."""

    async def close(self) -> None:
        with contextlib.suppress(Exception):
            async with asyncio.timeout(2):
                await self._client.close()

    async def markets(self) -> dict[str, bool]:
        """Whether each symbol is being traded."""
        with self._explained():
            markets = await self._client.load_markets()
        return {symbol: market.get("active") is not False for symbol, market in markets.items()}

    def has_candles_of(self, length: int) -> bool:
        return length in self._venue.timeframes

    async def candles(
        self, symbol: str, since: int | None, limit: int, length: int | None = None
    ) -> list[Candle]:
        """Oldest first, and by default a bar long. The newest may still be open."""
        timeframe = self._venue.timeframes[length or self._venue.bar]
        start = None if since is None else since // MILLISECOND
        with self._explained():
            rows = await self._client.fetch_ohlcv(symbol, timeframe, start, limit)
            found = {
                row[0]: Candle(int(row[0]) * MILLISECOND, row[4], row[5], *row[1:4]) for row in rows
            }
        return [found[at] for at in sorted(found) if start is None or at >= start]

    async def trades(self, symbol: str) -> list[Trade]:
        """Waits for some. Call it again at once, since ccxt wakes only a caller who waits."""
        if self._loss:
            raise Disconnected(self._loss)
        with self._explained():
            found = list(await self._client.watch_trades(symbol))
        if len(found) >= self._client.safe_integer(self._client.options, "tradesLimit", 1000):
            message = f"{symbol}: ccxt kept only the last {len(found):,} trades of a burst"
            journal.warning("trades_dropped", f"{message}; raise options.tradesLimit")
        if cache := (self._client.trades or {}).get(symbol):
            cache.clear()  # Or it would grow to its limit, and be copied for every trade.
        return [
            Trade(
                one["timestamp"] and int(one["timestamp"] * MILLISECOND),
                one["price"],
                one.get("amount"),
                one.get("id"),
            )
            for one in found
            if one["symbol"] in (symbol, None)
        ]

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        library = ccxt()
        try:
            yield
        except asyncio.CancelledError:
            if (task := asyncio.current_task()) and task.cancelling():
                raise
            raise Disconnected(self._loss or "ccxt closed the stream") from None
        except library.BadSymbol as error:
            raise NotListed(self._described(error)) from None
        except library.BadRequest as error:
            raise BadRequest(self._described(error)) from None
        except Exception as error:  # ccxt lets any error out when an answer is malformed.
            reason = self._described(error)
            if isinstance(error, library.AuthenticationError) and "requires" in reason:
                advice = "pass it like --ccxt-option 'apiKey=${KEY}'"
                raise InputError(f"{reason}; {advice}") from None
            raise Disconnected(reason) from None

    def _described(self, error: BaseException) -> str:
        cause = f" ({error.__cause__})" if str(error.__cause__ or "") else ""
        return self._venue.redactor.excerpt(f"{type(error).__name__} {error}{cause}")

    def _noting_loss(self, hook: Callable[[Any, Any], None], how: str) -> Callable[..., None]:
        def noting(socket: Any, cause: Any) -> None:
            self._loss = self._loss or self._venue.redactor.excerpt(f"the stream {how} {cause}")
            hook(socket, cause)

        return noting

    def _note_crash(self, _: object, context: dict[str, Any]) -> None:
        """A message that ccxt cannot parse ends its reading, and it tells no one."""
        if "handle" in context and (error := context.get("exception")):
            self._loss = f"ccxt failed on a message with {self._described(error)}"
            for socket in list((self._client.clients or {}).values()):
                socket.reject(ccxt().NetworkError(self._loss))
