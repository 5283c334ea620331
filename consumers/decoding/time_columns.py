"""Many times at once, where they are spelt in one of the usual ways."""

import re
from collections.abc import Sequence
from datetime import datetime, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from consumers.decoding.values import moment_of
from consumers.wire.times import SMALLEST_EPOCH
from monitor.errors import InputError
from monitor.times import EARLIEST, LATEST, MILLISECOND, NO_TIME, SECOND, from_datetime

Times = NDArray[np.int64]

_WHOLE = re.compile(r"(?:[0-9]{9,19},)+")
_FRACTIONAL = re.compile(r"(?:[0-9]{9,11}\.[0-9]+,)+")
_WORTH_A_KERNEL = 16


def times_of(values: Sequence[Any], zone: tzinfo | None) -> Times:
    """What `moment_of` gives, or else `NO_TIME`.

    >>> times_of([1_700_000_000, 1_700_000_000_000, 7], None).tolist()
    [1700000000000000, 1700000000000000, -9223372036854775808]
    """
    try:
        times = _by_kind(values, zone)
    except OverflowError:
        times = np.full(len(values), NO_TIME)
    if len(others := np.flatnonzero((times < EARLIEST) | (times > LATEST))):
        times[others] = [_one(values[place], zone) for place in others.tolist()]
    return times


def _by_kind(values: Sequence[Any], zone: tzinfo | None) -> Times:
    kinds = set(map(type, values))
    if kinds == {int}:
        return _from_whole(np.array(values, np.int64))
    if kinds <= {int, float}:
        return _from_seconds(np.array(values, np.float64))
    if kinds == {datetime}:  # Protobuf leaves a time that was not set at 0.
        return np.array([(v.tzinfo and from_datetime(v)) or NO_TIME for v in values], np.int64)
    if kinds == {str}:
        text = ",".join(values) + ","
        if text.isascii() and text.count(",") == len(values):
            if _WHOLE.fullmatch(text):
                return _from_whole(np.array(list(map(int, values)), np.int64))
            if _FRACTIONAL.fullmatch(text):
                return _from_seconds(np.array(list(map(float, values))))
            if len(values) >= _WORTH_A_KERNEL:
                return _from_iso(values, zone)
    return np.full(len(values), NO_TIME)


def _from_whole(numbers: Times) -> Times:
    factors = np.where(numbers < 10**11, SECOND, np.where(numbers < 10**14, MILLISECOND, 1))
    times = np.where(numbers < 10**17, numbers * factors, -(-numbers // 1000))
    return np.where(numbers >= SMALLEST_EPOCH, times, NO_TIME)


def _from_seconds(numbers: NDArray[np.float64]) -> Times:
    is_seconds = (numbers >= SMALLEST_EPOCH) & (numbers < 2**53 / SECOND)
    times = np.rint(np.where(is_seconds, numbers, 0) * SECOND).astype(np.int64)
    return np.where(is_seconds, times, NO_TIME)


def _from_iso(texts: Sequence[str], zone: tzinfo | None) -> Times:
    from consumers.wire.plain.times import times_at  # Reading a file seldom needs numba.

    is_bare = zone is None and not re.search("Z$|[-+]..:..$", texts[0])
    end = 'Z"' if is_bare else '"'
    lengths = np.fromiter(map(len, texts), np.int64, len(texts)) + (1 + len(end))
    stops = lengths.cumsum()
    text = '"' + f'{end}"'.join(texts) + end
    return times_at(text.encode(), np.column_stack([stops - lengths, stops]))


def _one(value: object, zone: tzinfo | None) -> int:
    try:
        return moment_of(value, zone, NO_TIME)
    except InputError:
        return NO_TIME
