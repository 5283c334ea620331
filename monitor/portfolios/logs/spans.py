"""Columns in which each instrument has a run of entries of its own, oldest first."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from monitor.compiling import Records

SPAN = np.dtype(
    [
        ("start", "<i8"),
        ("stop", "<i8"),
        ("limit", "<i8"),  # It may grow up to here.
        ("dropped", "<i8"),  # Earlier entries that are gone. It numbers those that are left.
        ("unsaved", "<i8"),  # The number of the first entry that has changed since it was saved.
    ]
)


class Spans:
    """Kernels append at `stop`, once `reserve` has made room. The first `reserved` cells of each
    column belong to no instrument."""

    def __init__(self, kinds: Mapping[str, Any], slack: int, reserved: int = 0) -> None:
        self._slack = slack
        self._reserved = self._used = reserved
        self.spans = np.zeros(0, SPAN)
        self.columns = {name: np.zeros(reserved + 2, kind) for name, kind in kinds.items()}

    def grow(self, instruments: int) -> None:
        self.spans = np.concatenate([self.spans, np.zeros(instruments - len(self.spans), SPAN)])

    def of(self, slot: int, column: str) -> Records:
        """A view, until the next `reserve`."""
        return self.columns[column][self.spans["start"][slot] : self.spans["stop"][slot]]

    def reserve(self, counts: Records, wanted: Callable[[int], int]) -> None:
        """For so many more entries, by slot. `wanted` says how many of a slot's latest to keep."""
        spans = self.spans
        for slot in np.flatnonzero(spans["stop"] + counts > spans["limit"]).tolist():
            start, stop, limit, dropped, unsaved = spans[slot].tolist()
            kept = min(wanted(slot), stop - start)
            spans[slot] = stop - kept, stop, limit, dropped + stop - start - kept, unsaved
            room = kept + int(counts[slot]) + self._slack
            if room <= limit - start <= 2 * room:
                self._move(slot, self.columns, start, limit - start)
                continue
            if self._used + room > len(next(iter(self.columns.values()))):
                self._repack(room)
            self._move(slot, self.columns, self._used, room)
            self._used += room

    def _move(self, slot: int, columns: Mapping[str, Records], to: int, room: int) -> None:
        start, stop, _, *rest = self.spans[slot].tolist()
        for name, source in self.columns.items():
            # As bytes, since NumPy copies a record field by field.
            plain = f"V{source.itemsize}"
            columns[name].view(plain)[to : to + stop - start] = source.view(plain)[start:stop]
        self.spans[slot] = to, to + stop - start, to + room, *rest

    def _repack(self, more: int) -> None:
        rooms = self.spans["limit"] - self.spans["start"]
        length = self._reserved + 3 * (int(rooms.sum()) + more) // 2
        columns = {name: np.zeros(length, column.dtype) for name, column in self.columns.items()}
        self._used = self._reserved
        for slot in np.flatnonzero(rooms).tolist():
            self._move(slot, columns, self._used, int(rooms[slot]))
            self._used += int(rooms[slot])
        self.columns = columns
