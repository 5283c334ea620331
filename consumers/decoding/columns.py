"""Prices on their way to becoming `Ticks`, with their details and their trades' ids as text."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from consumers.decoding.reader import Row
from consumers.wire.details import Details
from monitor.arrays import Floats
from monitor.tick_kinds import PRICE
from monitor.ticks import DETAIL, Ticks


class Columns(NamedTuple):
    symbols: Sequence[str]
    symbol: NDArray[np.int32]
    time: NDArray[np.int64]
    price: Floats
    place: NDArray[np.int64]
    ids: list[str | None] | None
    details: Details | None = None

    @classmethod
    def empty(cls) -> "Columns":
        none = Ticks.of([])
        return cls([], none.symbol, none.time, none.value, none.time, [])

    def rows(self, rows: NDArray[np.intp]) -> "Columns":
        ids = None if self.ids is None else [self.ids[row] for row in rows.tolist()]
        columns = self.symbol[rows], self.time[rows], self.price[rows], self.place[rows]
        details = None if self.details is None else self.details.take(rows)
        return Columns(self.symbols, *columns, ids, details)

    def joined(self, rows: Sequence[Row], places: Sequence[int]) -> "Columns":
        """In the order of their messages."""
        if not rows:
            return self
        names, times, prices, ids, own = zip(*rows, strict=True)
        details = np.array(list(own), DETAIL) if own[0] else None
        if details is not None and self.details is not None:
            details = np.append(self.details, details)
        numbers = {name: at for at, name in enumerate(dict.fromkeys([*self.symbols, *names]))}
        both = Columns(
            list(numbers),
            np.append(self.symbol, np.array([numbers[name] for name in names], np.int32)),
            np.append(self.time, times),
            np.append(self.price, prices),
            np.append(self.place, places),
            None if self.ids is None else [*self.ids, *ids],
            details,
        )
        return both.rows(np.argsort(both.place, kind="stable")) if len(self.place) else both

    def in_time_order(self) -> "Columns":
        """Within each message. One that is newest first has its equal times reversed too."""
        steps = np.diff(self.time) * (np.diff(self.place) == 0)
        if not (steps < 0).any():
            return self
        falls, rises = (np.isin(self.place, self.place[1:][go]) for go in (steps < 0, steps > 0))
        ties = np.arange(len(self.time)) * np.where(falls & ~rises, -1, 1)
        return self.rows(np.lexsort((ties, self.time, self.place)))

    def ticks(self) -> Ticks:
        kinds = np.full(len(self.time), PRICE, np.uint8)
        columns = self.symbol, self.time, self.price, kinds
        ticks = Ticks(self.symbols, *columns, place=self.place, details=self.details)
        forget_shared_ids(ticks)
        is_each_used = np.bincount(self.symbol, minlength=len(self.symbols)).all()
        return ticks if is_each_used else ticks.compacted()


def forget_shared_ids(ticks: Ticks) -> None:
    """An id that ticks of one message share is no trade's. It would make repeats of them."""
    if ticks.details is None or ticks.place is None or np.diff(ticks.place).all():
        return
    ids = ticks.details["id"]
    order = np.lexsort((ids, ticks.place))
    is_shared = (np.diff(ids[order]) == 0) & (np.diff(ticks.place[order]) == 0)
    ids[order[1:][is_shared]] = 0
    ids[order[:-1][is_shared]] = 0
