"""Records as columns."""

from collections.abc import Sequence
from datetime import tzinfo
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from consumers.wire.plain.fields import Spans, fields_in, numbers_at
from consumers.wire.plain.symbols import symbols_at
from consumers.wire.plain.times import NO_TIME, times_at
from consumers.wire.times import time_of
from monitor.arrays import Floats
from monitor.tick_kinds import PRICE
from monitor.ticks import Ticks
from monitor.times import EARLIEST, LATEST

_decode_time = msgspec.json.Decoder(str | int | float).decode


class Plain(NamedTuple):
    ticks: Ticks
    """One for each record. The symbols are not checked."""
    is_usable: NDArray[np.bool_]


def decode_plain(records: Sequence[bytes | None], zone: tzinfo | None = None) -> Plain:
    text, spans = fields_in(records)
    symbol, time, *quote = spans.swapaxes(0, 1)
    times = _times_of(text, time, zone)
    prices = _prices_of(text, *quote)
    is_usable = (times >= EARLIEST) & (times <= LATEST)
    is_usable &= (prices > 0) & (prices < np.inf)
    kinds = np.full(len(records), PRICE, np.uint8)
    return Plain(Ticks(*symbols_at(text, symbol), times, prices, kinds), is_usable)


def load_machine_code() -> None:
    decode_plain([b""])


def _prices_of(text: bytes, price: Spans, bid: Spans, ask: Spans) -> Floats:
    prices = numbers_at(text, price)
    has_quote = (bid[:, 0] > 0) | (ask[:, 0] > 0)
    if not has_quote.any():
        return prices
    bids, asks = numbers_at(text, bid), numbers_at(text, ask)
    with np.errstate(all="ignore"):
        mids = (bids + asks) / 2
    is_sound = ~has_quote | ((bids > 0) & (asks > 0) & (mids < np.inf))
    return np.where(is_sound, np.where(price[:, 0] > 0, prices, mids), np.nan)


def _times_of(text: bytes, spans: Spans, zone: tzinfo | None) -> NDArray[np.int64]:
    times = times_at(text, spans)
    if len(others := np.flatnonzero((times == NO_TIME) & (spans[:, 0] > 0))):
        times[others] = [
            _time_or_none(text[start:stop], zone) for start, stop in spans[others].tolist()
        ]
    return times


def _time_or_none(value: bytes, zone: tzinfo | None) -> int:
    try:
        return time_of(_decode_time(value), zone)
    except ValueError:
        return NO_TIME
