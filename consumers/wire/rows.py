"""Columns of forecasts or statuses as JSON records, with numbers that round-trip."""

import functools
from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from monitor.times import MILLISECOND, SECOND

_encode = msgspec.json.Encoder().encode


def encode_rows(columns: Mapping[str, NDArray[Any]]) -> list[bytes]:
    """NaN becomes null."""
    values = {name: column.tolist() for name, column in columns.items()}
    if "time" in values:
        values["time"] = _texts_of(columns["time"])
    return list(map(_encode, map(_row_type(tuple(values)), *values.values())))


def rows_by_symbol(columns: Mapping[str, NDArray[Any]]) -> dict[str, bytes]:
    return dict(zip(columns["symbol"], encode_rows(columns), strict=True))


def rows_as_dicts(columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    return [msgspec.json.decode(row) for row in encode_rows(columns)]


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
