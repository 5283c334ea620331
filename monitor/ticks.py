"""The engine's input, a batch of ticks in columns, and the limits that every source enforces."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from monitor.tick_kinds import PRICE

MAX_SYMBOL_LENGTH = 128
MAX_RETURN = 100.0
"""A log return beyond this (a factor of 1e43) is no market move."""


class Tick(NamedTuple):
    symbol: str
    time: int
    value: float
    kind: int = PRICE


@dataclass(frozen=True, slots=True)
class Ticks:
    """Valid ticks in the order they arrived. Row `i` belongs to `symbols[symbol[i]]`."""

    symbols: Sequence[str]
    symbol: NDArray[np.int32]
    time: NDArray[np.int64]
    value: NDArray[np.float64]
    kind: NDArray[np.uint8]

    @classmethod
    def of(cls, ticks: Iterable[tuple[str, int, float, int]]) -> Self:
        names, times, values, kinds = list(zip(*ticks, strict=True)) or [()] * 4
        index = {name: number for number, name in enumerate(dict.fromkeys(names))}
        return cls(
            list(index),
            np.fromiter(map(index.__getitem__, names), np.int32, len(names)),
            np.array(times, np.int64),
            np.array(values, np.float64),
            np.array(kinds, np.uint8),
        )

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice) -> Self:
        columns = self.symbol[rows], self.time[rows], self.value[rows], self.kind[rows]
        return type(self)(self.symbols, *columns)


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
