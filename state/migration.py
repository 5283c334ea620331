"""Carrying a record of an earlier format into today's layout, field by field."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from state import snapshot
from state.snapshot import Field, UnusableSnapshot

Values = dict[str, NDArray[Any]]


def _series_of_format_2(values: Values) -> None:
    """For either part of a series' state."""
    for path, value in values.items():
        if path.endswith(".covariance"):
            values[path] = value[np.tril_indices(len(value))]
    if "touched" in values:
        values["touches"] = touched = np.array([values.pop("touched"), False])  # By side.
        values["log_return"] = values.pop("move")
        values["touch_return"] = np.where(touched, values["log_return"], math.inf)
        values["trusted_time"] = values["time"]
        values["advanced_at"] = values["news_at"] = values["ticks"]
        values["has_unnotified"] = np.array(True)


STEPS: dict[int, Callable[[Values], None]] = {1: _series_of_format_2}
"""From each version to the next: rename, convert or drop values in place.

A version that only adds fields needs no step: they keep the value that a new series has.
"""


def fields_of(dtype: np.dtype[Any], path: str = "", offset: int = 0) -> Iterator[Field]:
    """Every number, or array of numbers, in a nested record."""
    if dtype.fields:
        for name, (inner, start, *_) in dtype.fields.items():
            yield from fields_of(inner, f"{path}.{name}" if path else name, offset + start)
    elif dtype.base.fields:
        for index in range(math.prod(dtype.shape)):
            yield from fields_of(
                dtype.base, f"{path}.{index}", offset + index * dtype.base.itemsize
            )
    else:
        yield Field(path, dtype.base.str, dtype.shape, offset)


def migrated(
    record: bytes, version: int, fields: Iterable[Field], blank: bytes, new_fields: Iterable[Field]
) -> bytes:
    values = {path: view.copy() for path, view in views_of(bytearray(record), fields).items()}
    for old in range(version, snapshot.FORMAT_VERSION):
        if old in STEPS:
            STEPS[old](values)
    result = bytearray(blank)
    places = views_of(result, new_fields)
    for path, value in values.items():
        if path not in places or places[path].shape != value.shape:
            raise UnusableSnapshot(f"has a field, {path}, that this release has no place for")
        places[path][...] = value
    return bytes(result)


def views_of(record: bytearray, fields: Iterable[Field]) -> Values:
    return {f.path: np.ndarray(f.shape, f.type, record, f.offset) for f in fields}
