"""Which rows reach the engine: not those too far ahead, nor those of symbols that have no room.

A symbol gets a series with its first price. Until then its splits and dividends are only kept.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.engine.actions import MOST_PENDING
from monitor.engine.engine import Engine
from monitor.pipeline.events import Cause, Rejection
from monitor.portfolios.definition import name_clash
from monitor.tick_kinds import DIVIDEND, SPLIT
from monitor.ticks import Tick, Ticks
from monitor.times import NO_TIME, format_time

Refusal = tuple[str, Cause]
Directory = Callable[[Sequence[str]], Mapping[str, Refusal]]
"""Makes new symbols this pipeline's own, and says why of each that cannot be. It may restore
series that were imported."""


def is_too_far_ahead(ticks: Ticks, max_ahead: int) -> NDArray[np.bool_]:
    """An action may be declared any time ahead."""
    if ticks.arrived is None:
        return np.zeros(len(ticks), np.bool_)
    is_ahead = (ticks.time - max_ahead > ticks.arrived) & (ticks.arrived != NO_TIME)
    return np.asarray(is_ahead & ticks.is_quote)


def too_far_ahead(time: int) -> Refusal:
    return f"time {format_time(time)} is too far ahead (see --max-ahead)", "ahead"


def rejections_ahead(ticks: Ticks, is_ahead: NDArray[np.bool_]) -> list[Rejection]:
    rows = np.flatnonzero(is_ahead).tolist()
    return [_rejection(ticks, row, too_far_ahead(int(ticks.time[row]))) for row in rows]


def rejections_of_leaps(ticks: Ticks, has_leapt: NDArray[np.bool_]) -> list[Rejection]:
    reason = "time {} is too far ahead of the clock, and of the symbol's other ticks"
    return [
        _rejection(ticks, row, (reason.format(format_time(int(ticks.time[row]))), "ahead"))
        for row in np.flatnonzero(has_leapt).tolist()
    ]


def no_room(symbol: str, most: int) -> Refusal:
    reason = f"{symbol} would be one more than the limit of {most:,} symbols"
    return f"{reason}; raise max_symbols (--max-symbols)", "max_symbols"


class Admission:
    def __init__(
        self,
        engine: Engine,
        max_ahead: int,
        directory: Directory | None,
        portfolios: Container[str],
    ) -> None:
        self._portfolios = portfolios
        self._engine = engine
        self._max_ahead = max_ahead
        self._directory = directory or self._count_symbols
        self.announced: dict[str, list[Tick]] = {}
        """The actions of symbols that have had no price."""
        self.newly_announced: set[str] = set()

    def admit(self, ticks: Ticks) -> tuple[list[Ticks], list[Rejection]]:
        """The batches for the engine, in order, and why the other records were left out."""
        is_ahead = is_too_far_ahead(ticks, self._max_ahead)
        rejections = []
        if is_ahead.any():
            rejections = rejections_ahead(ticks, is_ahead)
            if ticks.place is not None:  # A record is taken whole or not at all.
                is_ahead = np.isin(ticks.place, ticks.place[is_ahead])
            ticks = ticks[~is_ahead].compacted()
        if not self._engine.unknown(ticks.symbols):
            return [ticks], rejections
        batches, refusals = self._with_new_symbols(ticks)
        return batches, rejections + _once_a_record(refusals)

    def _with_new_symbols(self, ticks: Ticks) -> tuple[list[Ticks], list[Rejection]]:
        is_action = np.isin(ticks.kind, (SPLIT, DIVIDEND))
        is_news = ticks.is_quote | is_action
        refused = self._refusals(_symbols_in(ticks, is_news))
        is_refused = ticks.is_of(refused) & is_news
        rejections = [
            _rejection(ticks, row, refused[ticks.symbols[ticks.symbol[row]]])
            for row in np.flatnonzero(is_refused).tolist()
        ]
        priced = _symbols_in(ticks, ticks.is_quote & ~is_refused)
        taken = {*priced, *filter(self._engine.__contains__, ticks.symbols)}
        if len(taken) < len(ticks.symbols):
            is_taken = ticks.is_of(taken)
            rejections += self._announce(ticks, np.flatnonzero(is_action & ~is_refused & ~is_taken))
            ticks = ticks[is_taken].compacted()
        earlier = [action for symbol in priced for action in self.announced.pop(symbol, ())]
        return [Ticks.of(earlier), ticks] if earlier else [ticks], rejections

    def _refusals(self, symbols: list[str]) -> dict[str, Refusal]:
        new = [symbol for symbol in self._engine.unknown(symbols) if symbol not in self.announced]
        refused: dict[str, Refusal] = {
            s: (name_clash(s), "rejected") for s in new if s in self._portfolios
        }
        if wanted := [symbol for symbol in new if symbol not in refused]:
            refused |= self._directory(wanted)
        return refused

    def _count_symbols(self, symbols: Sequence[str]) -> dict[str, Refusal]:
        most = self._engine.settings.max_symbols
        room = max(most - len(self._engine.symbols) - len(self.announced), 0)
        return {symbol: no_room(symbol, most) for symbol in symbols[room:]}

    def _announce(self, ticks: Ticks, rows: NDArray[np.intp]) -> list[Rejection]:
        rejections = []
        for row in rows.tolist():
            symbol = ticks.symbols[ticks.symbol[row]]
            new = Tick(symbol, int(ticks.time[row]), float(ticks.value[row]), int(ticks.kind[row]))
            kept = self.announced.get(symbol, [])
            others = [one for one in kept if (one.time, one.kind) != (new.time, new.kind)]
            if len(others) < MOST_PENDING:
                self.announced[symbol] = [*others, new]
                self.newly_announced.add(symbol)
            else:
                reason = f"{symbol} has {MOST_PENDING} splits and dividends waiting, and no price"
                rejections.append(_rejection(ticks, row, (reason, "rejected")))
        return rejections


def _symbols_in(ticks: Ticks, rows: NDArray[np.bool_]) -> list[str]:
    """In the order of their first rows."""
    numbers, firsts = np.unique(ticks.symbol[rows], return_index=True)
    return [ticks.symbols[number] for number in numbers[firsts.argsort()].tolist()]


def _rejection(ticks: Ticks, row: int, refusal: Refusal) -> Rejection:
    place = row if ticks.place is None else ticks.place[row]
    return Rejection(int(place), refusal[0], ticks.symbols[ticks.symbol[row]], refusal[1])


def _once_a_record(rejections: Iterable[Rejection]) -> list[Rejection]:
    return list({one.place: one for one in rejections}.values())
