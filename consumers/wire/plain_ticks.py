"""The usual tick, a price or a quote and nothing more, decoded a column at a time.

Whatever is not plainly such a tick is left to `ticks.decode_ticks`, which alone says why not.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from consumers.wire.ticks import MAX_RECORD_BYTES
from consumers.wire.times import time_of
from monitor.backtests.arrays import Floats
from monitor.errors import InputError
from monitor.time_column import NO_TIME, times_of
from monitor.times import EARLIEST, LATEST, MILLISECOND, SECOND

_EPOCH_RANGES = ((10**8, 10**11, SECOND), (10**11, 10**14, MILLISECOND), (10**14, 10**17, 1))


class _Plain(msgspec.Struct, rename={"return_": "return"}, gc=False):
    symbol: str
    time: str | int | float
    price: float | None = None
    bid: float | None = None
    ask: float | None = None
    return_: None = None
    split: None = None
    dividend: None = None
    tailwatch_close: None = None
    tailwatch_silence: None = None


_decode = msgspec.json.Decoder(_Plain, strict=False).decode


class Plain(NamedTuple):
    """An entry for each record. The symbols are not checked."""

    symbols: list[str]
    times: NDArray[np.int64]
    prices: Floats
    is_usable: NDArray[np.bool_]


def decode_plain(records: Sequence[bytes | None], latest: NDArray[np.int64]) -> Plain:
    ticks = _decoded(records)
    times, prices = _times_of([tick.time for tick in ticks]), _prices_of(ticks)
    is_usable = (times >= EARLIEST) & (times <= np.minimum(latest, LATEST))
    is_usable &= (prices > 0) & (prices < np.inf)
    return Plain([tick.symbol for tick in ticks], times, prices, is_usable)


def _decoded(records: Sequence[Any]) -> list[_Plain]:
    if max(map(len, filter(None, records)), default=0) > MAX_RECORD_BYTES:
        records = [None if one and len(one) > MAX_RECORD_BYTES else one for one in records]
    ticks: list[_Plain] = []
    decoded, others = map(_decode, records), []
    while len(ticks) < len(records):
        try:
            ticks.extend(decoded)  # It keeps what came before a failure.
        except (ValueError, TypeError, RecursionError, msgspec.MsgspecError):
            others.append(len(ticks))
            ticks.append(_Plain("", 0))
    # With no price they are not usable. A neighbour's time keeps the column of one form.
    time = next((tick.time for tick in ticks if tick.time), 0)
    for place in others:
        ticks[place].time = time
    return ticks


def _prices_of(ticks: list[_Plain]) -> Floats:
    given = [tick.price for tick in ticks]
    prices = np.fromiter(given, float, len(given))  # None becomes NaN.
    if np.isnan(prices).any():
        bids = np.array([tick.bid for tick in ticks], float)
        asks = np.array([tick.ask for tick in ticks], float)
        is_quote = np.array([price is None for price in given]) & (bids > 0) & (asks > 0)
        with np.errstate(over="ignore"):
            prices[is_quote] = (bids[is_quote] + asks[is_quote]) / 2
    return prices


def _times_of(given: list[Any]) -> NDArray[np.int64]:
    try:
        times = times_of(given)
    except TypeError:
        times = _epochs_of(given)
    if len(others := np.flatnonzero(times == NO_TIME)):
        times[others] = [_time_or_none(given[place]) for place in others.tolist()]
    return times


def _epochs_of(given: list[Any]) -> NDArray[np.int64]:
    """If all are whole numbers of one unit."""
    if set(map(type, given)) == {int} and max(given) < 2**63:
        lowest, highest = min(given), max(given)
        for start, stop, unit in _EPOCH_RANGES:
            if start <= lowest and highest < stop:
                return np.array(given, np.int64) * unit
        if lowest >= _EPOCH_RANGES[-1][1]:
            return -(-np.array(given, np.int64) // 1000)
    return np.full(len(given), NO_TIME)


def _time_or_none(given: str | float) -> int:
    try:
        return time_of(given)
    except InputError:
        return NO_TIME
