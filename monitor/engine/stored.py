"""A record as it is stored: with its windows of losses as rings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.tails import window


class StoredForm:
    def __init__(self, kind: np.dtype[np.void]) -> None:
        self.dtype = _with_rings(kind)
        self._windows = list(_windows_in(kind))

    def of(self, record: NDArray[np.uint8]) -> bytes:
        parts: list[bytes | memoryview] = []
        start = 0
        for offset in self._windows:
            parts += (
                record.data[start:offset],
                window.stored(_first(record[offset:], window.WINDOW)),
            )
            start = offset + window.WINDOW.itemsize
        return b"".join([*parts, record.data[start:]])

    def fill(self, record: NDArray[np.uint8], stored: bytes) -> None:
        rest = np.frombuffer(stored, np.uint8, self.dtype.itemsize)
        start = 0
        for offset in self._windows:
            record[start:offset] = rest[: offset - start]
            rest = rest[offset - start :]
            window.restore(_first(record[offset:], window.WINDOW), _first(rest, window.STORED))
            rest = rest[window.STORED.itemsize :]
            start = offset + window.WINDOW.itemsize
        record[start:] = rest


def _first(data: NDArray[np.uint8], kind: np.dtype[np.void]) -> Any:
    """A view."""
    return np.frombuffer(data, kind, 1)[0]


def _windows_in(kind: np.dtype[Any], offset: int = 0) -> Iterator[int]:
    if kind == window.WINDOW:
        yield offset
    for inner, start, *_ in (kind.fields or {}).values():
        yield from _windows_in(inner, offset + start)


def _with_rings(kind: np.dtype[Any]) -> np.dtype[Any]:
    if kind == window.WINDOW:
        return window.STORED
    if not kind.fields:
        return kind
    names = []
    formats = []
    offsets = []
    cut = 0
    for name, (inner, offset, *_) in kind.fields.items():
        names.append(name)
        formats.append(_with_rings(inner))
        offsets.append(offset - cut)
        cut += inner.itemsize - formats[-1].itemsize
    size = kind.itemsize - cut
    return np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": size})
