"""`data` alerts: which live series are not watched as the user believes, and why."""

from collections.abc import Callable

import msgspec

from monitor.alerts.alert import Alert
from monitor.alerts.kinds import MANY_SYMBOLS
from monitor.engine.engine import Engine
from monitor.pipeline.clock_lag import CAUSES, ClockLag
from monitor.pipeline.dropped_records import DroppedRecords, RejectedFill, Tally
from monitor.pipeline.events import Cause, MemberTrouble, Review
from monitor.pipeline.incidents import Incident, Incidents
from monitor.pipeline.member_troubles import MemberTroubles
from monitor.pipeline.source_alerts import SourceAlerts, Trouble
from monitor.pipeline.timings import Timings
from monitor.pipeline.unknown_holidays import CalendarAlert
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.times import HOUR, MINUTE, NO_TIME, SECOND

REVIEW_EVERY = 2 * SECOND
"""On the clock's even seconds, so that all partitions review together."""
_OF_NO_SERIES = "calendar", "source"


class QualityState(msgspec.Struct):
    tallies: dict[str, Tally] = {}
    incidents: list[Incident] = []
    members_sent: dict[str, str] = {}
    members_received: dict[str, dict[str, str]] = {}
    sources: dict[str, Trouble] = {}
    fills: dict[str, RejectedFill] = {}

    def forget(self, symbol: str) -> None:
        """Its series is reset, and its own alerts are resolved from outside the pipeline."""
        self.tallies.pop(symbol, None)
        self.fills.pop(symbol, None)
        self.incidents = [one for one in self.incidents if one.alert.symbol != symbol]


class DataQuality:
    def __init__(
        self, engine: Engine, trackers: PortfolioTrackers, timings: Timings, partition: int
    ) -> None:
        self._engine = engine
        self._trackers = trackers
        self._lag = ClockLag(engine, timings)
        self._incidents = Incidents(f"{engine.settings.bar} {partition}")
        self._calendars = CalendarAlert(engine.settings, is_ours=partition == 0)
        self._next_review = NO_TIME
        self.dropped = DroppedRecords(engine)
        self.members = MemberTroubles(engine, trackers)
        self.sources = SourceAlerts()
        self.troubles: dict[str, Cause] = {}

    @property
    def state(self) -> QualityState:
        members = self.members
        return QualityState(
            self.dropped.tallies,
            self._open,
            members.sent,
            members.received,
            self.sources.troubles,
            self.dropped.fills,
        )

    @property
    def _open(self) -> list[Incident]:
        return self._incidents.open + self._calendars.open + self.sources.open

    def restore(self, state: QualityState) -> None:
        self.dropped.tallies = state.tallies
        self.dropped.fills = state.fills
        self._incidents.open = [one for one in state.incidents if one.cause not in _OF_NO_SERIES]
        self.sources.open = [one for one in state.incidents if one.cause == "source"]
        self.sources.troubles = state.sources
        self._calendars.open = [one for one in state.incidents if one.cause == "calendar"]
        self.members.sent = state.members_sent
        self.members.received = state.members_received
        self.troubles = self._incidents.troubles()

    def reviews_due(self, now: int) -> list[Review]:
        """None while all is well, so that a healthy feed's log has no markers for it."""
        if now < self._next_review:
            return []
        self._next_review = (now // REVIEW_EVERY + 1) * REVIEW_EVERY
        is_due = (
            self._lag.has_news(any(one.cause in CAUSES for one in self._incidents.open))
            or any(incident.is_unnotified for incident in self._open)
            or self.dropped.has_news(now)
            or self._calendars.has_news(now)
            or self.sources.has_news(now)
            or self.members.has_changes(self._alerted_alone())
            or self.members.doubts().keys() != self._doubted().keys()
            or any(map(self._was_reset, self.troubles.keys() - self._doubted().keys()))
        )
        return [Review(now)] if is_due else []

    def review(
        self, review: Review, is_history: bool, tell: Callable[[MemberTrouble], None]
    ) -> tuple[list[Alert], list[Alert]]:
        """The new alerts, and those that fired in history and still hold.

        `tell` passes a member's trouble on to the pipeline that holds its portfolio.
        """
        time = review.time
        troubled = self._lag.review(self.troubles) | self.dropped.review(review)
        alerts = self._incidents.update(self._doubted() | troubled, time, self._detail_of)
        for trouble in self.members.take_changes(self._alerted_alone()):
            tell(trouble)
        doubts = self.members.doubts()
        doubted: dict[str, Cause] = dict.fromkeys(doubts, "member")
        alerts += self._incidents.update(doubted | troubled, time, doubts.__getitem__)
        alerts += self._calendars.review(time) + self.sources.review(time)
        fired = {alert.id for alert in alerts}
        repeated = [one.alert for one in self._open if one.is_unnotified and not is_history]
        for incident in self._open:
            incident.is_unnotified = is_history and (
                incident.is_unnotified or incident.alert.id in fired
            )
        before = self.troubles
        self.troubles = self._incidents.troubles()
        changed = {symbol for symbol, _ in before.items() ^ self.troubles.items()}
        self._engine.mark_changed(filter(self._engine.__contains__, changed))
        for name in changed & self._trackers.open.keys():
            self._trackers.open[name].has_changed = True
        return alerts, repeated

    def _doubted(self) -> dict[str, Cause]:
        return {name: cause for name, cause in self.troubles.items() if cause == "member"}

    def _alerted_alone(self) -> dict[str, str]:
        """A shared alert is left out, since it passes every subscriber's filter."""
        return {
            incident.alert.symbol: incident.cause
            for incident in self._incidents.open
            if incident.alert.symbol != MANY_SYMBOLS and incident.cause not in ("delayed", "fill")
        }

    def _was_reset(self, symbol: str) -> bool:
        if self.troubles[symbol] == "fill":
            return symbol not in self.dropped.fills
        return symbol not in self._engine and symbol not in self.dropped.tallies

    def _detail_of(self, symbol: str) -> str:
        if fill := self.dropped.fills.get(symbol):
            return fill.reason
        if (tally := self.dropped.tallies.get(symbol)) and tally.trouble:
            return tally.reason
        bar = self._engine.bars[self._engine.slot_of(symbol)]
        lag = int(bar["arrived"]) - int(bar["time"])
        return f"{_rounded(abs(lag))} {'behind the clock' if lag > 0 else 'ahead'}"


def _rounded(duration: int) -> str:
    """
    >>> _rounded(45 * SECOND), _rounded(15 * MINUTE + 1), _rounded(5 * HOUR + SECOND)
    ('45 s', '15 min', '5 h')
    """
    if duration < 2 * MINUTE:
        return f"{duration / SECOND:.0f} s"
    if duration < 2 * HOUR:
        return f"{duration / MINUTE:.0f} min"
    return f"{round(duration / HOUR, 1):,g} h"
