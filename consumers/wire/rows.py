"""Columns of forecasts or statuses as JSON records, with numbers that round-trip."""

import functools
from collections.abc import Mapping
from typing import Any

import msgspec
from numpy.typing import NDArray

from monitor.times import format_time

_encode = msgspec.json.Encoder().encode


def encode_rows(columns: Mapping[str, NDArray[Any]]) -> list[bytes]:
    """NaN becomes null."""
    values = {name: column.tolist() for name, column in columns.items()}
    texts = {time: format_time(time) for time in set(values["time"])}
    values["time"] = [texts[time] for time in values["time"]]
    return [_encode(row) for row in map(_row_type(tuple(values)), *values.values())]


def rows_by_symbol(columns: Mapping[str, NDArray[Any]]) -> dict[str, bytes]:
    return dict(zip(columns["symbol"], encode_rows(columns), strict=True))


def rows_as_dicts(columns: Mapping[str, NDArray[Any]]) -> list[dict[str, Any]]:
    return [msgspec.json.decode(row) for row in encode_rows(columns)]


@functools.cache
def _row_type(names: tuple[str, ...]) -> type[msgspec.Struct]:
    # Structs encode several times faster than dicts, but `var_97.5` cannot name a field.
    fields = {f"column_{number}": name for number, name in enumerate(names)}
    return msgspec.defstruct("Row", list(fields), rename=fields, gc=False)
