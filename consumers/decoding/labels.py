"""Fields like `type` or `channel`, which say what kind of message it is."""

import re
from collections.abc import Collection, Iterable

from consumers.decoding.field_names import words_of
from consumers.decoding.vocabulary import key, keys

_NAMES = set(
    keys("type, event, kind, e, ev, channel, topic, action, msg type, message type, event type")
)
_FINER_NAMES = set(
    keys("tick type, price type, entry type, md entry type, record type, data type, field")
)
"""Our own records may have these to no effect."""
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
_NO_PRICES = set(keys("bid, ask, offer, volume, funding, cancelled, canceled, bust, busted"))
_LAST = "last"
_BOOK_CHANGES = {"snapshot", "update", "l2update"}


def is_label(name: str) -> bool:
    return key(name) in _NAMES or key(name) in _FINER_NAMES


def labels_in(documents: Iterable[object]) -> set[str]:
    """Of flat objects."""
    items = (item for one in documents if isinstance(one, dict) for item in one.items())
    return {value for name, value in items if isinstance(value, str) and key(name) in _NAMES}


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
    usable = [label for label in labels if not is_no_price(label)]
    if last := [label for label in usable if key(label) == _LAST]:
        return last + [label for label in usable if _KINDS[0] & set(words_of(label))], True
    for rank, kind in enumerate(_KINDS):
        if found := [label for label in usable if kind.intersection(words_of(label))]:
            return found, rank < 2
    return [], True


def is_of_orders(label: str, has_ladders: bool = False) -> bool:
    """Single orders and changes to a book have prices too, but not the market's."""
    return not (_ORDERS | _BOOK_CHANGES if has_ladders else _ORDERS).isdisjoint(words_of(label))


def is_no_price(label: str, has_ladders: bool = False) -> bool:
    """Nor is one side of a quote, or a trade that is taken back.

    >>> [is_no_price(label) for label in ("BID", "trade.cancelled", "best_bid_offer")]
    [True, True, False]
    """
    words = _NO_PRICES.intersection(words_of(label))
    is_whole_quote = "bid" in words and len(words) > 1
    return is_of_orders(label, has_ladders) or (bool(words) and not is_whole_quote)


def without_symbol(label: str) -> str:
    """As a filter, which lets the same kind through for other symbols.

    >>> [without_symbol(label) for label in ("trade", "trades.BTC", "btc@trade", "trades_btc_usd")]
    ['trade', 'trades.*', '*@trade', 'trades_*']
    """
    kinds = {_LAST}.union(*_KINDS)
    parts = re.split(r"([.:@/_ -])", label)
    parts[::2] = [part if kinds.intersection(words_of(part)) else "*" for part in parts[::2]]
    return re.sub(r"\*[*.:@/_ -]*\*", "*", "".join(parts))
