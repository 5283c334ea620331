"""Where a tick's fields are in flat JSON objects of ASCII with no escapes, and their numbers."""

import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from consumers.wire.detail_names import DETAILS
from consumers.wire.details import ID_DIGITS
from consumers.wire.ticks import MAX_RECORD_BYTES
from monitor.arrays import Floats
from monitor.compiling import cached, kernel

Text = NDArray[np.uint8]
"""A zero byte follows each record, and stops every scan."""
Flags = NDArray[np.bool_]
Spans = NDArray[np.int64]
"""The start and stop of values, quotes included, on the last axis. Zeros where there is none."""


def _packed(*words: str) -> NDArray[np.int64]:
    """The first eight letters of each, as `_word` gives them."""
    return np.array([int.from_bytes(word[:8].encode()) for word in words])


FIELDS = "symbol", "time", "price", "bid", "ask", "close", *DETAILS
_USUAL = 3
_KEYS = _packed(*FIELDS, "return", "split", "dividend", "tailwatch_")  # The rest are not plain.
_TRUE, _FALSE, _NULL = _packed("true", "false", "null").tolist()
_OPEN, _CLOSE, _QUOTE, _COLON, _COMMA, _SPACE, _BACKSLASH, _TILDE = b'{}":, \\~'
_ZERO, _NINE, _POINT, _MINUS, _PLUS, _E, _CAPITAL_E, _A, _Z = b"09.-+eEaz"
_EXACT_DIGITS = 15  # Such a whole number is a double, so one division rounds correctly.
_ONES = 0xFFFFFFFF
_CRC = np.array([zlib.crc32(bytes([byte]), _ONES) ^ _ONES for byte in range(256)], np.int64)
NOT_AN_ID = -1


def fields_in(records: Sequence[Any]) -> tuple[bytes, dict[str, Spans]]:
    """The text, and the spans of those `FIELDS` that any record has.

    A record that is not plain has none. The symbol, time and price are there in any case.
    """
    try:
        text = b"\0".join([*records, b""])
    except TypeError:
        return fields_in([record or b"" for record in records])
    lengths = np.fromiter(map(len, records), np.int64, len(records))
    spans = np.empty((len(FIELDS), len(records), 2), np.int64)
    spans[:_USUAL] = 0
    is_met = np.arange(len(FIELDS)) < _USUAL
    _scan_all(np.frombuffer(text, np.uint8), lengths, MAX_RECORD_BYTES, spans, is_met)
    return text, {FIELDS[field]: spans[field] for field in np.flatnonzero(is_met).tolist()}


def numbers_at(text: bytes, spans: Spans) -> Floats:
    """NaN for anything but a JSON number, which may be in quotes.

    >>> text, spans = fields_in([b'{"bid": "1.5"}', b'{"bid": 2e-3}', b'{"bid": null}', b'{}'])
    >>> numbers_at(text, spans["bid"]).tolist()
    [1.5, 0.002, nan, nan]
    """
    numbers = np.full(len(spans), math.nan)
    spans = np.ascontiguousarray(spans)
    _read_numbers(np.frombuffer(text, np.uint8), spans, numbers)
    if len(long := np.flatnonzero(numbers == math.inf)):
        numbers[long] = [float(text[a:b].strip(b'"')) for a, b in spans[long].tolist()]
    return numbers


def ids_at(text: bytes, spans: Spans) -> NDArray[np.int64]:
    """As `details.id_number` has them. `NOT_AN_ID` for anything but text or digits."""
    ids = np.zeros(len(spans), np.int64)
    _read_ids(np.frombuffer(text, np.uint8), spans, ID_DIGITS, ids)
    return ids


@cached
@kernel
def _scan_all(
    text: Text, lengths: NDArray[np.int64], longest: int, spans: Spans, is_met: Flags
) -> None:
    """A field's spans are cleared when it is first met, so that unused ones cost nothing."""
    start = 0
    for record, length in enumerate(lengths):
        if length > longest or _object_end(text, start, spans, record, is_met) != start + length:
            spans[:, record] = 0
        start += length + 1


@kernel
def _object_end(text: Text, at: int, spans: Spans, record: int, is_met: Flags) -> int:
    """Like the other ends, it is just past the thing, or negative if there is no such thing."""
    mark = _OPEN
    while text[at] == mark:
        key = _after_spaces(text, at + 1)
        key_end = _string_end(text, key)
        if key_end < 0 or text[key_end] != _COLON:
            return -1
        value = _after_spaces(text, key_end + 1)
        at = _value_end(text, value)
        word = _word(text, key + 1, key_end - 1)
        mark = _COMMA
        if at < 0:
            return -1
        for field in range(len(_KEYS)):
            if word == _KEYS[field]:
                if field >= len(spans) or (is_met[field] and spans[field, record, 0]):
                    return -1
                if not is_met[field]:
                    is_met[field] = True
                    spans[field] = 0
                spans[field, record, 0] = value
                spans[field, record, 1] = at
                break
    return at + 1 if text[at] == _CLOSE else -1


@kernel
def _after_spaces(text: Text, at: int) -> int:
    while text[at] == _SPACE:
        at += 1
    return at


@kernel
def _word(text: Text, start: int, stop: int) -> int:
    word = 0
    for at in range(start, min(stop, start + 8)):
        word = word << 8 | text[at]
    return word


@kernel
def _value_end(text: Text, start: int) -> int:
    if text[start] == _QUOTE:
        return _string_end(text, start)
    at = start
    while _A <= text[at] <= _Z:
        at += 1
    return at if _word(text, start, at) in (_TRUE, _FALSE, _NULL) else _number_end(text, start)


@kernel
def _string_end(text: Text, start: int) -> int:
    if text[start] != _QUOTE:
        return -1
    at = start + 1
    while _SPACE <= text[at] <= _TILDE and text[at] != _QUOTE and text[at] != _BACKSLASH:
        at += 1
    return at + 1 if text[at] == _QUOTE else -1


@kernel
def _number_end(text: Text, at: int) -> int:
    at += text[at] == _MINUS
    at = at + 1 if text[at] == _ZERO else _digits_end(text, at)
    if at > 0 and text[at] == _POINT:
        at = _digits_end(text, at + 1)
    if at > 0 and text[at] in (_E, _CAPITAL_E):
        at = _digits_end(text, at + 1 + (text[at + 1] in (_PLUS, _MINUS)))
    return at


@kernel
def _digits_end(text: Text, start: int) -> int:
    at = start
    while _ZERO <= text[at] <= _NINE:
        at += 1
    return at if at > start else -1


@cached
@kernel
def _read_numbers(text: Text, spans: Spans, numbers: Floats) -> None:
    for place in range(len(spans)):
        start, stop = spans[place, 0], spans[place, 1]
        if start and text[start] == _QUOTE:
            start, stop = start + 1, stop - 1
        if start and _number_end(text, start) == stop:
            numbers[place] = _short_number(text, start, stop)


@kernel
def _short_number(text: Text, start: int, stop: int) -> float:
    """Infinity for one with a sign, an exponent or many digits."""
    whole = 0
    scale = 1.0
    has_point = False
    for at in range(start, stop):
        if text[at] == _POINT:
            has_point = True
        elif _ZERO <= text[at] <= _NINE and at - start - has_point < _EXACT_DIGITS:
            whole = 10 * whole + text[at] - _ZERO
            scale = 10 * scale if has_point else scale
        else:
            return math.inf
    return whole / scale


@cached
@kernel
def _read_ids(text: Text, spans: Spans, most_digits: int, ids: NDArray[np.int64]) -> None:
    for place in range(len(spans)):
        start, stop = spans[place, 0], spans[place, 1]
        is_text = start and text[start] == _QUOTE
        if is_text:
            start, stop = start + 1, stop - 1
        is_whole = start == stop or _digits_end(text, start) == stop
        if is_whole and stop - start <= most_digits:
            for at in range(start, stop):
                ids[place] = 10 * ids[place] + text[at] - _ZERO
        else:
            ids[place] = _crc32(text, start, stop) if is_whole or is_text else NOT_AN_ID


@kernel
def _crc32(text: Text, start: int, stop: int) -> int:
    crc = _ONES
    for at in range(start, stop):
        crc = _CRC[(crc ^ text[at]) & 0xFF] ^ crc >> 8
    return crc ^ _ONES
