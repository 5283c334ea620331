"""What a portfolio holds, and the changes that wait for their time."""

import bisect
import math
from collections.abc import Mapping
from operator import attrgetter

import msgspec
from msgspec.structs import replace

from monitor.portfolios.definition import Change
from monitor.times import NO_TIME

_FIRST_INDEX = 100.0


class Ledger(msgspec.Struct):
    held: dict[str, float]
    """In the order of the members."""
    value: float = _FIRST_INDEX
    changes: list[Change] = []
    sources: dict[int, int] = {}
    """For each partition that changes came from, the last one's offset."""
    restated: dict[str, float] = {}
    """What was held at a member's last bar, where that has been changed since."""
    unpriced: dict[str, int] = {}
    bars: int = 0
    arrived: int = NO_TIME
    """When the ticks behind its members' latest bars came."""
    dated_to: int = NO_TIME
    held_at_close: dict[str, float] | None = None
    """Only once that is no longer what is held."""

    def is_news(self, change: Change) -> bool:
        if change.source:
            partition, offset = change.source
            if offset <= self.sources.get(partition, -1):
                return False
            self.sources[partition] = offset
        return True

    def queue(self, change: Change) -> None:
        bisect.insort(self.changes, change, key=attrgetter("time"))

    def supersede(self, change: Change) -> None:
        """What is made at once must not be undone by an older change that still waits."""
        for place, older in enumerate(self.changes):
            if older.time <= change.time:
                kept = {s: held for s, held in older.holdings.items() if s not in change.holdings}
                self.changes[place] = replace(older, holdings=kept)

    def hold(self, holdings: Mapping[str, float]) -> bool:
        """Whether that changes anything."""
        changed = {s: held for s, held in holdings.items() if self.held.get(s, held) != held}
        self.restated = {symbol: self.held[symbol] for symbol in changed} | self.restated
        if changed and self.held_at_close is None:
            self.held_at_close = dict(self.held)
        self.held |= changed
        return bool(changed)

    def split(self, symbol: str, ratio: float) -> None:
        """The quantity follows, unless it has just been restated in the new shares."""
        held = self.held[symbol]
        if self.held_at_close and symbol in self.held_at_close:
            self.held_at_close[symbol] *= ratio
        before = self.restated.get(symbol)
        if before is not None:
            growth = held / before if before else math.nan
            if not (growth > 0 and abs(math.log(growth)) < abs(math.log(growth / ratio))):
                return
        self.held[symbol] = held * ratio
