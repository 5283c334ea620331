"""What a field's name says that it holds. A lower rank is a better claim."""

import re

from consumers.decoding.vocabulary import CURRENCIES, NAMES, VAGUE_PRICES, key, keys

TRADE, QUOTE, CANDLE, OTHER_PRICE, VAGUE_PRICE = range(5)
DATE = 3
BOOKKEEPING = 4
"""The rank of a time at which some program handled the message, or of some other event."""


def _set(words: str) -> set[str]:
    return set(keys(words))


_PRICES = _set(NAMES["price"])
_LAST_WORDS = _set("price, px, prc")
_NOT_THE_PRICE = _set(
    """open, opening, high, low, prev, previous, strike, limit, stop, avg, average, min, max, bid,
    ask, offer, underlying, change, total, target, entry, liquidation, weighted, vwap, twap,
    pre, prior, yesterday, upper, lower, par, cost"""
)
_CLOSES = _set("close, closing, adj, adjusted")
_DERIVED = _set("mid, settle, settlement, nav, mark, index, reference, ref, theo, fair")
_OF_THE_LAST = _set("last, latest, current, match, fill, deal")
_CURRENCIES = _set(CURRENCIES)
_VAGUE = _set(VAGUE_PRICES)
SIDES = {"bid": _set(NAMES["bid"]), "ask": _set(NAMES["ask"])}
LADDERS = {"bids": "bid", "asks": "ask", "offers": "ask"}
AMOUNTS = _set("price, px, p, value, amount")
"""Within an object that is itself called a price or a side."""

_TIMES = _set(NAMES["time"] + ", as of, timestamp ms, millis, micros")
_DATES = _set(NAMES["date"])
_TIME_WORDS = _set("time, timestamp, microtimestamp, datetime, ts, at, epoch, when, stamp, dt")
_OF_THE_TRADE = _set("trade, traded, executed, execution, exec, transact, transaction, filled")
_OF_HANDLING = _set(
    """receipt, received, receive, recv, rx, ingest, ingested, ingestion, inserted, processed,
    processing, loaded, created, updated, modified, sent, sending, published, publish, produced,
    kafka, arrival, arrived, captured, fetched, local"""
)
_OF_ANOTHER_EVENT = _set("open, session, order, high, low")
_CHANGES = _set("update, updated, created, modified")
_NOT_THE_TIME = _set(
    """expiry, expiration, expires, expire, maturity, settle, settlement, delivery, funding, next,
    listed, prev, previous, deleted, zone"""
)
_OF_THE_END = _set("close, closed, end, stop")

_LESSER_SYMBOLS = _set(
    """name, nom, nombre, nome, naam, nazwa, permno, isin, cusip, wkn, instrument id, sec id,
    security id, symbol id, asset, contract, code, market, product, coin, stock, s"""
)
_SYMBOLS = _set(NAMES["symbol"] + ", inst id, instrument name, ccy pair") - _LESSER_SYMBOLS
_SYMBOL_WORDS = _set("symbol, ticker, sym, instrument, pair")
_THINGS = _set("market, asset, product, stock, security, sec, contract, coin")
_CODES = _set("code, name, id, key")
_PARTIES = _set(
    """venue, exchange, source, provider, producer, broker, trader, user, account, client, buyer,
    seller, counterparty, desk, strategy, fee, commission, currency, underlying"""
)

SIZES = _set("size, qty, quantity, amount, volume, sz, shares, trade size, last size")
IDS = _set("trade id, tid, exec id, execution id, match id")
CANDLE_PARTS = {name: _set(f"{NAMES[name]}, {name[0]}") for name in ("open", "high", "low")}
ZONES = _set("timezone, tz, zone, tz name")
QUOTED_IN = _set("quote, quote asset, quote currency, quote ccy, currency, ccy")
_SCALES = _set("scale, exponent, expo, exp, decimals")
_FACTORS = _set("multiplier, factor, divisor")


def words_of(name: str) -> list[str]:
    """
    >>> words_of("lastTradePx"), words_of("TRADED_AT")
    (['last', 'trade', 'px'], ['traded', 'at'])
    """
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold()) or [""]


def price_rank(name: str) -> int | None:
    words = words_of(name)
    if len(words) > 1 and words[-1] in _CURRENCIES:
        return price_rank("_".join(words[:-1]))
    if key(name) == "p":
        return VAGUE_PRICE if name == "P" else TRADE
    if key(name) in _PRICES or (words[-1] in _LAST_WORDS and _NOT_THE_PRICE.isdisjoint(words)):
        if not _DERIVED.isdisjoint(words):
            return OTHER_PRICE
        return TRADE if _CLOSES.isdisjoint(words) else CANDLE
    return VAGUE_PRICE if key(name) in _VAGUE else None


def is_plain_close(name: str) -> bool:
    """An adjusted one is in other terms than the high and low beside it."""
    return name == "c" or (price_rank(name) == CANDLE and "adj" not in key(name))


def is_of_a_trade(name: str) -> bool:
    """Unlike `spot_price`, which beside a quote may well be another instrument's."""
    plain = _LAST_WORDS | _CURRENCIES | _OF_THE_TRADE | _OF_THE_LAST | AMOUNTS
    return key(name) in _PRICES or plain.issuperset(words_of(name))


def is_scale(name: str) -> bool:
    *first, last = words_of(name)
    is_of_price = len(first) == 1 and first[0] in _LAST_WORDS
    return key(name) in _SCALES or (is_of_price and last in _SCALES | _FACTORS)


def is_date(name: str) -> bool:
    return key(name) in _DATES


def time_rank(name: str, of_candle: bool) -> int | None:
    words = words_of(name)
    if not _NOT_THE_TIME.isdisjoint(words):
        return None
    if name == "T":  # A trade's time, or a candle's end, where `t` is an id or its start.
        return 2 if of_candle else 0
    if key(name) in _DATES or words[-1] == "date":
        return DATE
    if words[-1] in _CHANGES:
        return BOOKKEEPING
    if not (key(name) in _TIMES or key(name) == "t" or not _TIME_WORDS.isdisjoint(words)):
        return None
    if name.startswith("__") or not _OF_HANDLING.isdisjoint(words):
        return BOOKKEEPING
    if not of_candle and not _OF_ANOTHER_EVENT.isdisjoint(words):
        return BOOKKEEPING
    if of_candle and not _OF_THE_END.isdisjoint(words):
        return 2  # An open candle's end lies in the future.
    return 1 if _OF_THE_TRADE.isdisjoint(words) else 0


def symbol_rank(name: str, holder: str = "") -> int | None:
    """`holder` names the object that has the field, as in `instrument.id` or `venue.name`."""
    if key(holder) in _PARTIES:
        return None
    if key(name) == "id" and key(holder) in _SYMBOL_WORDS | _THINGS:
        return 2
    if key(name) in _SYMBOLS:
        return 0
    if name == "S":
        return 2  # At some venues it is the side.
    words = words_of(name)
    is_code = len(words) == 2 and words[1] in _CODES and words[0] in _SYMBOL_WORDS | _THINGS
    is_qualified = is_code or (words[-1] in _SYMBOL_WORDS and "underlying" not in words)
    return 1 if key(name) in _LESSER_SYMBOLS or is_qualified else None
