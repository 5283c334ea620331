"""History or live. Alerts of history page no one, but a condition that outlasts it is repeated.

History is what was old when it arrived, or when the state began. Our own lag is not.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from monitor.alerts import kinds
from monitor.alerts.alert import Alert
from monitor.alerts.events import Event
from monitor.alerts.from_events import alert_of
from monitor.compiling import Records
from monitor.engine.engine import Engine
from monitor.engine.output import Output
from monitor.portfolios.tracker import PortfolioTracker
from monitor.portfolios.trackers import PortfolioTrackers
from monitor.times import EARLIEST, NO_TIME


class Liveness:
    def __init__(
        self, engine: Engine, trackers: PortfolioTrackers, lateness: int, started: int
    ) -> None:
        self._engine = engine
        self._trackers = trackers
        self._lateness = lateness
        self._started = started
        self.live_from = EARLIEST
        self._unnotified = np.zeros(0, np.intp)
        """The slots that have `has_unnotified`."""

    def is_history(self, time: ArrayLike, arrived: ArrayLike) -> NDArray[np.bool_]:
        oldest_live = np.maximum(arrived, self._started) - self._lateness
        return np.asarray(np.less(time, np.maximum(oldest_live, self.live_from)))

    def is_portfolio_history(self, tracker: PortfolioTracker) -> bool:
        """It is live from its first live tick on, not only once that tick's bar has closed."""
        newest = tracker.alignment.latest_ends().max(initial=NO_TIME)
        return bool(self.is_history(newest, tracker.ledger.arrived))

    def of_events(self, events: Records) -> NDArray[np.bool_]:
        """Which are history."""
        times = np.where(events["is_timeout"], events["arrived"], events["time"])
        return self.is_history(times, events["arrived"])

    def note_symbols(self, output: Output) -> None:
        if len(slots := self._unnotified_slots(output.events)):
            self._engine.set_in_bars(slots, "has_unnotified", True)
            self._unnotified = np.union1d(self._unnotified, slots)

    def note_portfolios(self, output: Output) -> None:
        for slot in self._unnotified_slots(output.events).tolist():
            if tracker := self._trackers.open.get(output.symbols[slot]):
                tracker.series.set_in_bars(0, "has_unnotified", True)

    def note_restored(self) -> None:
        self._unnotified = np.flatnonzero(self._engine.bars["has_unnotified"])

    def take_repeats(self) -> list[Alert]:
        """The conditions that fired in history, of the series that are live now."""
        return [*self._of_symbols(), *self._of_portfolios()]

    def _unnotified_slots(self, events: Records) -> NDArray[np.intp]:
        if not len(events):
            return np.zeros(0, np.intp)
        is_loss = (events["kind"] == kinds.TOUCH) | (events["kind"] == kinds.BREACH)
        return np.unique(events["slot"][self.of_events(events) & ~is_loss & ~events["resolved"]])

    def _of_symbols(self) -> Iterator[Alert]:
        if not len(self._unnotified):
            return
        engine = self._engine
        bars = self._engine.bars
        is_history = self.is_history(
            bars["time"][self._unnotified], bars["arrived"][self._unnotified]
        )
        live = self._unnotified[~is_history]
        self._unnotified = self._unnotified[is_history]
        engine.set_in_bars(live, "has_unnotified", False)
        for slot in live.tolist():
            yield from self._alerts(engine.symbols[slot], engine.firing(slot))

    def _of_portfolios(self) -> Iterator[Alert]:
        for name, tracker in self._trackers.open.items():
            if tracker.series.bar["has_unnotified"] and not self.is_portfolio_history(tracker):
                tracker.series.set_in_bars(0, "has_unnotified", False)
                tracker.has_changed = True
                yield from self._trackers.announce([name]).alerts
                yield from self._alerts(name, tracker.series.firing(0))

    def _alerts(self, symbol: str, events: Iterable[Event]) -> list[Alert]:
        return [alert_of(event, symbol, self._trackers.settings) for event in events]
