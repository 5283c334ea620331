"""Fields like `type` or `channel`, which say what kind of message it is."""

import re
from collections.abc import Collection, Iterable

from consumers.decoding.field_names import words_of
from consumers.decoding.vocabulary import key, keys

_NAMES = set(
    keys("type, event, kind, e, ev, channel, topic, action, msg type, message type, event type")
)
_KINDS = [
    set(keys(words))
    for words in (
        "trade, trades, match, matches, fill, execution, print, aggtrade",
        "tick, ticks, price, prices",
        "quote, quotes, ticker, tickers, bbo",
        "candle, candles, bar, bars, kline, ohlc",
    )
]
"""The best first."""
_ORDERS = set(keys("order, orders, received, open, done, cancel, diff, delta, depth, incremental"))
_BOOK_CHANGES = {"snapshot", "update", "l2update"}


def is_label(name: str) -> bool:
    return key(name) in _NAMES


def labels_in(documents: Iterable[object]) -> set[str]:
    """Of flat objects."""
    items = (item for one in documents if isinstance(one, dict) for item in one.items())
    return {value for name, value in items if isinstance(value, str) and is_label(name)}


def are_mixed(labels: Collection[str]) -> bool:
    """
    >>> are_mixed({"trade", "quote"}), are_mixed({"order"}), are_mixed({"trade", "auction"})
    (True, True, False)
    """
    words = {word for label in labels for word in words_of(label)}
    return any(map(is_of_orders, labels)) or sum(not kind.isdisjoint(words) for kind in _KINDS) > 1


def best_kind(labels: Iterable[str]) -> tuple[list[str], bool]:
    """The labels of the best kind of price among them, and whether it is trades or plain ticks.

    >>> best_kind(["quote", "last_trade", "trade", "buy"])
    (['last_trade', 'trade'], True)
    """
    usable = [label for label in labels if not is_of_orders(label)]
    for rank, kind in enumerate(_KINDS):
        if found := [label for label in usable if kind.intersection(words_of(label))]:
            return found, rank < 2
    return [], True


def is_of_orders(label: str, has_ladders: bool = False) -> bool:
    """Single orders and changes to a book have prices too, but not the market's."""
    return not (_ORDERS | _BOOK_CHANGES if has_ladders else _ORDERS).isdisjoint(words_of(label))


def without_symbol(label: str) -> str:
    """As a filter, which lets the same kind through for other symbols.

    >>> [without_symbol(label) for label in ("trade", "trades.BTC", "btc@trade", "trades_btc_usd")]
    ['trade', 'trades.*', '*@trade', 'trades_*']
    """
    kinds = set().union(*_KINDS)
    parts = re.split(r"([.:@/_ -])", label)
    parts[::2] = [part if kinds.intersection(words_of(part)) else "*" for part in parts[::2]]
    return re.sub(r"\*[*.:@/_ -]*\*", "*", "".join(parts))
