"""Following each symbol's times from one block of rows to the next."""

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.int64]
NEVER = np.iinfo(np.int64).min


def grouping(symbol: NDArray[np.int32]) -> NDArray[np.intp]:
    """The order that puts each symbol's rows together, as they came."""
    is_small = symbol.max() <= np.iinfo(np.uint16).max  # numpy sorts those in linear time.
    return np.argsort(symbol.astype(np.uint16) if is_small else symbol, kind="stable")


class ConsecutiveTimes:
    def __init__(self, symbols: int) -> None:
        self.last = np.full(symbols, NEVER)

    def pairs(self, symbol: NDArray[np.int32], time: Times) -> tuple[Times, Times]:
        """The times of every two rows of a symbol that follow one another."""
        return self.pairs_by_symbol(symbol, time)[1:]

    def pairs_by_symbol(
        self, symbol: NDArray[np.int32], time: Times
    ) -> tuple[NDArray[np.int32], Times, Times]:
        order = grouping(symbol)
        symbol = symbol[order]
        later = time[order]
        starts = np.flatnonzero(np.diff(symbol, prepend=-1))
        earlier = np.roll(later, 1)
        earlier[starts] = self.last[symbol[starts]]
        self.last[symbol[starts - 1]] = later[starts - 1]
        has_earlier = earlier != NEVER
        return symbol[has_earlier], earlier[has_earlier], later[has_earlier]
