"""The engine's input, a batch of ticks in columns, and the limits that every source enforces."""

from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import zip_longest
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.tick_kinds import PRICE, RETURN

MAX_SYMBOL_LENGTH = 128
MAX_RETURN = 100.0
"""A log return beyond this (a factor of 1e43) is no market move."""

DETAIL = np.dtype([*((name, "<f8") for name in ("open", "high", "low", "size")), ("id", "<u8")])
"""What a price may come with. A figure that is not given is NaN. `id` is a hash, or 0 for none."""
NO_DETAIL = np.array([(np.nan, np.nan, np.nan, np.nan, 0)], DETAIL)


class Tick(NamedTuple):
    symbol: str
    time: int
    value: float
    kind: int = PRICE
    detail: tuple[float, float, float, float, int] | None = None
    """As a `DETAIL`."""


@dataclass(frozen=True, slots=True)
class Ticks:
    """Valid ticks in the order they arrived. Row `i` belongs to `symbols[symbol[i]]`."""

    symbols: Sequence[str]
    symbol: NDArray[np.int32]
    time: NDArray[np.int64]
    value: NDArray[np.float64]
    kind: NDArray[np.uint8]
    arrived: NDArray[np.int64] | None = None
    """When each entered Kafka, or this process. The rows of a file have no such time."""
    place: NDArray[np.int64] | None = None
    """Of each one's record, among those that were read together."""
    details: NDArray[np.void] | None = None
    """A `DETAIL` for each row, if any row has one."""

    @classmethod
    def of(cls, ticks: Iterable[Tick | tuple[str, int, float, int]]) -> Self:
        columns: list[tuple[Any, ...]] = list(zip_longest(*ticks)) or [()] * 4
        names, times, values, kinds, *rest = columns
        details = None
        if rest and any(rest[0]):
            none = NO_DETAIL.item()
            details = np.array([detail or none for detail in rest[0]], DETAIL)
        index = {name: number for number, name in enumerate(dict.fromkeys(names))}
        return cls(
            list(index),
            np.fromiter(map(index.__getitem__, names), np.int32, len(names)),
            np.array(times, np.int64),
            np.array(values, np.float64),
            np.array(kinds, np.uint8),
            details=details,
        )

    @classmethod
    def of_one_record(cls, ticks: Sequence[Tick], arrived: int) -> Self:
        """A quote and the actions that came with it."""
        own = cls.of(ticks)
        count = len(ticks)
        columns = own.symbol, own.time, own.value, own.kind
        places = np.zeros(count, np.int64)
        return cls(own.symbols, *columns, np.full(count, arrived), places, own.details)

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice | NDArray[Any]) -> Self:
        columns = (getattr(self, field.name) for field in fields(self)[1:])
        return type(self)(self.symbols, *(c if c is None else c[rows] for c in columns))  # type: ignore[arg-type]

    def every_detail(self) -> NDArray[np.void]:
        """For joining these to ticks that have some."""
        return NO_DETAIL.repeat(len(self)) if self.details is None else self.details

    def arriving(self, time: int) -> Self:
        return replace(self, arrived=np.full(len(self), time))

    def compacted(self) -> Self:
        """With only the symbols that have a row, in the order of their first."""
        used = list(dict.fromkeys(self.symbol.tolist()))
        numbers = np.zeros(len(self.symbols), np.int32)
        numbers[used] = range(len(used))
        names = [self.symbols[number] for number in used]
        return replace(self, symbols=names, symbol=numbers[self.symbol])

    def is_of(self, symbols: Container[str]) -> NDArray[np.bool_]:
        """Which rows belong to one of these."""
        return np.array([symbol in symbols for symbol in self.symbols], np.bool_)[self.symbol]

    @property
    def is_quote(self) -> NDArray[np.bool_]:
        """Which rows are prices or returns, and not actions or markers."""
        return self.kind <= RETURN


def symbol_fault(symbol: str) -> str | None:
    """Why this text cannot name a series, if it cannot."""
    if not symbol.strip():
        return "symbol is empty"
    if len(symbol) > MAX_SYMBOL_LENGTH:
        return f"symbol is longer than {MAX_SYMBOL_LENGTH} characters"
    if not symbol.isprintable():
        return "symbol has a character that cannot be printed"
    return None


def unfit_symbols(symbols: Collection[str]) -> set[str]:
    """Those that have a fault. Mostly none has, which is quick to see."""
    is_short = max(map(len, symbols), default=0) <= MAX_SYMBOL_LENGTH
    if is_short and "".join(symbols).isprintable() and all(map(str.strip, symbols)):
        return set()
    return set(filter(symbol_fault, symbols))
