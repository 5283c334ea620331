"""Symbols' news in the sizes that travel well: joined, thinned, and cut into pieces."""

from collections.abc import Iterator, Sequence

import numpy as np

from monitor.engine.layout import joined, taken
from monitor.engine.news import BAR, DAY_RETURN, QUOTE, SPLIT, News
from monitor.times import MILLISECOND

KINDS = BAR, QUOTE, DAY_RETURN, SPLIT
"""Of the arrays of `News`, in their order."""
QUOTE_EVERY = 100 * MILLISECOND
_ROWS_A_PIECE = 1000
"""Even with the longest symbols, a piece stays under Kafka's default limit of 1 MB."""


def joined_news(parts: Sequence[News]) -> News:
    """As if it had come in one batch. A symbol may then have several slots."""
    if len(parts) == 1:
        return parts[0]
    arrays = [joined([part[at] for part in parts], kind) for at, kind in enumerate(KINDS, 1)]
    lengths = np.array([[len(array) for array in part[1:5]] for part in parts])
    arrays[1]["bars"] += (lengths[:, 0].cumsum() - lengths[:, 0]).repeat(lengths[:, 1])
    symbols = parts[0].symbols
    if any(part.symbols is not symbols for part in parts):
        counts = np.array([len(part.symbols) for part in parts])
        symbols = [symbol for part in parts for symbol in part.symbols]
        for array, length in zip(arrays, lengths.T, strict=True):
            array["slot"] += (counts.cumsum() - counts).repeat(length)
    bars, quotes, days, splits = arrays
    return News(symbols, bars, quotes, days, splits, max(part.arrived for part in parts))


def thinned(news: News) -> News:
    """With a symbol's last quote in each `QUOTE_EVERY` of its own time, and in each bar."""
    quotes = news.quotes
    if len(quotes) < 2:
        return news
    order = quotes["slot"].argsort(kind="stable")
    is_last = np.zeros(len(order), np.bool_)
    is_last[-1] = True
    for key in (quotes["slot"], quotes["end"], quotes["time"] // QUOTE_EVERY):
        ordered = key[order]
        is_last[:-1] |= ordered[:-1] != ordered[1:]
    return news._replace(quotes=taken(quotes, np.sort(order[is_last])))


def pieces_of(news: News) -> Iterator[News]:
    """Each names only its own symbols. Days and splits come first, since bars may need them."""
    places = np.arange(len(news.quotes)) + news.quotes["bars"]  # Among bars and quotes together.
    first_quote = len(news.days) + len(news.splits)
    for start in range(0, first_quote + len(news.quotes) + len(news.bars), _ROWS_A_PIECE):
        ends = np.array([start, start + _ROWS_A_PIECE])
        later = np.maximum(ends - first_quote, 0)
        of_quotes = places.searchsorted(later)
        of_bars = later - of_quotes
        cuts = of_bars, of_quotes, ends, np.maximum(ends - len(news.days), 0)
        arrays = [
            joined([array[slice(*cut)]], kind)
            for array, cut, kind in zip(news[1:5], cuts, KINDS, strict=True)
        ]
        bars, quotes, days, splits = arrays
        quotes["bars"] -= of_bars[0]
        used = np.unique(np.concatenate([array["slot"] for array in arrays]))
        for array in arrays:
            array["slot"] = used.searchsorted(array["slot"])
        symbols = [news.symbols[slot] for slot in used.tolist()]
        yield News(symbols, bars, quotes, days, splits, news.arrived)
