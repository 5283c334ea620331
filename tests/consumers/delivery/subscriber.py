"""A notifier on a real store, with a clock and a channel that the test controls."""

import time

from consumers.delivery.cached_reads import CachedReads
from consumers.delivery.channels.undelivered import Undelivered
from consumers.delivery.notifier import Notifier
from consumers.delivery.subscription_service import SubscriptionService
from state.alerting.leases import DeliveryLeases
from state.alerting.silences import Silences
from tests.servers.ports import HOST


class Subscriber:
    """Its notifier is made anew from Redis at every step, so each test covers restarts too."""

    def __init__(self, store, config):
        self.store, self.service, self._leases = (
            store,
            SubscriptionService(store, [HOST]),
            DeliveryLeases(store),
        )
        self.id = self.service.subscribe({"url": f"http://{HOST}/never-called", **config})["id"]
        self.now = float(int(time.time()))
        self.silences = Silences(store, lambda: self.now)
        self.refuses, self.attempts = lambda alerts: None, []
        self._leases.keep_alive()

    def after(self, seconds=0):
        """The messages that arrive at once, when this much more time has passed."""
        self.now += seconds
        self._arrived = []
        subscription, lease = self.service.subscriptions.get(self.id), self._leases.claim(self.id)
        reads = CachedReads(self.store, lambda: self.now)
        notifier = Notifier(subscription, lease, reads, self._send, lambda: self.now)
        while notifier.step():
            pass
        return self._arrived

    def stats(self):
        return self.service.subscriptions.stats(self.id)

    def _send(self, _, id, alerts):
        self.attempts.append((self.now, id))
        if error := self.refuses(alerts):
            raise error if isinstance(error, Undelivered) else Undelivered("it answered 500")
        self._arrived.append(alerts)
