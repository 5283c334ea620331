"""The candles since a time, page by page. None counts as closed on the word of our own clock."""

import time
from collections.abc import AsyncIterator

from consumers.sources.exchange.connection import BadRequest, Candle, Connection


async def closed_candles(
    connection: Connection, symbol: str, since: int, bar: int, traded_at: int = 0
) -> AsyncIterator[list[Candle]]:
    """A candle has closed if its answer holds a later one, if it ended by `traded_at`, the time of
    a trade that we have had, or if a whole page after it is empty."""
    now = max(time.time_ns() // 1000, traded_at)
    span = connection.page * bar
    while since <= now:
        is_last_page = since + span > now
        try:
            page = await connection.candles(symbol, since, connection.page, bar)
        except BadRequest:
            if is_last_page:
                raise
            since += max((now - since) // bar // 4, 1) * bar  # It keeps none so old.
            continue
        if len(page) > 1 and page[-1].start + bar <= now:
            yield page[:-1]
            since = page[-1].start
        elif (
            len(page) <= 1 and not is_last_page and all(c.start + bar < since + span for c in page)
        ):
            yield page
            since += span
        elif len(page) == 1 and page[0].start > since and page[0].start + bar <= now:
            since = page[0].start
        else:
            yield [c for c in page if c is not page[-1] or c.start + bar <= traded_at]
            return
