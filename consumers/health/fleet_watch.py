"""Watching the fleet from every worker and every `serve`, since a dead worker cannot alert.

To add a cause, write a `FleetCondition` and give it to the `FleetWatch`.
"""

import contextlib
import threading
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from consumers import journal
from consumers.health.background import in_background
from monitor.errors import TailwatchError
from state import fleet_alerts
from state.store import Store

CHECK_SECONDS = 1


class Firing(NamedTuple):
    message: str
    series: int = 0
    """How many are affected."""
    symbols: Sequence[str] = ()
    """The first of them."""


class Resolved(NamedTuple):
    message: str


class FleetCondition(Protocol):
    def check(self) -> Mapping[str, Firing | Resolved]:
        """By cause, every `CHECK_SECONDS`. A cause that is left out stays as it is."""


class FleetWatch:
    """Redis knows what is firing, so any number of these may run, stop and start."""

    def __init__(self, store: Store, conditions: Sequence[FleetCondition]) -> None:
        self._store = store
        self._conditions = conditions
        self._may_warn = journal.Occasionally()

    def running(self) -> contextlib.AbstractContextManager[None]:

        def keep_checking(stopping: threading.Event) -> None:
            while not stopping.wait(CHECK_SECONDS):
                self.check()

        return in_background(keep_checking, CHECK_SECONDS)

    def check(self) -> None:
        """Blocks on Redis."""
        for condition in self._conditions:
            try:
                self._act_on(condition)
            except TailwatchError as error:
                if self._may_warn():
                    journal.warning("fleet_unknown", f"cannot check on the workers: {error}")

    def _act_on(self, condition: FleetCondition) -> None:
        # Read first, so that an alert is never resolved on evidence older than itself.
        firing = fleet_alerts.firing(self._store)
        for cause, verdict in condition.check().items():
            match verdict:
                case Firing(message, count, symbols) if cause not in firing:
                    if fleet_alerts.fire(self._store, cause, message, count, symbols):
                        journal.error("fleet_alert", message, cause=cause)
                case Resolved(message) if cause in firing:
                    if fleet_alerts.resolve(self._store, firing[cause], message):
                        journal.info("fleet_alert_resolved", message, cause=cause)
