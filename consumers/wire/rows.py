"""Columns of forecasts or statuses as JSON records, with numbers that round-trip."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from monitor.times import MILLISECOND, SECOND

_encoder = msgspec.json.Encoder()


def encode_rows(columns: Mapping[str, NDArray[Any]]) -> list[bytes]:
    """NaN becomes null."""
    return list(map(_encoder.encode, _structs_of(columns)))


def encode_fields(columns: Mapping[str, NDArray[Any]]) -> list[bytes]:
    """Each row without its braces, for `join_fields`."""
    # JSON has no line break inside a text, so this cannot split a row.
    lines = _encoder.encode_lines(_structs_of(columns))
    return lines[1:-2].split(b"}\n{") if lines else []


def join_fields(*parts: Iterable[bytes]) -> list[bytes]:
    """
    >>> join_fields(encode_fields({"a": np.array(["}\\n{", "b"])}), [b'"c":1', b'"c":2'])[1]
    b'{"a":"b","c":2}'
    """
    template = b"{%b}" % b",".join([b"%b"] * len(parts))
    return list(map(template.__mod__, zip(*parts, strict=True)))


def rows_by_symbol(columns: Mapping[str, NDArray[Any]]) -> dict[str, bytes]:
    return dict(zip(columns["symbol"], encode_rows(columns), strict=True))


def rows_as_dicts(columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    return [msgspec.json.decode(row) for row in encode_rows(columns)]


def _structs_of(columns: Mapping[str, NDArray[Any]]) -> Iterator[msgspec.Struct]:
    values = (_texts_of(one) if name == "time" else one.tolist() for name, one in columns.items())
    return map(_row_type(tuple(columns)), *values)


def _texts_of(times: NDArray[np.int64]) -> list[str]:
    """As `format_time` has them."""
    distinct, places = np.unique(times, return_inverse=True)
    texts = np.empty(len(distinct), object)
    for unit, length in (("us", 1), ("ms", MILLISECOND), ("s", SECOND)):
        is_whole = distinct % length == 0
        moments = distinct[is_whole].view("datetime64[us]")
        texts[is_whole] = np.datetime_as_string(moments, unit, "UTC")  # type: ignore[call-overload]
    return texts[places].tolist()  # type: ignore[no-any-return]


@functools.cache
def _row_type(names: tuple[str, ...]) -> type[msgspec.Struct]:
    # Structs encode several times faster than dicts, but `var_97.5` cannot name a field.
    fields = {f"column_{number}": name for number, name in enumerate(names)}
    return msgspec.defstruct("Row", list(fields), rename=fields, gc=False)
