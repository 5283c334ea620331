"""`data` alerts: which live series are not watched as the user believes, and why."""

import msgspec

from monitor.alerts.alert import Alert
from monitor.engine.engine import Engine
from monitor.pipeline.clock_lag import CAUSES, ClockLag
from monitor.pipeline.dropped_records import DroppedRecords, Tally
from monitor.pipeline.events import Cause, Review
from monitor.pipeline.incidents import Incident, Incidents
from monitor.pipeline.timings import Timings
from monitor.pipeline.unknown_holidays import CalendarAlert
from monitor.times import HOUR, MINUTE, NO_TIME, SECOND

REVIEW_EVERY = 2 * SECOND
"""On the clock's even seconds, so that all partitions review together."""


class QualityState(msgspec.Struct):
    tallies: dict[str, Tally] = {}
    incidents: list[Incident] = []


class DataQuality:
    def __init__(self, engine: Engine, timings: Timings, partition: int) -> None:
        self._engine = engine
        self._lag = ClockLag(engine, timings)
        self._incidents = Incidents(f"{engine.settings.bar} {partition}")
        self._calendars = CalendarAlert(engine.settings, is_ours=partition == 0)
        self._next_review = NO_TIME
        self.dropped = DroppedRecords(engine)
        self.troubles: dict[str, Cause] = {}

    @property
    def state(self) -> QualityState:
        return QualityState(self.dropped.tallies, self._open)

    @property
    def _open(self) -> list[Incident]:
        return self._incidents.open + self._calendars.open

    def restore(self, state: QualityState) -> None:
        self.dropped.tallies = state.tallies
        self._incidents.open = [one for one in state.incidents if one.cause != "calendar"]
        self._calendars.open = [one for one in state.incidents if one.cause == "calendar"]
        self.troubles = self._incidents.troubles()

    def reviews_due(self, now: int) -> list[Review]:
        """None while all is well, so that a healthy feed's log has no markers for it."""
        if now < self._next_review:
            return []
        self._next_review = (now // REVIEW_EVERY + 1) * REVIEW_EVERY
        has_lag = self._lag.has_news(any(one.cause in CAUSES for one in self._incidents.open))
        is_unnotified = any(incident.is_unnotified for incident in self._open)
        is_due = has_lag or is_unnotified or self.dropped.has_news(now)
        return [Review(now)] if is_due or self._calendars.has_news(now) else []

    def review(self, time: int, is_history: bool) -> tuple[list[Alert], list[Alert]]:
        """The new alerts, and those that fired in history and still hold."""
        troubled = self._lag.review(self.troubles) | self.dropped.review(time)
        doubted: dict[str, Cause] = {
            name: cause for name, cause in self.troubles.items() if cause == "member"
        }
        alerts = self._incidents.update(doubted | troubled, time, self._detail_of)
        doubted = dict.fromkeys(members := self._troubled_members(), "member")
        alerts += self._incidents.update(doubted | troubled, time, members.__getitem__)
        alerts += self._calendars.review(time)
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
        return alerts, repeated

    def _troubled_members(self) -> dict[str, str]:
        """By portfolio, whose subscribers would not hear of one member's alert. They do hear of a
        shared one."""
        return {
            portfolio.name: f"its member {incident.alert.symbol} is not watched ({incident.cause})"
            for incident in self._incidents.open
            for portfolio in self._engine.settings.portfolios
            if incident.alert.symbol in portfolio.places and incident.cause != "delayed"
        }

    def _detail_of(self, symbol: str) -> str:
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
