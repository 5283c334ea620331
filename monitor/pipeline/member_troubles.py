"""Which portfolios hold a member that is not watched. Their subscribers would not hear of it.

On Kafka a member and its portfolio lie in different pipelines, so the member's pipeline sends each
change as an event, and the portfolio's, which knows what is held, judges it.
"""

import itertools
from collections.abc import Mapping

import numpy as np

from monitor.engine.engine import Engine
from monitor.pipeline.events import MemberTrouble
from monitor.portfolios.inputs import EVERY_PORTFOLIO
from monitor.portfolios.trackers import PortfolioTrackers

_STALE = "stale"


class MemberTroubles:
    def __init__(self, engine: Engine, trackers: PortfolioTrackers) -> None:
        self._engine = engine
        self._trackers = trackers
        self.sent: dict[str, str] = {}
        """The cause of each troubled member of this pipeline, as its portfolios last heard it."""
        self.received: dict[str, dict[str, str]] = {}
        """Likewise, under `EVERY_PORTFOLIO`."""

    def has_changes(self, alerted: Mapping[str, str]) -> bool:
        return self._troubled(alerted) != self.sent

    def take_changes(self, alerted: Mapping[str, str]) -> list[MemberTrouble]:
        """`alerted` has the cause of each series that has a `data` alert of its own."""
        troubled = self._troubled(alerted)
        changed = {member for member, _ in troubled.items() ^ self.sent.items()}
        self.sent = troubled
        return [MemberTrouble(EVERY_PORTFOLIO, one, troubled.get(one)) for one in sorted(changed)]

    def receive(self, trouble: MemberTrouble) -> None:
        causes = self.received.setdefault(EVERY_PORTFOLIO, {})
        if trouble.cause:
            causes[trouble.member] = trouble.cause
        else:
            causes.pop(trouble.member, None)

    def doubts(self) -> dict[str, str]:
        """By portfolio: what is wrong with the members that it holds."""
        doubts = {}
        causes = self.received.get(EVERY_PORTFOLIO, {})
        for name in self._trackers.settings.portfolios_by_name if causes else ():
            if held := list(filter(self._held_by(name).__contains__, causes)):
                more = f", nor are {len(held) - 1:,} more" * (len(held) > 1)
                doubts[name] = f"its member {held[0]} is not watched ({causes[held[0]]}){more}"
        return doubts

    def _troubled(self, alerted: Mapping[str, str]) -> dict[str, str]:
        if not self._engine.tells_news:
            return {}
        stale = np.flatnonzero(self._engine.bars["is_stale"]).tolist()
        causes = {self._engine.symbols[slot]: _STALE for slot in stale} | dict(alerted)
        return {symbol: cause for symbol, cause in causes.items() if symbol not in self._trackers}

    def _held_by(self, name: str) -> set[str]:
        if (tracker := self._trackers.open.get(name)) is None:
            return set(self._trackers.settings.portfolios_by_name[name].members)
        return set(itertools.compress(tracker.alignment.symbols, tracker.positions.risk_factors()))
