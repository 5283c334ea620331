"""Ticks that were copied from others' topics, each with its place there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from consumers.wire.details import widened, with_details
from monitor.errors import TailwatchError
from monitor.ticks import Ticks
from monitor.times import NO_TIME

ELEMENT_BITS = 20
"""A position is a message's offset, and then this many bits for a tick's number within it."""
LAST_OFFSET = 2 ** (63 - ELEMENT_BITS) - 1

COPY = np.dtype(
    [
        ("time", "<i8"),
        ("value", "<f8"),
        ("position", "<i8"),
        ("written", "<i8"),  # When its message entered their topic, if that was long ago.
        ("symbol", "<i4"),
        ("origin", "<i4"),
        ("kind", "u1"),
    ]
)
DETAILED_COPY = with_details(COPY)
Rows = NDArray[Any]
Mark = tuple[str, int]
"""A log's name and a position in it. The name is empty for a stream that has no offsets."""


class Origin(msgspec.Struct, frozen=True):
    """A message in someone else's topic."""

    source: str
    topic: str
    partition: int
    offset: int


def log_name(source: str, edition: str, topic: str, partition: int, identity: str) -> str:
    """`identity` changes whenever the partition's offsets begin anew."""
    return f"{source}/{edition}/{topic}/{partition}/{identity}"


def origin_in(log: str, offset: int) -> Origin:
    """Raises `ValueError`.

    >>> origin_in(log_name("desk", "1f", "md.trades", 2, "3cQ"), 17)
    Origin(source='desk', topic='md.trades', partition=2, offset=17)
    """
    source, _, topic, partition, _ = log.split("/", 4)
    return Origin(source, topic, int(partition), offset)


def edition_in(log: str) -> tuple[str, str]:
    """With its source's name first."""
    source, edition, _ = log.split("/", 2)
    return source, edition


@dataclass(frozen=True, slots=True)
class Copies:
    """A row's `symbol` and `origin` are places in `symbols` and `logs`.

    The positions of each log rise.
    """

    rows: Rows
    symbols: Sequence[str]
    logs: Sequence[str]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> Self:
        """With only the symbols and logs that these rows have."""
        kept = joined([self.rows[rows]]) if isinstance(rows, slice) else self.rows.compress(rows)
        symbols = _renumbered(kept["symbol"], self.symbols)
        return type(self)(kept, symbols, _renumbered(kept["origin"], self.logs))

    @property
    def has_details(self) -> bool:
        return bool(self.rows.dtype == DETAILED_COPY)

    def ticks(self, arrived: int, first_place: int = 0) -> Ticks:
        """Our own lag makes no tick history, so one in a backlog arrived when it was written."""
        rows = self.rows
        return Ticks(
            self.symbols,
            rows["symbol"].copy(),
            rows["time"].copy(),
            rows["value"].copy(),
            rows["kind"].copy(),
            arrived=np.where(rows["written"] == NO_TIME, arrived, rows["written"]),
            place=np.arange(first_place, first_place + len(rows)),
            details=rows["details"].copy() if self.has_details else None,
        )

    def origin_of(self, row: int) -> Origin:
        log = self.logs[self.rows["origin"][row]]
        return origin_in(log, int(self.rows["position"][row]) >> ELEMENT_BITS)


def joined(parts: Sequence[Rows]) -> Rows:
    """As bytes, which NumPy copies many times faster than fields."""
    if any(part.dtype == DETAILED_COPY for part in parts):
        parts = [widened(part) if part.dtype == COPY else part for part in parts]
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def _renumbered(column: NDArray[np.int32], names: Sequence[str]) -> list[str]:
    numbers = column.astype(np.intp)
    is_used = np.bincount(numbers, minlength=len(names)) > 0
    if is_used.all():
        return list(names)
    column[:] = (is_used.cumsum() - 1).take(numbers)
    return list(map(names.__getitem__, np.flatnonzero(is_used).tolist()))


class TakenCopies:
    """How far a pipeline has come in each log, so that a copy made twice changes nothing.

    It is saved with the pipeline's state. One number a log is enough, since whoever copies sends a
    log's ticks in order, and begins at a place that every pipeline has been sent.
    """

    def __init__(self, saved: bytes | None) -> None:
        try:
            self._last = msgspec.json.decode(saved or b"{}", type=dict[str, int])
        except ValueError as error:
            advice = "start over with `tailwatch state reset --all`"
            raise TailwatchError(
                f"the positions of copies are corrupt ({error}); {advice}"
            ) from None
        self._has_changed = False

    def is_new(self, log: str, position: int) -> bool:
        """It is not new the next time."""
        if position <= self._last.get(log, -1):
            return False
        self._last[log] = position
        self._has_changed = True
        return True

    def is_new_rejection(self, log: str, position: int) -> bool:
        """Rejections do not wait for the merge, and so overtake ticks."""
        return self.is_new(f"{log} rejected", position)

    def new_of(self, copies: Copies) -> Copies:
        rows = copies.rows
        last = np.array([self._last.get(log, -1) for log in copies.logs], np.int64)
        is_new = rows["position"] > last[rows["origin"]]
        np.maximum.at(last, rows["origin"], rows["position"])
        self._last.update(zip(copies.logs, last.tolist(), strict=True))
        self._has_changed |= bool(is_new.any())
        return copies if is_new.all() else copies[is_new]

    def take_changes(self) -> bytes | None:
        """All of it, unless nothing has changed."""
        has_changed = self._has_changed
        self._has_changed = False
        return msgspec.json.encode(self._last) if has_changed else None
