"""A courier on a real store, with a clock and a channel that the test controls."""

import time

from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.courier import Courier
from consumers.delivery.office import Office
from consumers.delivery.shared_reads import SharedReads
from state.alerting.roster import Roster
from state.alerting.silences import Silences
from tests.servers.ports import HOST


class Subscriber:
    """Its courier is made anew from Redis at every step, so each test covers restarts too."""

    def __init__(self, store, terms):
        self.store, self.office, self._roster = store, Office(store, [HOST]), Roster(store)
        self.id = self.office.subscribe({"url": f"http://{HOST}/never-called", **terms})["id"]
        self.now = float(int(time.time()))
        self.silences = Silences(store, lambda: self.now)
        self.refuses, self.attempts = lambda alerts: None, []
        self._roster.attend()

    def after(self, seconds=0):
        """The messages that arrive at once, when this much more time has passed."""
        self.now += seconds
        self._arrived = []
        subscription, hold = self.office.subscriptions.get(self.id), self._roster.claim(self.id)
        reads = SharedReads(self.store, lambda: self.now)
        courier = Courier(subscription, hold, reads, self._send, lambda: self.now)
        while courier.turn():
            pass
        return self._arrived

    def tally(self):
        return self.office.subscriptions.tally(self.id)

    def _send(self, _, id, alerts):
        self.attempts.append((self.now, id))
        if error := self.refuses(alerts):
            raise error if isinstance(error, Undelivered) else Undelivered("it answered 500")
        self._arrived.append(alerts)
