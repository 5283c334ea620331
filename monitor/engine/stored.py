"""A record as it is stored: without the sorted copies of its windows."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.tails import window

_SORTED, _SORTED_AT = window.WINDOW["sorted"], window.WINDOW.fields["sorted"][1]  # type: ignore[index]


class StoredForm:
    def __init__(self, kind: np.dtype[np.void]) -> None:
        self.dtype = _without_sorted(kind)
        self._windows = list(_windows_in(kind))
        gaps = [offset + _SORTED_AT for offset in self._windows]
        starts = [0, *(gap + _SORTED.itemsize for gap in gaps)]
        self._kept = list(map(slice, starts, [*gaps, kind.itemsize]))

    def of(self, record: NDArray[np.uint8]) -> bytes:
        view = record.data
        return b"".join([view[part] for part in self._kept])

    def fill(self, record: NDArray[np.uint8], stored: bytes) -> None:
        rest = np.frombuffer(stored, np.uint8, self.dtype.itemsize)
        for part in self._kept:
            length = part.stop - part.start
            record[part] = rest[:length]
            rest = rest[length:]
        for offset in self._windows:
            window.sort_anew(np.frombuffer(record, window.WINDOW, 1, offset)[0])


def _windows_in(kind: np.dtype[Any], offset: int = 0) -> Iterator[int]:
    if kind == window.WINDOW:
        yield offset
    for inner, start, *_ in (kind.fields or {}).values():
        yield from _windows_in(inner, offset + start)


def _without_sorted(kind: np.dtype[Any]) -> np.dtype[Any]:
    if not kind.fields:
        return kind
    names = []
    formats = []
    offsets = []
    cut = 0
    for name, (inner, offset, *_) in kind.fields.items():
        if kind == window.WINDOW and name == "sorted":
            cut += inner.itemsize
            continue
        names.append(name)
        formats.append(_without_sorted(inner))
        offsets.append(offset - cut)
        cut += inner.itemsize - formats[-1].itemsize
    size = kind.itemsize - cut
    return np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": size})
