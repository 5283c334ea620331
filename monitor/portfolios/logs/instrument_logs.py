"""The logs of all instruments. They reach back far enough for the portfolio that lags most."""

import functools
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from monitor.compiling import Records
from monitor.engine.news import News
from monitor.engine.past import LENGTH
from monitor.models.interface import WARM_UP
from monitor.portfolios.logs import layout, taking
from monitor.portfolios.logs.layout import INSTRUMENT, MARK, MOVE, RETURN_COLUMNS, Logs, Returns
from monitor.portfolios.logs.spans import Spans
from monitor.times import DAY, NO_TIME

_SPARE_MARKS = 8
"""Before the time that is needed: for bars that came late, and for jumps that are in doubt."""
_MOST_UNHELD, _MOST_UNHELD_OF_ONE = 200_000, 5000
"""Bars that are kept only in case a lagging portfolio buys their instrument."""
_MOST_SPLITS = 16


class Needs(NamedTuple):
    """How far the portfolios have come."""

    held: Records
    """By slot: the earliest time among those that have it."""
    any: int


class Heard(NamedTuple):
    """What one batch of news has brought."""

    is_news: Records
    """By slot."""
    earliest_end: int
    moves: Records
    splits: list[tuple[str, int, float]]
    """Those that were not known: the symbol, the time and the ratio."""


class InstrumentLogs:
    def __init__(self) -> None:
        self.symbols: list[str] = []
        self._slots: dict[str, int] = {}
        self.instruments = np.zeros(0, INSTRUMENT)
        self.marks = Spans({"marks": MARK}, slack=24)
        self.bars = Spans(RETURN_COLUMNS, slack=LENGTH // 8, reserved=LENGTH)
        self.days = Spans(RETURN_COLUMNS, slack=32, reserved=LENGTH)
        self.splits: dict[str, dict[int, float]] = {}
        """By symbol and time."""
        self.changed = np.zeros(0, np.bool_)
        """By slot: since it was last saved."""

    @property
    def arrays(self) -> Logs:
        """Valid until more news or symbols come."""
        bars, days = (Returns(one.spans, **one.columns) for one in (self.bars, self.days))
        return Logs(self.instruments, self.marks.spans, self.marks.columns["marks"], bars, days)

    def __contains__(self, symbol: object) -> bool:
        """Whether it has had a tick."""
        slot = self._slots.get(symbol)  # type: ignore[call-overload]
        return slot is not None and self.instruments["heard_to"][slot] != NO_TIME

    def slots_for(self, symbols: Iterable[str]) -> Records:
        """A new symbol gets an empty log."""
        slots = self._slots
        found = [slots.setdefault(symbol, len(slots)) for symbol in symbols]
        if len(slots) > len(self.symbols):
            self.symbols = list(slots)
        if len(slots) > len(self.instruments):
            self._grow(max(len(slots), 3 * len(self.instruments) // 2, 2))
        return np.array(found, np.int64)

    def take(self, news: News, needs: Callable[[], Needs]) -> Heard:
        parts = news.bars, news.quotes, news.days, news.splits
        used = np.unique(np.concatenate([part["slot"] for part in parts]))
        slots = np.zeros(int(used.max(initial=0)) + 1, np.int64)
        slots[used] = self.slots_for(news.symbols[slot] for slot in used.tolist())
        self._reserve(slots[news.bars["slot"]], slots[news.days["slot"]], functools.cache(needs))
        moves = np.empty(len(news.quotes), MOVE)
        bars, quotes, days = (np.require(part, None, ("C", "W")) for part in parts[:3])
        count = taking.take(self.arrays, slots, bars, quotes, days, moves)
        is_news = np.zeros(len(self.instruments), np.bool_)
        is_news[slots[used]] = True
        self.changed |= is_news
        earliest = int(news.bars["close"]["end"].min(initial=2**62))
        return Heard(is_news, earliest, moves[:count], self._take_splits(news))

    def has_any_warmed_up_by(self, time: int) -> bool:
        slots = np.flatnonzero(self.instruments["origin"] < time).tolist()
        counts = (
            self.bars.spans["dropped"][slot] + self.bars.of(slot, "ends").searchsorted(time)
            for slot in slots
        )
        return any(count > WARM_UP for count in counts)

    def shares_between(self, symbol: str, begin: int, end: int) -> float:
        """What one share at `begin` is at `end`, which may be the earlier."""
        splits = self.splits.get(symbol, {}).items()
        return float(np.prod([ratio ** ((at <= end) - (at <= begin)) for at, ratio in splits]))

    def _take_splits(self, news: News) -> list[tuple[str, int, float]]:
        new = []
        for slot, time, ratio in news.splits.tolist():
            symbol = news.symbols[slot]
            known = self.splits.setdefault(symbol, {})
            if not any(abs(time - at) < DAY and ratio == was for at, was in known.items()):
                new.append((symbol, time, ratio / known.get(time, 1.0)))
                known[time] = ratio
                self.splits[symbol] = dict(sorted(known.items())[-_MOST_SPLITS:])
        return new

    def _grow(self, length: int) -> None:
        more = length - len(self.instruments)
        instruments = np.empty(length, INSTRUMENT)
        instruments[: len(self.instruments)] = self.instruments
        instruments[len(self.instruments) :] = layout.new_instruments(more)
        self.instruments = instruments
        self.changed = np.append(self.changed, np.zeros(more, np.bool_))
        for spans in (self.marks, self.bars, self.days):
            spans.grow(length)

    def _reserve(self, of_bars: Records, of_days: Records, needs: Callable[[], Needs]) -> None:
        most_unheld = min(_MOST_UNHELD // max(len(self.symbols), 1), _MOST_UNHELD_OF_ONE)

        def ahead(spans: Spans, slot: int) -> int:
            """Its entries that some portfolio has not reached."""
            ends = spans.of(slot, "ends")
            held, unheld = len(ends) - ends.searchsorted([needs().held[slot], needs().any], "right")
            return int(max(held, min(unheld, most_unheld)))

        counts = np.bincount(of_bars, minlength=len(self.instruments))
        self.marks.reserve(counts, lambda slot: ahead(self.bars, slot) + _SPARE_MARKS)
        self.bars.reserve(counts, lambda slot: ahead(self.bars, slot) + _SPARE_MARKS + LENGTH)
        counts = np.bincount(of_days, minlength=len(self.instruments))
        self.days.reserve(counts, lambda slot: ahead(self.days, slot) + _SPARE_MARKS + LENGTH)
