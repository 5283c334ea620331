"""Records as columns."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from consumers.wire.detail_names import FIGURES
from consumers.wire.details import Details, details_of, is_usable, warn_of
from consumers.wire.plain.fields import NOT_AN_ID, Flags, Spans, fields_in, ids_at, numbers_at
from consumers.wire.plain.symbols import symbols_at
from consumers.wire.plain.times import NO_TIME, times_at
from consumers.wire.ticks import figure_in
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
    times = _times_of(text, spans["time"], zone)
    prices = _prices_of(text, spans)
    is_tick = (times >= EARLIEST) & (times <= LATEST) & (prices > 0) & (prices < np.inf)
    kinds = np.full(len(records), PRICE, np.uint8)
    symbols = symbols_at(text, spans["symbol"])
    details = _details_of(text, spans, is_tick)
    return Plain(Ticks(*symbols, times, prices, kinds, details=details), is_tick)


def load_machine_code() -> None:
    decode_plain([b'{"id":1}'])


def _prices_of(text: bytes, spans: Mapping[str, Spans]) -> Floats:
    price = spans["price"]
    prices = numbers_at(text, np.where(price, price, spans["close"]) if "close" in spans else price)
    if "bid" not in spans and "ask" not in spans:
        return prices
    bid, ask = (spans[side] if side in spans else np.zeros_like(price) for side in ("bid", "ask"))
    has_quote = (bid[:, 0] > 0) | (ask[:, 0] > 0)
    bids, asks = numbers_at(text, bid), numbers_at(text, ask)
    with np.errstate(all="ignore"):
        mids = (bids + asks) / 2
    is_sound = ~has_quote | ((bids > 0) & (asks > 0) & (mids < np.inf))
    return np.where(is_sound, np.where(has_quote & (price[:, 0] == 0), mids, prices), np.nan)


def _details_of(text: bytes, spans: Mapping[str, Spans], is_tick: Flags) -> Details | None:
    columns: dict[str, NDArray[Any]] = {}
    for name in spans.keys() & FIGURES:
        figures = columns[name] = numbers_at(text, spans[name])
        is_odd = ~is_usable(name, figures)
        figures[is_odd] = np.nan
        if len(odd := _given(text, spans[name], is_odd & is_tick)):
            cells = (msgspec.Raw(text[start:stop]) for start, stop in spans[name][odd].tolist())
            figures[odd] = [figure_in(name, cell) for cell in cells]
    if "id" in spans:
        ids = ids_at(text, spans["id"])
        if len(_given(text, spans["id"], (ids == NOT_AN_ID) & is_tick)):
            warn_of("id")
        columns["id"] = np.maximum(ids, 0)
    return details_of(len(is_tick), columns) if columns else None


def _given(text: bytes, spans: Spans, rows: Flags) -> NDArray[np.intp]:
    """Those of the rows that have a value other than null."""
    starts = spans[rows, 0]
    is_given = (starts > 0) & (np.frombuffer(text, np.uint8)[starts] != ord("n"))
    return np.flatnonzero(rows).compress(is_given)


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
