"""FIX market data (35=W and 35=X) as ticks.

Each message is read by itself, and no order book is kept. So a record gives the same ticks
wherever reading began, which a copy that is made again after a crash relies on.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import msgspec
import numpy as np

from consumers.decoding.columns import forget_shared_ids
from consumers.decoding.fix_messages import Fields, FixMessage, is_fix, messages_in
from consumers.decoding.fix_tags import filters_of, shown, tag_of, text_in
from consumers.decoding.fix_times import entry_time_of, record_time_of, timestamp_of
from consumers.decoding.interface import Decoded, Messages
from consumers.decoding.mapping import MessageMapping
from consumers.wire.detail_names import CANDLE
from consumers.wire.details import checked_figure, id_number
from monitor.errors import InputError
from monitor.pipeline.rejections import Rejection
from monitor.tick_kinds import PRICE
from monitor.ticks import Tick, Ticks, symbol_fault

__all__ = ["FixDecoder", "is_fix", "recognize_fix"]

_MSG_TYPE = b"35"
_SECURITY_ID = b"48"
_SENDING_TIME = b"52"
_SYMBOL = b"55"
_TEXT = b"58"
_TRANSACT_TIME = b"60"
_ENTRY_TYPE = b"269"
_ENTRY_PRICE = b"270"
_ENTRY_SIZE = b"271"
_ENTRY_DATE = b"272"
_ENTRY_TIME = b"273"
_UPDATE_ACTION = b"279"
_POSITION = b"290"
_TRADE_ID = b"1003"
_PRICE_LEVEL = b"1023"

_SNAPSHOT, _INCREMENTAL, _REQUEST_REJECT = b"W", b"X", b"Y"
_EXECUTION_REPORT = b"8"
_SESSION_TYPES = {b"0", b"1", b"2", b"3", b"4", b"5", b"A"}
_DELETES = {b"2", b"3", b"4"}
_BID, _OFFER, _TRADE, _INDEX = b"0", b"1", b"2", b"3"
_KINDS = {
    frozenset([_TRADE]): "trades",
    frozenset([_INDEX]): "index values",
    frozenset([_BID, _OFFER]): "quotes, at the mid of the best bid and offer",
}
"""The best first."""
_NO_BOOK = "and no order book is kept; subscribe to full refreshes (265=0)"
_FOR_FILLS = (
    '. To read execution reports as fills, give the source\'s table portfolio = "1" for their'
    ' Account, or one name like portfolio = "=tech"'
)
_NUMBER = re.compile(rb"[-+]?(?:[0-9]{1,40}(?:\.[0-9]{0,40})?|\.[0-9]{1,40})(?:[eE][-+]?[0-9]+)?")


class _Entry(NamedTuple):
    """Its fields, above those that it inherits and those of its message."""

    own: Fields
    instrument: Fields
    message: Fields

    def get(self, tag: bytes) -> bytes | None:
        if tag in (_SYMBOL, _SECURITY_ID):
            return self.instrument.get(tag)
        return self.own.get(tag) or self.message.get(tag)


class _Tick(NamedTuple):
    symbol: str
    time: int
    price: float
    id: str | None = None
    size: float = math.nan

    def plain(self) -> Tick:
        id = id_number(self.id or "")
        is_bare = not id and math.isnan(self.size)
        detail = math.nan, math.nan, math.nan, self.size, id
        return Tick(self.symbol, self.time, self.price, PRICE, None if is_bare else detail)


class FixDecoder:
    """The mapping's paths are tag numbers, and its `where` picks the entries by tag 269."""

    def __init__(self, mapping: MessageMapping) -> None:
        for name in ("each", "bid", "ask", "scale", "symbol_pattern", *CANDLE):
            if getattr(mapping, name) is not None:
                known = "where, symbol, time, price, size and id"
                raise InputError(f"FIX takes no `{name}`, only {known}")
        self._where = filters_of(mapping)
        self._types = self._where.pop(_ENTRY_TYPE, frozenset([_TRADE]))
        self._symbol = tag_of("symbol", mapping.symbol, "@key")
        self._time = tag_of("time", mapping.time, "@timestamp")
        self._price = tag_of("price", mapping.price) or _ENTRY_PRICE
        self._id = tag_of("id", mapping.id) or _TRADE_ID
        # The size of any other entry is an order's, and not of something traded.
        traded = _ENTRY_SIZE if self._types == {_TRADE} else None
        self._size = tag_of("size", mapping.size) or traded
        self._takes_mids = self._types == {_BID, _OFFER}
        if self._types > {_BID, _OFFER}:
            raise InputError("where: take either quotes (269 of 0 and 1) or other entries")
        types = " or ".join(sorted(map(shown, self._types)))
        kind = _KINDS.get(self._types, "entries")
        self.description = mapping.description or f"FIX {kind} (269={types})"

    def decode(self, messages: Messages, *, with_ids: bool = False) -> Decoded:
        ticks: list[_Tick] = []
        places: list[int] = []
        rejections: list[Rejection] = []
        skipped = 0
        for place, record in enumerate(messages.values):
            found = [] if record is None else list(self._read(record, messages, place))
            good = [tick for tick in found if isinstance(tick, _Tick)]
            ticks += sorted(good, key=lambda tick: tick.time)
            places += [place] * len(good)
            rejections += dict.fromkeys(fault for fault in found if isinstance(fault, Rejection))
            skipped += not found
        columns = replace(Ticks.of(map(_Tick.plain, ticks)), place=np.array(places, np.int64))
        forget_shared_ids(columns)
        ids = [tick.id for tick in ticks] if with_ids else None
        return Decoded(columns, rejections, skipped, ids)

    def _read(self, record: bytes, messages: Messages, place: int) -> Iterator[_Tick | Rejection]:
        for message in messages_in(record):
            if isinstance(message, InputError):
                yield Rejection(place, str(message))
                continue
            if message.fields[_MSG_TYPE] == _REQUEST_REJECT:
                reason = shown(message.fields.get(_TEXT, b"it gives no reason"))
                yield Rejection(place, f"the venue refused a request for market data: {reason}")
                continue
            if self._takes_mids and any(_ENTRY_TYPE not in e.own for e in _entries_of(message)):
                yield Rejection(place, f"an update does not name its side (tag 269), {_NO_BOOK}")
                continue
            for entries in self._chosen(message):
                symbol = ""
                try:
                    symbol = self._symbol_of(entries[0], messages, place)
                    yield self._tick_of(symbol, entries, messages, place)
                except InputError as error:
                    yield Rejection(place, str(error), symbol)

    def _chosen(self, message: FixMessage) -> list[list[_Entry]]:
        """The entries of each tick: one, or the top of an instrument's book."""
        wanted = [
            entry
            for entry in _entries_of(message)
            if entry.own.get(_ENTRY_TYPE) in self._types
            and all(entry.get(tag) in values for tag, values in self._where.items())
        ]
        if not self._takes_mids:
            return [[entry] for entry in wanted]
        books = defaultdict(list)
        for entry in wanted:
            level = entry.own.get(_PRICE_LEVEL) or entry.own.get(_POSITION)
            if message.fields[_MSG_TYPE] == _SNAPSHOT or level in (None, b"0", b"1"):
                name = entry.get(self._symbol or _SYMBOL), entry.get(_SECURITY_ID)
                books[name].append(entry)
        return list(books.values())

    def _tick_of(self, symbol: str, entries: list[_Entry], messages: Messages, place: int) -> _Tick:
        if not self._takes_mids:
            (entry,) = entries
            trade = entry.own.get(self._id)
            time = self._time_of(entry, messages, place)
            id = trade.decode("latin-1") if trade else None
            return _Tick(symbol, time, self._price_of(entry), id, self._size_of(entry))
        # A market order has no price.
        priced = [entry for entry in entries if self._price in entry.own]
        bids = [entry for entry in priced if entry.own[_ENTRY_TYPE] == _BID]
        offers = [entry for entry in priced if entry.own[_ENTRY_TYPE] == _OFFER]
        if not (bids and offers):
            reason = f"no mid: the message has no {'offer' if bids else 'bid'}"
            if entries[0].message[_MSG_TYPE] == _INCREMENTAL:
                reason += f", {_NO_BOOK}"
            raise InputError(reason)
        best = max(bids, key=self._price_of), min(offers, key=self._price_of)
        time = max(self._time_of(entry, messages, place) for entry in best)
        return _Tick(symbol, time, sum(self._price_of(entry) / 2 for entry in best))

    def _symbol_of(self, entry: _Entry, messages: Messages, place: int) -> str:
        if self._symbol == b"@key":
            name = messages.keys[place] if messages.keys else None
        elif self._symbol:
            name = entry.get(self._symbol) or entry.instrument.get(self._symbol)
        elif (name := entry.get(_SYMBOL)) in (None, b"", b"[N/A]"):
            name = entry.get(_SECURITY_ID)
        if not (symbol := text_in(name)):
            raise InputError(f"no symbol in {shown(self._symbol or b'55 or 48')}")
        if fault := symbol_fault(symbol):
            raise InputError(fault)
        return symbol

    def _time_of(self, entry: _Entry, messages: Messages, place: int) -> int:
        if self._time is None or self._time == _ENTRY_TIME:
            sent = entry.get(_TRANSACT_TIME) or entry.get(_SENDING_TIME)
            return entry_time_of(entry.get(_ENTRY_DATE), entry.get(_ENTRY_TIME), sent)
        if text := entry.get(self._time):
            return timestamp_of(text)
        if self._time == b"@timestamp" and (time := record_time_of(messages, place)):
            return time
        raise InputError(f"no time in {shown(self._time)}")

    def _price_of(self, entry: _Entry) -> float:
        if not (text := entry.own.get(self._price)):
            raise InputError(f"no price in tag {shown(self._price)}")
        if not (_NUMBER.fullmatch(text) and 1e-300 < (price := float(text)) < math.inf):
            raise InputError(f"price {shown(text)} is not finite and positive")
        return price

    def _size_of(self, entry: _Entry) -> float:
        if not (self._size and (text := entry.own.get(self._size))):
            return math.nan
        return checked_figure("size", float(text) if _NUMBER.fullmatch(text) else None)


def recognize_fix(
    given: MessageMapping, sample: Messages, is_complete: bool
) -> MessageMapping | None:
    """The mapping with one kind of price chosen. None if more messages are needed."""
    mapping = msgspec.structs.replace(given, format="fix")
    FixDecoder(mapping)  # Refuses a bad mapping now, and not after the wait.
    filters = filters_of(mapping)
    found = [message for record in sample.values if record for message in messages_in(record)]
    read = [message for message in found if isinstance(message, FixMessage)]
    entries = [
        entry
        for message in read
        for entry in _entries_of(message)
        if all(entry.get(tag) in values for tag, values in filters.items())
    ]
    if given.symbol is None and _shares_symbols(entries):
        mapping = msgspec.structs.replace(mapping, symbol=_SECURITY_ID.decode())
    if _ENTRY_TYPE in filters:
        return mapping
    types = {entry.own.get(_ENTRY_TYPE, b"") for entry in entries}
    kind = next((kind for kind in _KINDS if kind <= types), None)
    if kind and (is_complete or _TRADE in kind):
        names = sorted(map(shown, kind))
        where = given.where | {"269": names[0] if len(names) == 1 else [*names]}
        return msgspec.structs.replace(mapping, where=where)
    if not is_complete:
        return None
    if entries:
        raise InputError(
            "the FIX entries hold no trades, no index values and no bids with offers, only"
            f' 269={_listed(types)}; choose one like where = {{269 = "{shown(min(types))}"}}'
        )
    others = {message.fields[_MSG_TYPE] for message in read} - _SESSION_TYPES
    if others and not others & {_SNAPSHOT, _INCREMENTAL}:
        raise InputError(
            f"the FIX messages hold no market data (35=W or 35=X), only 35={_listed(others)}"
            + _FOR_FILLS * (_EXECUTION_REPORT in others)
        )
    if found and not read:
        raise InputError(str(found[0]))
    return None


def _entries_of(message: FixMessage) -> Iterator[_Entry]:
    """All but deletes. An entry that names no instrument has that of the one before it."""
    if message.fields[_MSG_TYPE] not in (_SNAPSHOT, _INCREMENTAL):
        return
    instrument = message.fields
    if message.fields[_MSG_TYPE] == _SNAPSHOT and message.entries and not _is_named(instrument):
        instrument = message.entries[-1]  # Some engines write the symbol after the group.
    for own in message.entries:
        if _is_named(own):
            instrument = own
        if own.get(_UPDATE_ACTION) not in _DELETES:
            yield _Entry(own, instrument, message.fields)


def _is_named(fields: Fields) -> bool:
    return _SYMBOL in fields or _SECURITY_ID in fields


def _shares_symbols(entries: list[_Entry]) -> bool:
    """Futures of several months often have one Symbol, and differ in their SecurityID."""
    pairs = {(entry.get(_SYMBOL), entry.get(_SECURITY_ID)) for entry in entries}
    symbols = [symbol for symbol, security in pairs if symbol and security]
    return len(set(symbols)) < len(symbols)


def _listed(values: set[bytes]) -> str:
    return ", ".join(sorted(map(shown, values))[:10])
